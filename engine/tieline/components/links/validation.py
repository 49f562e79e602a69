"""The rules of HVDC links."""

from collections.abc import Iterator

from tieline.case.columns import Columns
from tieline.case.validation.part import ValidationPart
from tieline.case.validation.report import flag
from tieline.components.flow_limits.validation import in_feeder
from tieline.errors import Problem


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

        p_min = columns.resolved("links", "p_min_mw")
        crossed = p_min > columns("links", "p_max_mw")
        yield from flag(columns, "links", "p_max_mw", crossed, "{} is below p_min_mw. Swap or correct them.")

        reverses_with_losses = (p_min < 0) & (columns("links", "efficiency") < 1)
        message = "{} would make power out of the link's losses. Set it to 0, and add a second link for the other way."
        yield from flag(columns, "links", "p_min_mw", reverses_with_losses, message)


PART = LinkValidation()
