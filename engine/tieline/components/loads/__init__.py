"""Firm load, and its shedding at the value of lost load."""
