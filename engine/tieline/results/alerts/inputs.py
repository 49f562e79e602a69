"""Alerts about the inputs: those that are allowed, but were probably not meant."""

from collections.abc import Iterator

from tieline.case.import_warnings import import_warnings
from tieline.case.validation import unused
from tieline.case.validation.rules import Level
from tieline.results.alert_records import Alert, Evidence

_KINDS = {Level.DOUBT: "doubtful-input", Level.INFO: "unused-input", Level.TABLE: "unused-table"}


def doubtful_imports(evidence: Evidence) -> Iterator[Alert]:
    """The case may differ from the file that it was imported from."""
    for warning in import_warnings(evidence.result.case.notes):
        yield Alert("doubtful-input", warning)


def validation_warnings(evidence: Evidence) -> Iterator[Alert]:
    """What validation let pass with a warning."""
    for problem in evidence.warnings:
        yield Alert("doubtful-input", str(problem), problem.label)


def unused_inputs(evidence: Evidence) -> Iterator[Alert]:
    """Doubts first. The element of an alert about a column is `table.column`."""
    result = evidence.result
    findings = unused.findings(evidence.columns, result.summary["market"], result.options)
    for level, problem in sorted(findings, key=lambda finding: finding.level is not Level.DOUBT):
        if problem.table:
            yield Alert(_KINDS[level], str(problem), f"{problem.table}.{problem.column}")
        else:
            yield Alert(_KINDS[level], problem.message, problem.label)
