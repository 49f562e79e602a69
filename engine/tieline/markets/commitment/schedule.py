"""The outcome of the commitment market."""

from typing import NamedTuple

from tieline.components.units.data import CommittedSystem
from tieline.components.units.outcome import CommittedOutcome
from tieline.markets.commitment.mix import Mix
from tieline.results.outcome import DISPATCH

HULL_RULES = ("convex-hull", "constrained")  # the pricing rules that come with dual bounds and a certificate
# The attributes that no pricing rule changes. Each component names its own in `OutcomePart.quantities`.
_SCHEDULED = (*DISPATCH, "angle", "curves", "self_scheduled", "on", "bound", "gap", "timed_out")


class DualBounds(NamedTuple):
    """The greatest dual value that any allowed prices have lies between these, in $."""

    lower: float
    upper: float


class Schedule(CommittedOutcome):
    """A commitment and dispatch, with the prices of one rule.

    Attributes:
        pricing: That rule.
        bound: A cost that no schedule beats, in $.
        gap: (cost - bound) / cost.
        timed_out: Whether the time limit or a request to stop ended the search before it met the gap asked for.
        dual_bounds: Under the rules in HULL_RULES.
        mix: The certificate of those rules' prices. Verification reads it from the tables itself.
    """

    def __init__(self, system: CommittedSystem) -> None:
        super().__init__(system)
        self.pricing = "lmp"
        self.bound = 0.0
        self.gap = 0.0
        self.timed_out = False
        self.dual_bounds: DualBounds | None = None
        self.mix: Mix | None = None

    def without_prices(self) -> "Schedule":
        """The same quantities, ready to be priced under another rule."""
        unpriced = Schedule(self.system)
        for name in _SCHEDULED:
            setattr(unpriced, name, getattr(self, name))
        unpriced.share_quantities(self)
        return unpriced
