"""What HVDC links contribute to a result."""

from tieline.results.part import ResultPart


class LinkResults(ResultPart):
    """The links' flows and rents."""


PART = LinkResults()
