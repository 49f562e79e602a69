"""What the feeders contribute to a result."""

from tieline.results.part import ResultPart


class FeederResults(ResultPart):
    """Exchanges, bid curves, the feeders' limits, the DSOs' accounts and the AC check."""


PART = FeederResults()
