"""Overrides: other values for some cells of the case, in some periods."""
