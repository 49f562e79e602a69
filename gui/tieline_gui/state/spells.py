"""When a case takes elements out of service, or changes a line. It is safe on a faulty case. No Qt here."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tieline.case.columns import Columns
from tieline.case.validation.cells import horizon_fault


class Spell(NamedTuple):
    """Periods in a row, counted from 1, in which something holds for an element."""

    element: str  # its id
    first: float
    last: float  # NaN or infinite if it holds to the end
    words: str = ""

    def holds_in(self, period: int) -> bool:
        """Return whether it holds in a period that is counted from 0."""
        has_ended = self.last < period + 1
        return self.first <= period + 1 and not has_ended


@dataclass(frozen=True)
class Spells:
    """The spells of a case's outages and overrides."""

    lines_out: list[Spell]
    resources_out: list[Spell]
    line_changes: list[Spell]  # deratings, and overrides of any column but `in_service`


def spells_of(columns: Columns) -> Spells:
    """Read the tables `outages` and `overrides`, and the resources' column `in_service`."""
    lines_out = _switched_out(columns, "lines", "line")
    line_changes = []
    outages = [columns("outages", name).tolist() for name in ("line", "first_period", "last_period", "rating_share")]
    for line, first, last, share in zip(*outages, strict=True):
        if share == 0:
            lines_out.append(Spell(line, first, last))
        elif share < 1:
            line_changes.append(Spell(line, first, last, "derated"))
    line_changes += _overridden_lines(columns)

    never_in_service = columns("resources", "resource")[~columns.ever_in_service("resources")]
    resources_out = [Spell(name, 1, np.inf) for name in never_in_service.tolist()]
    resources_out += _switched_out(columns, "resources", "resource")
    return Spells(lines_out, resources_out, line_changes)


def _switched_out(columns: Columns, table: str, key: str) -> list[Spell]:
    """Each spell in which overrides leave an element out of service."""
    if (table, "in_service") not in columns.overrides or horizon_fault(columns):
        return []
    is_out = ~columns.by_period(table, "in_service") & columns.ever_in_service(table)
    change = np.diff(is_out.T.astype(np.int8), prepend=0, append=0)  # by element, and by period with one more
    rows, before_first = np.nonzero(change > 0)
    _, last = np.nonzero(change < 0)
    names = columns(table, key)[rows]
    return [Spell(*spell) for spell in zip(names.tolist(), (before_first + 1).tolist(), last.tolist(), strict=True)]


def _overridden_lines(columns: Columns) -> list[Spell]:
    names = columns("lines", "line")
    spells = []
    for (table, column), overrides in columns.overrides.items():
        if table != "lines" or column == "in_service":
            continue
        for row, first, last in zip(overrides.element, overrides.first, overrides.last, strict=True):
            if row >= 0:
                spells.append(Spell(names[row], first, last, "overridden"))
    return spells
