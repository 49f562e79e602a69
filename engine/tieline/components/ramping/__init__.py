"""Ramp limits, which tie each resource's output to that of the period before."""
