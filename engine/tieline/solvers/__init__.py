"""From Pyomo algebra to sparse matrices, and from those to HiGHS."""
