"""Widgets, dialogs, charts and the theme, for use by every part of the window."""
