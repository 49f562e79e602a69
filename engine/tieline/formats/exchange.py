"""Read and write the bids and awards that pass between a DSO and the ISO."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from tieline.case.bids import with_bid
from tieline.case.case import Case, own_copy
from tieline.case.cells import as_text
from tieline.case.columns import Columns
from tieline.case.schema import BIDS, Table
from tieline.case.validation.cells import table_problems
from tieline.case.validation.report import flag
from tieline.errors import CaseError, Problem, counted, listing
from tieline.formats.csv_table import TEXT_SUFFIXES, split_table
from tieline.formats.decoding import decode
from tieline.formats.files import read_bytes, write_file
from tieline.formats.outputs import EXCHANGE_VERSION, table_csv
from tieline.formats.sheets import require_known_version, settle_decimals, table_frame

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame
SAME_MW = 1e-3  # of a hand-written max_mw


def write_bids(bids: pd.DataFrame, path: Path) -> None:
    if path.suffix.lower() != ".csv":
        raise CaseError("bids are written to a .csv file.", str(path))
    write_file(path, table_csv(bids).encode())


def describe_bids(bids: pd.DataFrame) -> str:
    sizes, worst = bids.groupby("period").size(), bids.loc[bids["error_per_h"].idxmax()]
    error = f"The largest cost error is {worst['error_per_h']:,.4g} $/h, in period {worst['period']}."
    error = error if worst["error_per_h"] else "The bid is exact."
    shape = f"up to {counted(sizes.max(), 'block')} in each of {counted(len(sizes), 'period')}"
    return f"Feeder {worst['feeder']} bids {shape} at bus {worst['grid_bus']}. {error}"


def attach_bids(grid: Case, *bids: Source) -> Case:
    """A new case: `grid`, with a feeder of one bus for each bid. One of the same name gives way to it."""
    case, seen = own_copy(grid), dict[str, str]()
    case.notes = []
    for source in bids:
        columns, name = read_exchange(source, BIDS, case), name_of(source)
        if problems := list(_bid_problems(columns, case)):
            raise CaseError(problems, name)
        case.notes += columns.case.notes
        for feeder, rows in columns.case.filled(BIDS.name).groupby("feeder", sort=False):
            if feeder in seen:
                raise CaseError(f"feeder {feeder} has already bid in {seen[feeder]}. Give each feeder once.", name)
            case, seen[feeder] = with_bid(case, rows), name
    return case


def name_of(source: Source) -> str:
    return "the table given" if isinstance(source, pd.DataFrame) else str(source)


def read_exchange(source: Source, table: Table, case: Case) -> Columns:
    """A case of that one table, with sound cells, and each of its feeders in each period of `case`."""
    name, notes = name_of(source), list[str]()
    rows = source if isinstance(source, pd.DataFrame) else _read_csv(Path(source).expanduser(), table, case, notes)
    for version in set(map(as_text, rows.get("format_version", ()))):
        require_known_version(version, EXCHANGE_VERSION, name)
    if missing := [each.name for each in table.columns if each.required and each.name not in rows]:
        raise CaseError(f"it is not a file of {table.name}: it has no column {listing(missing)}.", name)
    if not len(rows):
        raise CaseError(f"it has no {table.name}.", name)
    columns = Columns(Case({table.name: rows}, notes=notes))
    found = list(table_problems(columns, table))
    columns.case.notes += [str(each) for each in found if each.warning]
    if faults := [each for each in found if not each.warning] or list(_period_problems(columns, table.name, case)):
        raise CaseError(faults, name)
    return columns


def _read_csv(path: Path, table: Table, case: Case, notes: list[str]) -> pd.DataFrame:
    if path.suffix.lower() not in TEXT_SUFFIXES:
        raise CaseError(f"{table.name} are read from a CSV file, and this is none.", str(path))
    names = " ".join([*case.feeders["feeder"], *case.buses["bus"]]).encode()
    rows, usual = split_table(decode(read_bytes(path, limited=True), path, notes, [names]), str(path))
    settle_decimals(table.name, rows, usual)
    problems: list[Problem] = []
    frame = table_frame(table.name, rows, problems, notes) if rows else pd.DataFrame()
    if problems:
        raise CaseError(problems, str(path))
    return frame


def _period_problems(columns: Columns, table: str, case: Case) -> Iterator[Problem]:
    if isinstance(periods := case.setting("periods"), str):
        yield Problem("is not a number. Mend the case first.", "settings", label="periods")
        return
    feeder, period = columns(table, "feeder"), columns(table, "period")
    message = f"{{}} is past the end of the case, which has {counted(int(periods), 'period')}."
    yield from flag(columns, table, "period", (period > periods) & (period == period.max()), message)
    for name in dict.fromkeys(feeder.tolist()):
        if len(missing := np.setdiff1d(np.arange(1, periods + 1), period[feeder == name]).astype(int)):
            yield Problem(
                f"feeder {name} has no row for period {listing(list(map(str, missing)))}.", table, column="period"
            )


def _bid_problems(columns: Columns, grid: Case) -> Iterator[Problem]:
    rows, buses = columns.case.filled(BIDS.name), grid.buses["bus"][grid.buses["feeder"] == ""]
    own, price = rows.groupby(["feeder", "period"], sort=False), rows["price"]
    first, moved = ~rows.duplicated("feeder"), rows["grid_bus"] != rows.groupby("feeder")["grid_bus"].transform("first")
    hours = grid.setting("period_hours")
    other_hours = (rows["period_hours"] / hours - 1).abs() > 1e-4 if not isinstance(hours, str) else first & False
    uneven = "{} differs from the first row of this feeder and period. Make them the same."
    for column, broken, message in (
        ("grid_bus", first & ~rows["grid_bus"].isin(buses), "the grid has no bus '{}'. Correct it."),
        ("grid_bus", moved, "'{}' is not the bus of this feeder's first row. A feeder joins one bus."),
        (
            "period_hours",
            other_hours & ~rows.duplicated(["feeder", "period_hours"]),
            f"{{}} is not the case's {as_text(hours)} h.",
        ),
        ("min_mw", rows["min_mw"] != own["min_mw"].transform("first"), uneven),
        ("min_cost_per_h", rows["min_cost_per_h"] != own["min_cost_per_h"].transform("first"), uneven),
        (
            "max_mw",
            (rows["min_mw"] + own["mw"].transform("sum") - rows["max_mw"]).abs() > SAME_MW,
            "{} is not min_mw plus the blocks of this period. A row may be missing, or there twice.",
        ),
        (
            "price",
            own["price"].diff() < -1e-6 * (1 + price.abs()),
            "{} is below the block before it. Prices must rise.",
        ),
    ):
        yield from flag(columns, BIDS.name, column, broken.to_numpy(bool), message)
