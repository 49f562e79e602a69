"""The integrated market: one operator clears the grid and every feeder."""
