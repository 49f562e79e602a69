"""The Study dialog: many runs, in a worker process of their own."""
