"""All that the nomogram tells the results. It has no checks and no explanation of its own."""

import numpy as np

from tieline.components.links.data import Links
from tieline.components.links.outcome import LINK_FLOW
from tieline.results.limit_kinds import LimitKind
from tieline.results.limit_records import Terms, linear_limits
from tieline.results.part import ResultPart

from .terms import LIMIT, NAMES, weights_of

NOMOGRAM = LimitKind("nomogram", "MW", "lines", "nomogram")


def terms_of(elements):
    weights = weights_of(elements)
    named = np.flatnonzero(weights)
    return Terms(np.zeros(len(named), dtype=int), named, weights[named])


class NomogramResults(ResultPart):
    limit_kinds = (NOMOGRAM,)

    def limits(self, outcome):
        system = outcome.system
        yield linear_limits(
            outcome,
            NOMOGRAM,
            NAMES,
            np.array([LIMIT["min_mw"]]),
            np.array([LIMIT["max_mw"]]),
            flow_terms=terms_of(system.lines),
            output_terms=terms_of(system.resources),
            other_terms={LINK_FLOW: terms_of(system.get(Links))},
        )


PART = NomogramResults()
