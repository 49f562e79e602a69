"""The result of the retail market."""
