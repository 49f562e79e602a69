"""What a component contributes to verification. Its `checks.py` ends with `PART =` an instance of a subclass."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from tieline.network.system import System
from tieline.registry import Part, parts
from tieline.results.outcome import Outcome
from tieline.results.records import LAST, NamedArrays
from tieline.results.result import Checks, Result
from tieline.results.verification.case_tables import CaseTables, Rows


class Figure(NamedTuple):
    """An input as the market `used` it, and as `stated` in the case. Arrays have the elements on their last axis."""

    what: str
    names: np.ndarray
    used: Any
    stated: Any
    applies: Any = True


@dataclass
class StatedOffers:
    """The resources' offers as the case states them, for a component or a market to amend by its own rules.

    Attributes:
        result: The result that is being checked.
        system: The arrays that the market used. They may tell which rule applies, but never give a stated figure.
        tables: The case's tables.
        resource: Their rows of the table `resources`.
        least: In MW, by period and resource.
        most: Likewise.
        below_least: Likewise, by how much what is available falls short of `least`. `most` has been raised by that.
        fixed_cost: In $/h, by period and resource.
        delivery_only: By resource, whether its offer applies only to output above 0.
        cost_as_offered: By resource, whether the market uses the cost that the case gives.
        withdrawn: By resource, whether the market chose to leave it out, so that it has no capacity.
    """

    result: Result
    system: System
    tables: CaseTables
    resource: Rows
    least: np.ndarray
    most: np.ndarray
    below_least: np.ndarray
    fixed_cost: np.ndarray
    delivery_only: np.ndarray
    cost_as_offered: np.ndarray
    withdrawn: np.ndarray


class InputRules:
    """How to read the case for the check "Limits and costs are those of the case".

    Every `CheckPart` has these hooks. A market that has inputs of its own adds this class to the bases of its
    `MarketResults`.
    """

    def inputs(self, outcome: Outcome, result: Result, tables: CaseTables) -> Iterable[Figure]:
        """Its arrays, each beside the same figure worked out again from the case's columns."""
        return ()

    def amend_offers(self, offers: StatedOffers) -> None:
        """Apply its own rules for reading the table `resources`."""


class CheckPart(InputRules, Part):
    """Each hook yields the faults that it finds, in words, and nothing by default. It never sees a model.

    The limits that a component declares in `ResultPart.limits` are checked without any of these. Use `inputs` to
    show that those limits are the case's.
    """

    file = "checks"
    feasibility_position: ClassVar[int] = LAST  # the place of the checks from `feasibility` in a result's list

    def balance(self, outcome: Outcome, result: Result) -> Iterable[str]:
        """Part of "Power balances at every bus"."""
        return ()

    def network_laws(self, outcome: Outcome, result: Result) -> Iterable[str]:
        """Part of "Flows and voltages follow the network"."""
        return ()

    def bounds(self, outcome: Outcome, result: Result) -> Iterable[str]:
        """Part of "Every limit holds": the bounds on its variables."""
        return ()

    def feasibility(self, outcome: Outcome) -> Checks:
        """Named checks of its other constraints, for the cases that have them."""
        return {}

    def convex_constraints(self, outcome: Outcome, result: Result) -> Iterable[str]:
        """Those of its constraints that a mix of schedules must meet too, as a certificate of convex hull prices."""
        return ()

    def undeclared_limits(self, mixed: Outcome, reached_in: Outcome | None) -> Iterable[str]:
        """Does such a mix keep the limits that are too many for `ResultPart.limits` to list?

        With `reached_in`, a limit counts only if that dispatch is at it.
        """
        return ()

    def best_response(self, outcome: Outcome, result: Result, judged: np.ndarray) -> Iterable[str]:
        """Would its participants choose otherwise at these prices? `judged` masks the resources that had a choice."""
        return ()

    def implied_prices(self, outcome: Outcome) -> NamedArrays:
        """What its equations give for columns of the table `prices`, by period and node.

        For `voltage` and `loss`, that is its share, as in `ResultPart.price_parts`. For `price` and `reactive_price`,
        it is the whole figure, and only the nodes off the grid are compared.
        """
        return {}

    def prices(self, outcome: Outcome, result: Result) -> Iterable[str]:
        """Part of "Prices agree with the binding limits"."""
        return ()

    def bids(self, outcome: Outcome, result: Result) -> Checks:
        """Named checks of the bids that a dispatch at marginal prices was cleared on."""
        return {}

    def relaxation(self, outcome: Outcome) -> Checks:
        """Named checks that a relaxed model gave a physical answer."""
        return {}

    def relaxation_is_tight(self, outcome: Outcome, result: Result) -> Iterable[str]:
        """The part of those that a certificate must pass too."""
        return ()

    def appendix(self, outcome: Outcome, result: Result) -> Iterable[str]:
        """Does what `ResultPart.appendix` gave follow from the dispatch?"""
        return ()

    def other_figures(self, outcome: Outcome, result: Result) -> Iterable[str]:
        """Part of "The other figures are consistent": those that no other check reads."""
        return ()


def input_rules(result: Result) -> list[InputRules]:
    """Those of every component, and then those of the result's market if it has any."""
    rules: list[InputRules] = [*parts(CheckPart)]
    if isinstance(result.market_results, InputRules):
        rules.append(result.market_results)
    return rules
