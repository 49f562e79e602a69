"""What storage contributes to a result."""

from tieline.results.part import ResultPart


class StorageResults(ResultPart):
    """The state of charge and its value."""


PART = StorageResults()
