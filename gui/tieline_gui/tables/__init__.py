"""Table models and views, shared by the case editor and the result panels."""
