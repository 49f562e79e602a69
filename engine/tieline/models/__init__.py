"""The equations. Each module has a Pyomo builder, and a class that feeds it data and reads its answer."""
