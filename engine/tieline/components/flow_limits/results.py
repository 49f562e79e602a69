"""What the lines' limits contribute to a result."""

from tieline.results.part import ResultPart


class FlowLimitResults(ResultPart):
    """Line flows, their limits before and after an outage, and the ISO's congestion rent."""


PART = FlowLimitResults()
