"""Make a day-ahead unit commitment case of RTS-GMLC, and list what was assumed or left out."""

from collections.abc import Iterator
from datetime import date
from pathlib import Path

from tieline.case.case import Case
from tieline.errors import CaseError, listing
from tieline.formats.files import saved_files
from tieline.formats.grids.draft import Draft
from tieline.formats.grids.records import naming_source
from tieline.formats.rts_gmlc.grid import add_branch, add_buses, add_dc_branch
from tieline.formats.rts_gmlc.participants import Participants
from tieline.formats.rts_gmlc.series import HOURS, TimeSeries
from tieline.formats.rts_gmlc.tables import OPTIONAL_FILES, REQUIRED_FILES, SourceTables, source_folder

_ALWAYS_LEFT_OUT = (
    "real-time series",
    "hydro reservoirs",
    "outage rates",
    "emissions",
    "sub-areas and zones",
    "the solved state",
    "dynamic data",
    "converter data",
)


def read_rts_gmlc(folder: Path, day: date | None = None) -> Case:
    """Read the 24 day-ahead hours of `day`, or of the first day, from the folder SourceData or one above it.

    Raises a CaseError that names the file, the row and the column of any fault.
    """
    draft = Draft()
    with naming_source(folder):
        source = source_folder(folder)
        series = TimeSeries(source, draft.notes)
        day = _chosen_day(day, series, draft.notes)
        tables = SourceTables(source, draft.notes)
        participants = Participants(draft, series, day)

        buses = tables.read("bus.csv", "Bus ID")
        add_buses(draft, buses)
        peak_mw = participants.add_loads(buses)
        for row in tables.read("branch.csv", "From Bus"):
            add_branch(draft, row)
        for row in tables.read("dc_branch.csv", "From Bus"):
            add_dc_branch(draft, row)
        generators = tables.read("gen.csv", "GEN UID")
        reservoirs = tables.read("storage.csv", "GEN UID")
        participants.add_generators(generators, reservoirs)
        participants.add_spinning_reserve()
        tables.note_unread_columns()
    draft.settings |= {"name": f"RTS-GMLC {day}", "start": f"{day} 00:00", "periods": HOURS, "market": "commitment"}
    draft.notes += _closing_notes(source, series)
    return draft.to_case(folder, f"the day-ahead data of {day}", f"a peak load of {peak_mw:,.6g} MW")


def _chosen_day(day: date | None, series: TimeSeries, notes: list[str]) -> date:
    first, last = series.first_and_last_day()
    if day is None:
        notes.append(f"Took the first day, as none was chosen. The data runs from {first} to {last}.")
        return first
    plain_date = date(day.year, day.month, day.day)  # a datetime cannot be compared with a date
    if not first <= plain_date <= last:
        raise CaseError(f"it has no data for {day}. Choose a day from {first} to {last}.")
    return plain_date


def _closing_notes(source: Path, series: TimeSeries) -> Iterator[str]:
    yield "Assumed that each thermal unit begins the day on at its least output, and is free to stop."
    yield "Assumed that a thermal unit is at its least output in its first and last hour on."
    if series.has_scaling_factor:
        yield "Took the series as MW, whatever their Scaling Factor."
    unused = [f"{pointer.text('Parameter')} of {pointer.id('Object')}" for pointer in series.unused.values()]
    if unused:
        yield f"Left out the series {listing(unused)}."
    left_out = list(_ALWAYS_LEFT_OUT)
    for path in saved_files(source):
        if path.suffix.lower() == ".csv" and path.name.lower() not in (*REQUIRED_FILES, *OPTIONAL_FILES):
            left_out.append(path.name)
    yield f"Left out {listing(left_out, most=20)}."
