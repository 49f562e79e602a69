"""The list of markets, which `tieline.clear`, the command line and the window all read.

Each market is defined in its own folder's `__init__.py`. Importing this package loads neither pandas nor a solver.
"""

from tieline.markets.commitment import COMMITMENT, RULE_OPTIONS, RULES
from tieline.markets.coordinated import COORDINATED
from tieline.markets.definition import COMMON_OPTIONS, PRICING, SECURITY, Market, Option
from tieline.markets.integrated import INTEGRATED
from tieline.markets.interface import INTERFACE
from tieline.markets.retail import RETAIL
from tieline.markets.two_party import SETTLEMENT

__all__ = [
    "COMMON_OPTIONS",
    "DEFAULT_MARKET",
    "MARKETS",
    "PRICING",
    "RULES",
    "RULE_OPTIONS",
    "SECURITY",
    "SETTLEMENT",
    "UNBALANCED",
    "Market",
    "Option",
    "market_of_run",
]

_LISTED: tuple[Market, ...] = (
    COORDINATED,
    INTEGRATED,
    COMMITMENT,
    RETAIL,
    INTERFACE,
)
MARKETS = {market.name: market for market in _LISTED}
DEFAULT_MARKET = COORDINATED.name
UNBALANCED = (
    "has phases, but the conic model, which has losses, is balanced. Clear its balanced equivalent instead: "
    "Edit > Balance the feeders, or 'tieline convert --balanced'."
)


def market_of_run(name: str) -> Market:
    """The market that a result's summary names. That may be a DSO's settlement, which `clear` does not offer."""
    if name == SETTLEMENT.name:
        return SETTLEMENT
    return MARKETS[name]
