"""A worker process imports this while it waits for its first job, so that a first clearing starts at once.

The other markets take longer to import and are wanted less often, so they load on first use.
"""

from tieline.markets.clearing import clear
from tieline.markets.coordinated.market import clear_coordinated
from tieline.markets.integrated.market import clear_integrated

__all__ = ["clear", "clear_coordinated", "clear_integrated"]
