"""Tell the runs of today's retail and interface markets from those that were cleared under their first rules.

A run of the first rules is verified under them, and gets a note wherever they gave a wrong figure.
"""

from tieline.results.result import Result

RULE_VERSION = 2
CLEAR_AGAIN = "Clear the case again for the right figures."


def has_first_rules(result: Result) -> bool:
    """Whether the run was cleared before the rules had a version."""
    return "rule_version" not in result.summary
