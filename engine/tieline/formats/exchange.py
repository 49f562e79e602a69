"""Read and write the bids and awards that pass between a DSO and the ISO."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from tieline.case.bids import with_bid
from tieline.case.case import Case, own_copy
from tieline.case.cells import as_text, typed_table
from tieline.case.columns import Columns
from tieline.case.import_warnings import import_warnings
from tieline.case.schema import BIDS, Table
from tieline.case.times.placement import disagreements, place_times
from tieline.case.validation.cells import table_problems
from tieline.case.validation.report import flag
from tieline.errors import CaseError, Problem, counted, listing
from tieline.formats.csv_table import TEXT_SUFFIXES, split_table
from tieline.formats.decoding import decode
from tieline.formats.files import read_bytes, write_file
from tieline.formats.outputs import EXCHANGE_VERSION, table_csv
from tieline.formats.sheets import require_known_version, settle_decimals, table_frame

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame  # a CSV file, or the table itself
SAME_MW = 1e-3  # how far a hand-written max_mw may lie from the sum of the blocks


def write_bids(bids: pd.DataFrame, path: Path) -> None:
    """Save a DSO's bid as a CSV file."""
    if path.suffix.lower() != ".csv":
        raise CaseError("bids are written to a .csv file.", str(path))
    write_file(path, table_csv(bids).encode())


def describe_bids(bids: pd.DataFrame) -> str:
    """Two sentences on one feeder's bid: its size, and how far it lies from the feeder's true cost."""
    blocks_by_period = bids.groupby("period").size()
    size = f"up to {counted(blocks_by_period.max(), 'block')} in each of {counted(len(blocks_by_period), 'period')}"
    worst = bids.loc[bids["error_per_h"].idxmax()]
    if worst["error_per_h"]:
        accuracy = f"The largest cost error is {worst['error_per_h']:,.4g} $/h, in period {worst['period']}."
    else:
        accuracy = "The bid is exact."
    return f"Feeder {worst['feeder']} bids {size} at bus {worst['grid_bus']}. {accuracy}"


def attach_bids(grid: Case, *bids: Source) -> Case:
    """Add DSOs' bids to the ISO's case, each as a feeder of one bus.

    Args:
        grid: The ISO's case. It is not changed.
        *bids: Each is the path of a bid file, or a DataFrame such as `tieline.bid` returns. A bid replaces a feeder
            of the same name.

    Returns:
        A new case. Its `notes` say what was added and replaced.

    Raises:
        CaseError: A bid is faulty, does not fit the grid's buses or periods, or is for a feeder that has already bid.

    Example:
        >>> import tieline
        >>> case = tieline.read_case("two-generators")
        >>> iso_case = tieline.attach_bids(case, tieline.bid(case, "D"))
        >>> awards = tieline.clear(iso_case).awards
        >>> awards[["p_mw", "price"]].round(2).to_dict("records")
        [{'p_mw': 0.2, 'price': 25.0}]
    """
    case = own_copy(grid)
    case.notes = import_warnings(case.notes)
    source_by_feeder: dict[str, str] = {}
    for source in bids:
        source_name = name_of(source)
        columns = read_exchange(source, BIDS, case)
        problems = list(_bid_problems(columns, case))
        if problems:
            raise CaseError(problems, source_name)
        case.notes += columns.case.notes
        for feeder, rows in columns.case.filled(BIDS.name).groupby("feeder", sort=False):
            if feeder in source_by_feeder:
                message = f"feeder {feeder} has already bid in {source_by_feeder[feeder]}. Give each feeder once."
                raise CaseError(message, source_name)
            source_by_feeder[feeder] = source_name
            case = with_bid(case, rows)
    return case


def name_of(source: Source) -> str:
    """What messages call a file or a table of bids or awards."""
    return "the table given" if isinstance(source, pd.DataFrame) else str(source)


def read_exchange(source: Source, table: Table, case: Case) -> Columns:
    """Read bids or awards, as `table` says, into the columns of a case that holds only that table.

    Raises CaseError unless every cell is sound, and each feeder has a row in each period of `case`.
    """
    source_name = name_of(source)
    notes: list[str] = []
    rows = source if isinstance(source, pd.DataFrame) else _read_csv(Path(source).expanduser(), table, case, notes)
    for version in set(map(as_text, rows.get("format_version", ()))):
        require_known_version(version, EXCHANGE_VERSION, source_name)
    rows = _with_times_placed(rows, table, case, source_name, notes)
    missing = [column.name for column in table.columns if column.required and column.name not in rows]
    if missing:
        raise CaseError(f"it is not a file of {table.name}: it has no column {listing(missing)}.", source_name)
    if not len(rows):
        raise CaseError(f"it has no {table.name}.", source_name)

    columns = Columns(Case({table.name: rows}, notes=notes))
    faults = []
    for problem in table_problems(columns, table):
        if problem.warning:
            columns.case.notes.append(str(problem))
        else:
            faults.append(problem)
    if not faults:
        faults = list(_period_problems(columns, table.name, case))
    if faults:
        raise CaseError(faults, source_name)
    return columns


