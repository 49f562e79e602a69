"""Hubs: weighted sets of grid buses, such as trading hubs and load zones."""
