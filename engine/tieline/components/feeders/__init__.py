"""Radial distribution feeders, on LinDistFlow or the SOCP branch flow model."""
