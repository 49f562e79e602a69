"""Firm loads as arrays."""

from collections.abc import Iterator

import numpy as np

from tieline.network.data_part import DataPart, Expansion
from tieline.network.elements import Elements, Loads


class LoadData(DataPart):
    """Builds `system.loads`."""

    def expand(self, expansion: Expansion) -> Iterator[Elements]:
        """The table `loads`. Load can be shed only in a case that gives a value of lost load."""
        columns = expansion.columns
        p_mw = columns.by_period("loads", "p_mw")
        q_mvar = columns.by_period("loads", "q_mvar")
        multiplier = columns.multipliers("loads", "profile")
        p = p_mw * multiplier
        sheddable = np.maximum(p, 0) if "voll" in columns.case.settings else np.zeros_like(p)
        in_feeder = columns.referred("loads", "bus", columns("buses", "feeder") != "", False)  # the grid has no Mvar
        yield Loads(
            position=np.arange(columns.count("loads")),
            name=columns("loads", "load"),
            **expansion.wiring.terminals("loads"),
            p=p,
            q=q_mvar * multiplier,
            q_per_p=np.divide(q_mvar, p_mw, out=np.zeros(p.shape), where=(p_mw != 0) & in_feeder),
            sheddable=sheddable,
            p_exponent=columns("loads", "p_exponent"),
            q_exponent=columns("loads", "q_exponent"),
        )


PART = LoadData()
