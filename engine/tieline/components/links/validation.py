"""The rules of HVDC links."""

from collections.abc import Iterator

from tieline.case.columns import Columns
from tieline.case.validation.cells import horizon_fault
from tieline.case.validation.part import ValidationPart
from tieline.case.validation.report import flag, flag_by_period
from tieline.components.flow_limits.validation import in_feeder
from tieline.errors import Problem


def _flow_limits(columns: Columns) -> Iterator[Problem]:
    p_min = columns.resolved("links", "p_min_mw")
    p_max = columns.by_period("links", "p_max_mw")
    crossed = p_min > p_max

    def below_least(period: int, row: int) -> str:
        if crossed[:, row].all() and not columns.overridden("links", "p_min_mw", "p_max_mw")[row]:
            return f"{p_max[period, row]:g} is below p_min_mw. Swap or correct them."
        return (
            f"p_max_mw, {p_max[period, row]:g}, is below p_min_mw, {p_min[period, row]:g}, in period {period + 1}. "
            "Correct one of them."
        )

    def reverses(period: int, row: int) -> str:
        return (
            f"{p_min[period, row]:g} would make power out of the link's losses. "
            "Set it to 0, and add a second link for the other way."
        )

    yield from flag_by_period(columns, "links", ("p_max_mw", "p_min_mw"), crossed, below_least)
    reverses_with_losses = (p_min < 0) & (columns("links", "efficiency") < 1)
    yield from flag_by_period(columns, "links", ("p_min_mw",), reverses_with_losses, reverses)


def _overridden_directions(columns: Columns) -> Iterator[Problem]:
    """Two one-way links with losses are one reversible link, or two separate ones, in all periods alike."""
    names = ("p_min_mw", "p_max_mw", "in_service")
    if not columns.overridden("links", *names).any():
        return
    in_service = columns.by_period("links", "in_service")
    p_min = columns.resolved("links", "p_min_mw") * in_service
    start = columns("links", "from_bus")
    end = columns("links", "to_bus")
    is_lossy = columns("links", "efficiency") < 1
    opposes = (start[:, None] == end) & (end[:, None] == start) & (is_lossy[:, None] | is_lossy)  # by link and link

    one_way = in_service & (p_min >= 0)
    changes_kind = one_way & (p_min < 0).any(axis=0) & opposes.any(axis=0)
    both_forced = (p_min > 0) & ((p_min > 0) @ opposes)
    is_unforced_pair = one_way & (one_way @ opposes) & ~both_forced
    changes_kind |= both_forced & is_unforced_pair.any(axis=0)

    def message(period: int, _: int) -> str:
        return (
            f"the least flow in period {period + 1} changes whether this link and the one opposite it are the two "
            "directions of one link with losses. Keep p_min_mw at 0 or more, and above 0 in one direction at most."
        )

    yield from flag_by_period(columns, "links", names, changes_kind, message)


class LinkValidation(ValidationPart):
    """The table `links`."""

    def problems(self, columns: Columns) -> Iterator[Problem]:
        """A link joins two buses of the grid, and one with losses runs one way."""
        if not columns.count("links"):
            return
        message = "'{}' is in a feeder. A link joins buses of the grid."
        for end in ("from_bus", "to_bus"):
            yield from flag(columns, "links", end, in_feeder(columns, "links", end), message)

        to_bus = columns("links", "to_bus")
        same_bus = (columns("links", "from_bus") == to_bus) & (to_bus != "")
        yield from flag(columns, "links", "to_bus", same_bus, "'{}' is at both ends. Join two different buses.")

        if not horizon_fault(columns):
            yield from _flow_limits(columns)
            yield from _overridden_directions(columns)


PART = LinkValidation()
