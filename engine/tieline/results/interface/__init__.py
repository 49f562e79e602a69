"""The result of the interface market."""
