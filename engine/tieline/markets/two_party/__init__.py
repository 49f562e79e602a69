"""A DSO that bids to an ISO in another organisation, and settles its award."""
