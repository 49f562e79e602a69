"""The checks that consist only of what the components contribute. Each function loops over one hook of `CheckPart`."""

from collections.abc import Iterator
from operator import attrgetter

from tieline.registry import parts
from tieline.results.outcome import Outcome
from tieline.results.result import Checks, Result
from tieline.results.verification.part import CheckPart


def feasibility(outcome: Outcome) -> Checks:
    """The named checks of the constraints that only some cases have."""
    checks: Checks = {}
    for part in sorted(parts(CheckPart), key=attrgetter("feasibility_position")):
        checks |= part.feasibility(outcome)
    return checks


def convex_constraints(outcome: Outcome, result: Result) -> Iterator[str]:
    """The faults in those constraints that a mix of schedules must meet too."""
    for part in parts(CheckPart):
        yield from part.convex_constraints(outcome, result)


def bids(outcome: Outcome, result: Result) -> Checks:
    """The named checks of the bids that a dispatch at marginal prices was cleared on."""
    checks: Checks = {}
    for part in parts(CheckPart):
        checks |= part.bids(outcome, result)
    return checks


def relaxations(outcome: Outcome) -> Checks:
    """The named checks that each relaxed model gave a physical answer."""
    checks: Checks = {}
    for part in parts(CheckPart):
        checks |= part.relaxation(outcome)
    return checks


def relaxations_are_tight(outcome: Outcome, result: Result) -> Iterator[str]:
    """The part of those that a certificate must pass too."""
    for part in parts(CheckPart):
        yield from part.relaxation_is_tight(outcome, result)


def appendices_follow(outcome: Outcome, result: Result) -> Iterator[str]:
    """Do the further studies of the dispatch, such as its AC power flow, follow from it?"""
    for part in parts(CheckPart):
        yield from part.appendix(outcome, result)
