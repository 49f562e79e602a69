"""Generators, renewables, demand bids and capacitors, with their offers."""
