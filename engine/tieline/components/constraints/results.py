"""What generic constraints contribute to a result."""

from collections.abc import Iterator

import numpy as np

from tieline.components.constraints.data import Constraints, ConstraintTerms
from tieline.components.links.outcome import LINK_FLOW
from tieline.network.system import System
from tieline.results.limit_kinds import LimitKind
from tieline.results.limit_records import Limits, Terms, linear_limits
from tieline.results.outcome import Outcome
from tieline.results.part import ResultPart
from tieline.results.records import NamedArrays, PeriodTable

CONSTRAINT = LimitKind("constraint", unit="MW", table="constraints", noun="constraint")


def constraint_limits(outcome: Outcome) -> Limits:
    """min_mw <= the sum of weight * MW over its lines, links and resources <= max_mw."""
    constraints = outcome.system.get(Constraints)

    def terms_on(table: str) -> Terms:
        terms = outcome.system.get(ConstraintTerms).on(table)
        return Terms(limit=terms.constraint, element=terms.element, coefficient=terms.weight)

    return linear_limits(
        outcome,
        CONSTRAINT,
        constraints.name,
        constraints.least,
        constraints.most,
        flow_terms=terms_on("lines"),
        output_terms=terms_on("resources"),
        other_terms={LINK_FLOW: terms_on("links")},
        penalty_price=constraints.penalty_price,
    )


def _keys(system: System) -> NamedArrays:
    return {"constraint": system.get(Constraints).name}


def _constraint_flows(outcome: Outcome) -> NamedArrays:
    limits = constraint_limits(outcome)
    return {"p_mw": limits.value, "shadow_price": limits.shadow.copy(), "violation_mw": np.abs(limits.violation)}


class ConstraintResults(ResultPart):
    """The constraints' limits, and the table `constraint_flows`."""

    limit_kinds = (CONSTRAINT,)
    period_tables = (PeriodTable("constraint_flows", _keys, _constraint_flows, follows="constraints", position=115),)

    def limits(self, outcome: Outcome) -> Iterator[Limits]:
        if len(outcome.system.get(Constraints)):
            yield constraint_limits(outcome)

    def has_soft_limits(self, system: System) -> bool:
        return bool(np.isfinite(system.get(Constraints).penalty_price).any())


PART = ConstraintResults()
