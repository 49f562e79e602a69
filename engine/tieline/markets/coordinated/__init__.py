"""Parametric bidding between DSOs and the ISO (Mousavi and Wu), and its integrated benchmark."""
