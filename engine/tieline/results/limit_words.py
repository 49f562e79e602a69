"""A limit in words, and the table of the case that it belongs to."""

from typing import Any

from tieline.case.names import with_noun
from tieline.results.limit_kinds import limit_kind


def with_phase(element: str, phase: str) -> str:
    """An element's id, and its phase if it has one."""
    return f"{element} phase {phase}" if phase else element


def describe_limit(row: Any) -> str:
    """A row of the table `limits`, in words."""
    violation = getattr(row, "violation", 0)  # only a case with soft limits has this column
    if violation > 0:
        return f"{_at_limit(row)}, and {violation:,.6g} {row.unit} past it"
    return _at_limit(row)


def _at_limit(row: Any) -> str:
    kind = limit_kind(row.kind)
    name = with_phase(row.element, row.phase)
    if kind.words is None:
        return f"{with_noun(kind.noun, name)} at its limit of {row.limit:z,.6g} {row.unit}"
    return kind.words(row, name, f"{abs(row.limit):,.6g} {row.unit}")


def limit_noun(kind: str, element: str, phase: str = "") -> str:
    """What has the limit, such as "line L1"."""
    return with_noun(limit_kind(kind).noun, with_phase(element, phase))


def limit_table(kind: str) -> str:
    """The table of the case that holds the element with this kind of limit."""
    return limit_kind(kind).table
