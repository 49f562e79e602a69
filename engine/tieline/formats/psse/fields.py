"""The fields that several kinds of RAW record share: buses, ids and ratings."""

from dataclasses import replace

from tieline.case.cells import as_text
from tieline.formats.grids.draft import Branch, Draft
from tieline.formats.grids.records import Record


def bus_of(draft: Draft, record: Record, key: str = "I") -> str:
    """The id of the bus that a field refers to. A minus sign there only marks the metered end."""
    bus = as_text(abs(record.number(key)))
    record.require_known(key, bus, draft.buses, "bus")
    return bus


def with_id(name: str, record: Record, key: str = "ID") -> str:
    """The name with the record's id or circuit as a suffix, as in "L7 #2". The default id, 1, gets no suffix."""
    suffix = record.text(key)
    if suffix in ("", "1"):
        return name
    return f"{name} #{suffix}"


def with_ratings(branch: Branch, record: Record) -> Branch:
    """The branch with the record's first rating as its normal one, and its third or else second for emergencies."""
    emergency_mw = record.number("RATE3", 0) or record.number("RATE2", 0)
    return replace(branch, rating_mva=record.number("RATE1", 0), emergency_mw=emergency_mw)
