"""What resources contribute to a result."""

from tieline.results.part import ResultPart


class GeneratorResults(ResultPart):
    """The dispatch of resources, and what they are paid."""


PART = GeneratorResults()
