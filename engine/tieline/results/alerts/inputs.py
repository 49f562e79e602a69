"""Alerts about the inputs: those that are allowed, but were probably not meant."""

from collections.abc import Iterator

from tieline.case.validation import units
from tieline.results.alerts.alert import Alert, Evidence


def validation_warnings(evidence: Evidence) -> Iterator[Alert]:
    for problem in evidence.warnings:
        yield Alert("doubtful-input", str(problem), problem.label)


def doubtful_units(evidence: Evidence) -> Iterator[Alert]:
    if evidence.result.summary["market"] == "commitment":
        for problem in units.doubts(evidence.columns):
            yield Alert("doubtful-input", problem.message, problem.label)
