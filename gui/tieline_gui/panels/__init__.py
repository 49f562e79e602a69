"""The result panels. `registry` says which a market has."""
