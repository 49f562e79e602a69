"""One resource's offer in each period, and edits that write some periods and leave the others alone. No Qt here.

Periods count from 1, as in the table `offers`. Period 0 stands for its rows with a blank period: the default offer.
"""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from tieline.case import edits
from tieline.case.case import Case
from tieline.case.cells import is_blank
from tieline.case.columns import Columns
from tieline.case.durations import as_seconds
from tieline.case.times.clock import clock_of

DEFAULT = 0  # the period of the default offer
FIELDS = ("mw", "price")
SECONDS_PER_HOUR = 3600
WIDEST_BLOCK_MW = 1e6  # a block must be finite, so this stands for a resource that has no limit
Changes = Mapping[tuple[int, str], float | None]  # new values by block, counted from 0, and field. None blanks a cell


class OfferStacks:
    """The blocks that a resource offers. The case may have faults, but not in its number of periods.

    A period without rows of its own inherits the default offer. Without one, the resource offers its whole range at
    its `price`, which is shown here as a single block.
    """

    def __init__(self, case: Case, resource: str) -> None:
        self.case = case
        self.resource = resource
        self._columns = Columns(case)
        self._resource_row = self._columns.ids("resources")[resource]
        self.periods = self._columns.periods
        self.own_rows = self._rows_by_period()
        self._whole_range = self._whole_range_by_period()

    @property
    def most_blocks(self) -> int:
        """The number of blocks in the longest stack."""
        return max(map(len, self.own_rows.values()), default=1)

    def rows_in_force(self, period: int) -> list[int]:
        """Return the rows of `offers` that hold in a period, in the order of their blocks."""
        return self.own_rows.get(period) or self.own_rows.get(DEFAULT, [])

    def blocks(self, period: int) -> list[dict[str, Any]]:
        """Return the width in MW and the price in $/MWh of each block that holds in a period."""
        rows = self.rows_in_force(period)
        if not rows:
            return [{field: self._whole_range[field][period] for field in FIELDS}]
        return [{field: self._columns.cells("offers", field)[row] for field in FIELDS} for row in rows]

    def by_period(self, block: int, field: str) -> np.ndarray:
        """Return one block's width or price by period, from period 0. It is NaN where there is no such block."""
        cells = self._columns.cells("offers", field)
        values = np.full(self.periods + 1, np.nan, dtype=cells.dtype)
        default_rows = self.own_rows.get(DEFAULT, [])
        if block < len(default_rows):
            values[:] = cells[default_rows[block]]
        elif block == 0:
            values[:] = self._whole_range[field]
        for period, rows in self.own_rows.items():
            values[period] = cells[rows[block]] if block < len(rows) else np.nan
        return values

    def with_changes(self, changes: Mapping[int, Changes]) -> Case:
        """Return the case with these changes, which are by period.

        A period that inherits gets its own copy of every block, unless the changes leave it as it was.
        A block whose cells are both blank is deleted.
        """
        later = {period: _changed(self.blocks(period), each) for period, each in changes.items() if period != DEFAULT}
        if DEFAULT not in changes:
            return self._with_stacks(later)
        # The default goes first, so that periods which are changed along with it go on inheriting.
        case = self._with_default_changed(changes[DEFAULT])
        return OfferStacks(case, self.resource)._with_stacks(later)

    def without_periods(self, periods: Iterable[int]) -> Case:
        """Return the case without the resource's own rows for these periods, which then inherit again."""
        rows = [row for period in periods for row in self.own_rows.get(period, [])]
        return edits.without_rows(self.case, "offers", rows)

    def _rows_by_period(self) -> dict[int, list[int]]:
        columns = self._columns
        periods = columns("offers", "period")
        is_default = columns.blank("offers", "period")
        found: dict[int, list[int]] = {}
        for row in np.flatnonzero(columns("offers", "resource") == self.resource).tolist():
            if is_default[row]:
                found.setdefault(DEFAULT, []).append(row)
            elif 1 <= periods[row] <= self.periods:
                found.setdefault(int(periods[row]), []).append(row)
        return found

    def _whole_range_by_period(self) -> dict[str, np.ndarray]:
        """By field and period, the one block that changes nothing: it follows overrides, and never caps the output."""
        columns = self._columns
        row = self._resource_row
        widths = self._with_overrides("p_max_mw")
        profile = columns("resources", "profile")[row]
        if profile in columns.ids("profiles"):
            widths *= np.nanmax(columns("profiles", profile), initial=1)
        widths = np.where(widths == np.inf, WIDEST_BLOCK_MW, widths)
        default_width = widths.max()
        prices = self._with_overrides("price")
        return {"mw": np.append(default_width, widths), "price": np.append(columns("resources", "price")[row], prices)}

    def _with_overrides(self, name: str) -> np.ndarray:
        return self._columns.by_period("resources", name)[:, self._resource_row].copy()

    def _with_default_changed(self, changes: Changes) -> Case:
        """A new price for the whole range goes to the resource's own `price`, and needs no block."""
        own_price = (self._resource_row, "price")
        had_blocks = DEFAULT in self.own_rows
        if not had_blocks and set(changes) == {(0, "price")}:
            return edits.with_cells(self.case, "resources", {own_price: changes[0, "price"]})
        case = self._with_stacks({DEFAULT: _changed(self.blocks(DEFAULT), changes)})
        if not had_blocks and len(case.offers) > len(self.case.offers):  # the price has moved into the first block
            case = edits.with_cells(case, "resources", {own_price: None})
        return case

    def _with_stacks(self, stacks: Mapping[int, list[dict[str, Any]]]) -> Case:
        """The case with these blocks in these periods. A period's own rows keep their places in the table."""
        cells: dict[tuple[int, str], Any] = {}
        deleted: list[int] = []
        next_new_row = len(self.case.offers)
        for period, blocks in stacks.items():
            if _filled(blocks) == _filled(self.blocks(period)):
                continue
            rows = self.own_rows.get(period, [])
            for place, block in enumerate(blocks):
                if not _filled([block]):
                    deleted += rows[place : place + 1]
                    continue
                if place < len(rows):
                    row = rows[place]
                else:
                    row = next_new_row
                    next_new_row += 1
                    cells[row, "resource"] = self.resource
                    cells[row, "period"] = None if period == DEFAULT else period
                cells.update({(row, field): block[field] for field in FIELDS})
        case = edits.with_cells(self.case, "offers", cells) if cells else self.case
        return edits.without_rows(case, "offers", deleted) if deleted else case


def hour_starts(case: Case) -> np.ndarray:
    """Return the first period of each hour: of the local clock, or else counted from the start of the case."""
    clock = clock_of(case.settings)
    step = float(as_seconds(case.setting("period_hours")))
    seconds = np.round(np.arange(int(case.setting("periods"))) * step)
    if clock is not None:
        start = clock.moment(0)
        seconds += 60 * start.minute + start.second
    _, first = np.unique(seconds // SECONDS_PER_HOUR, return_index=True)
    return first + 1


def _changed(blocks: list[dict[str, Any]], changes: Changes) -> list[dict[str, Any]]:
    for (place, field), value in changes.items():
        while len(blocks) <= place:
            blocks.append(dict.fromkeys(FIELDS))
        blocks[place][field] = value
    return blocks


def _filled(blocks: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The blocks without their blank cells, and without those that are wholly blank."""
    given = [{field: value for field, value in block.items() if not is_blank(value)} for block in blocks]
    return [block for block in given if block]
