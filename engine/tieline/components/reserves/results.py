"""What reserves contribute to a result."""

from tieline.results.part import ResultPart


class ReserveResults(ResultPart):
    """Reserve awards, prices and payments."""


PART = ReserveResults()
