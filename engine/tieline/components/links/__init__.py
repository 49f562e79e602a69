"""HVDC links, whose flow the market sets."""
