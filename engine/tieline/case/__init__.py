"""The case: its schema, its validation, and its network as arrays."""
