"""Charts and tables, described once for the window and the reports. Nothing here draws."""
