"""The former place of `tieline.results.tolerance`."""

from tieline.results.tolerance import ANGLE, MONEY, POWER, PRICE, VOLTAGE, allowed, within, worst

__all__ = ["ANGLE", "MONEY", "POWER", "PRICE", "VOLTAGE", "allowed", "within", "worst"]
