"""Limits on line flows: ratings, angles, planned outages and N-1 security."""
