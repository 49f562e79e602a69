"""Lessons: their file, their figures, and playing and making them."""
