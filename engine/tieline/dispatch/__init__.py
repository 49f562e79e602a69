"""Economic dispatch: one builder for every problem, pricing, ties, and why a market cannot clear."""
