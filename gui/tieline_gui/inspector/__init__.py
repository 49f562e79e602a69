"""The right side: the selected element, its results, and its editable fields."""
