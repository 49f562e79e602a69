"""Units that are committed: start-up costs, ramps and minimum times."""
