"""The results of the commitment market."""
