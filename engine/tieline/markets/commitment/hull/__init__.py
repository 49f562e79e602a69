"""Exact convex hull prices, and the certificate that proves them."""
