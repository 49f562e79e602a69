"""Opening, saving, importing, exporting and recovering the user's work."""
