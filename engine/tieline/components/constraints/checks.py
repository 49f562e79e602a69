"""The constraints that were used are those of the case. That they hold is checked with all the declared limits."""

from collections.abc import Iterator

import numpy as np

from tieline.components.constraints.data import Constraints
from tieline.components.constraints.results import constraint_limits
from tieline.components.links.data import Links
from tieline.components.links.outcome import LINK_FLOW
from tieline.results.limit_records import Terms
from tieline.results.outcome import Outcome
from tieline.results.result import Result
from tieline.results.verification.case_tables import CaseTables
from tieline.results.verification.part import CheckPart, Figure

Weights = dict[tuple[str, str, str], float]  # by constraint, table and element


class ConstraintChecks(CheckPart):
    """Part of the check "Limits and costs are those of the case"."""

    def inputs(self, outcome: Outcome, result: Result, tables: CaseTables) -> Iterator[Figure]:
        """The tables `constraints` and `constraint_terms`, by their ids and not by positions."""
        if not len(outcome.system.get(Constraints)):
            return
        used = constraint_limits(outcome)
        stated = tables.named("constraints", used.names)
        yield Figure("lower limit", used.names, used.lower, stated.by_period("min_mw"))
        yield Figure("upper limit", used.names, used.upper, stated.by_period("max_mw"))
        penalty_price = np.nan_to_num(stated.by_period("penalty_price"), nan=np.inf, posinf=np.inf)
        yield Figure("penalty price", used.names, used.penalty_price, penalty_price)

        used_weights = _used_weights(outcome)
        stated_weights = _stated_weights(tables)
        terms = sorted(used_weights.keys() | stated_weights.keys())
        names = np.array([f"{element} in constraint {constraint}" for constraint, _, element in terms], dtype=object)
        as_used = [used_weights.get(term, 0.0) for term in terms]
        as_stated = [stated_weights.get(term, 0.0) for term in terms]
        yield Figure("weight", names, as_used, as_stated)


def _used_weights(outcome: Outcome) -> Weights:
    system = outcome.system
    limits = constraint_limits(outcome)
    groups: list[tuple[str, np.ndarray, Terms | None]] = [
        ("lines", system.lines.name, limits.flow_terms),
        ("links", system.get(Links).name, limits.other_terms[LINK_FLOW]),
        ("resources", system.resources.name, limits.output_terms),
    ]
    weights: Weights = {}
    for table, ids, terms in groups:
        assert terms is not None
        for constraint, element, weight in zip(terms.limit, terms.element, terms.coefficient, strict=True):
            key = (limits.names[constraint], table, ids[element])
            weights[key] = weights.get(key, 0.0) + weight
    return weights


def _stated_weights(tables: CaseTables) -> Weights:
    term = tables.all("constraint_terms")
    keys = zip(term("constraint"), term("table"), term("element"), strict=True)
    weights: Weights = {}
    for key, weight in zip(keys, term("weight"), strict=True):
        weights[key] = weights.get(key, 0.0) + weight
    return weights


PART = ConstraintChecks()