def _with_times_placed(rows: pd.DataFrame, table: Table, case: Case, source: str, notes: list[str]) -> pd.DataFrame:
    """With periods in place of times. Times beside periods must be the case's, or the file is for another day."""
    typed = {table.name: typed_table(table, rows)}
    settings = {**case.settings, "period_hours": case.setting("period_hours"), "periods": case.setting("periods")}
    try:
        placement = place_times(typed, settings)
    except CaseError as error:
        raise CaseError(error.problems, source) from None
    faults = disagreements(typed, settings)
    if faults:
        raise CaseError(faults, source)
    notes += placement.notes
    if placement.tables:
        placed = placement.tables[table.name]
        return placed[[name for name in placed if name == "period" or name in rows]]
    return rows.drop(columns="time", errors="ignore")


def _read_csv(path: Path, table: Table, case: Case, notes: list[str]) -> pd.DataFrame:
    if path.suffix.lower() not in TEXT_SUFFIXES:
        raise CaseError(f"{table.name} are read from a CSV file, and this is none.", str(path))
    known_names = " ".join([*case.feeders["feeder"], *case.buses["bus"]]).encode()  # they help to tell a code page
    text = decode(read_bytes(path, limited=True), path, notes, [known_names])
    rows, usual_mark = split_table(text, str(path))
    if not rows:
        return pd.DataFrame()
    settle_decimals(table.name, rows, usual_mark)
    problems: list[Problem] = []
    frame = table_frame(table.name, rows, problems, notes)
    if problems:
        raise CaseError(problems, str(path))
    return frame


def _period_problems(columns: Columns, table: str, case: Case) -> Iterator[Problem]:
    period_count = case.setting("periods")
    if isinstance(period_count, str):
        yield Problem("is not a number. Mend the case first.", "settings", label="periods")
        return
    feeders = columns(table, "feeder")
    periods = columns(table, "period")
    past_the_end = (periods > period_count) & (periods == periods.max())  # naming the last one is enough
    message = f"{{}} is past the end of the case, which has {counted(int(period_count), 'period')}."
    yield from flag(columns, table, "period", past_the_end, message)

    all_periods = np.arange(1, period_count + 1)
    for feeder in dict.fromkeys(feeders.tolist()):
        missing = [str(int(period)) for period in np.setdiff1d(all_periods, periods[feeders == feeder])]
        if missing:
            yield Problem(f"feeder {feeder} has no row for period {listing(missing)}.", table, column="period")


def _bid_problems(columns: Columns, grid: Case) -> Iterator[Problem]:
    """The rules that a bid must keep beyond those of its single cells."""
    rows = columns.case.filled(BIDS.name)

    def flagged(column: str, broken: pd.Series, message: str) -> Iterator[Problem]:
        return flag(columns, BIDS.name, column, broken.to_numpy(bool), message)

    grid_buses = grid.buses["bus"][grid.buses["feeder"] == ""]
    unknown_bus = ~rows.duplicated("feeder") & ~rows["grid_bus"].isin(grid_buses)
    yield from flagged("grid_bus", unknown_bus, "the grid has no bus '{}'. Correct it.")

    other_bus = rows["grid_bus"] != rows.groupby("feeder")["grid_bus"].transform("first")
    yield from flagged("grid_bus", other_bus, "'{}' is not the bus of this feeder's first row. A feeder joins one bus.")

    hours = grid.setting("period_hours")
    if not isinstance(hours, str):
        other_length = (rows["period_hours"] / hours - 1).abs() > 1e-4
        first_of_its_length = ~rows.duplicated(["feeder", "period_hours"])
        message = f"{{}} is not the case's {as_text(hours)} h."
        yield from flagged("period_hours", other_length & first_of_its_length, message)

    curves = rows.groupby(["feeder", "period"], sort=False)
    for column in ("min_mw", "min_cost_per_h"):
        differs = rows[column] != curves[column].transform("first")
        message = "{} differs from the first row of this feeder and period. Make them the same."
        yield from flagged(column, differs, message)

    end_of_blocks = rows["min_mw"] + curves["mw"].transform("sum")
    wrong_maximum = (end_of_blocks - rows["max_mw"]).abs() > SAME_MW
    message = "{} is not min_mw plus the blocks of this period. A row may be missing, or there twice."
    yield from flagged("max_mw", wrong_maximum, message)

    falling_price = curves["price"].diff() < -1e-6 * (1 + rows["price"].abs())
    yield from flagged("price", falling_price, "{} is below the block before it. Prices must rise.")
