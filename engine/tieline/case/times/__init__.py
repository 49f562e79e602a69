"""Clock time: the clock of a case, and columns of times that stand for periods."""
