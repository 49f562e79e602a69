"""What firm loads contribute to a result."""

from tieline.results.part import ResultPart


class LoadResults(ResultPart):
    """Load served and shed, and what loads pay."""


PART = LoadResults()
