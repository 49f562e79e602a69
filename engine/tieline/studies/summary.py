"""What a study's runs come to: a table of them, a summary plot and price duration curves."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tieline.case.cells import as_text
from tieline.case.currency import DOLLAR
from tieline.errors import counted, listing
from tieline.formats.files import write_file
from tieline.formats.outputs import table_csv
from tieline.reports.description import Report, Section
from tieline.reports.record import option_words
from tieline.reports.writing import write_document
from tieline.results.headlines import rounded
from tieline.studies.archive import RunArchive, parquet
from tieline.views.blocks import Block, Fact, Facts, Table, Text
from tieline.views.builders import first_of, series_chart
from tieline.views.chart import Chart
from tieline.views.labels import Label

PRICE_RANGES = "price_ranges"
PRICES = {"highest_price": "Highest", "mean_price": "Mean", "lowest_price": "Lowest"}
MOST_CURVES = 8
MOST_BARS = 25
MOST_FAULTS_LISTED = 100
MOST_RUNS_LISTED = 400


def summarise(archive: RunArchive) -> pd.DataFrame:
    """Write the table of runs and the report into the study's folder, and return that table."""
    runs = runs_table(archive)
    write_file(archive.folder / "runs.parquet", parquet(runs))
    write_file(archive.folder / "runs.csv", table_csv(runs).encode())
    write_document(study_report(archive, runs), archive.folder / "summary.html")
    return runs


def runs_table(archive: RunArchive) -> pd.DataFrame:
    """A row for each saved run: its inputs, its verdict and its summary."""
    runs = pd.DataFrame(list(archive.records()))
    # A run that an earlier version cleared has no verdict on record.
    for name in ("verdict", "attention"):
        runs[name] = runs[name].fillna("") if name in runs else ""
    runs["verdict"] = runs["verdict"].where(runs["verified"], "failed")
    for name in archive.description()["sweeps"]:
        if runs[name].dtype == object:  # Parquet cannot hold numbers and text in one column
            runs[name] = runs[name].map(as_text).astype(str)
    for name in ("total_cost", *PRICES):
        runs[name] = runs[name].astype(float) if name in runs else np.nan
    return runs


def study_report(archive: RunArchive, runs: pd.DataFrame) -> Report:
    """The charts, the runs that failed or need attention, all the runs, and how to repeat the study."""
    description = archive.description()
    inputs = list(description["sweeps"])
    if len(description["cases"]) > 1:
        inputs.insert(0, "case")
        title = f"Study of {counted(len(description['cases']), 'case')}"
    else:
        title = f"Study of {runs['case'][0]}"
    keys = ["run", *inputs]
    if description["days"]:
        keys += [name for name in ("day", "start") if name in runs]
    labels = {name: Label(name, decimals=4) for name in inputs}

    def listed(heading: str, rows: pd.DataFrame, columns: list[str], most: int) -> Section:
        return Section(heading, [Table("", rows[[*keys, *columns]], labels, most)])

    failed = runs[~runs["verified"]]
    doubted = runs[runs["verdict"] == "attention"]
    charts = list(_charts(archive, runs, inputs)) if runs["verified"].any() else []
    sections = [Section("Summary", charts)]
    if len(failed):
        sections.append(listed("Failures", failed, ["status", "error"], MOST_FAULTS_LISTED))
    if len(doubted):
        sections.append(listed("Needs attention", doubted, ["attention"], MOST_FAULTS_LISTED))
    sections.append(listed("Runs", runs, ["status", "verdict", "total_cost", *PRICES], MOST_RUNS_LISTED))
    sections.append(Section("To repeat this study", [Facts("", list(_record(description, runs)))]))
    subtitle = f"{description['market'].capitalize()} market."
    verdict = study_verdict(runs)
    return Report(
        title, subtitle, failed.empty, verdict, sections, attention=not doubted.empty, currency=_currency(runs)
    )


def _currency(runs: pd.DataFrame) -> str:
    """The label of money in the runs that cleared, or all of their labels if they differ."""
    if "currency" not in runs:
        return DOLLAR
    return " or ".join(runs["currency"][runs["verified"]].fillna(DOLLAR).unique())


def study_verdict(runs: pd.DataFrame) -> str:
    """One sentence that counts the runs that verified, need attention and failed."""
    failed = int((~runs["verified"]).sum())
    doubted = int((runs["verdict"] == "attention").sum())
    parts = [f"{len(runs) - failed:,} of {counted(len(runs), 'run')} cleared and verified"]
    if doubted:
        parts.append(f"{doubted:,} {'needs' if doubted == 1 else 'need'} attention")
    if failed:
        parts.append(f"{failed:,} failed")
    return "; ".join(parts) + "."


def _record(description: dict[str, Any], runs: pd.DataFrame) -> Iterator[Fact]:
    def in_words(options: dict[str, Any]) -> str:
        given = [
            option_words(description["market"], name, value) for name, value in options.items() if value is not None
        ]
        return "; ".join(given)

    yield Fact("Options", "", in_words(description["options"]))
    for name, carried in list(description.get("case_options", {}).items())[:MOST_BARS]:
        if carried:
            yield Fact(name, "", f"In place of those, its own options: {in_words(carried)}")
    for name, digest in list(description["cases"].items())[:MOST_BARS]:
        if digest:
            yield Fact(name, "", f"SHA-256 {digest}")
    for row in runs[runs["verified"]].head(1).itertuples():
        yield Fact("Versions", "", f"Tieline {row.tieline_version}, {row.versions}")


def _charts(archive: RunArchive, runs: pd.DataFrame, inputs: list[str]) -> Iterator[Block]:
    names = _names(runs, inputs)
    if "day" in runs:
        totals = runs.groupby(names, sort=False)["total_cost"].sum().head(MOST_BARS)
        facts = []
        for name, total in totals.items():
            facts.append(Fact("Total cost", f"{rounded(total)} $", f"{name}: the days that cleared"))
        yield Facts("", facts)
    if "carried" in runs:
        began_afresh = (runs["day"] > 1) & runs["carried"].eq(False)
        if began_afresh.any():
            numbers = listing([str(run) for run in runs["run"][began_afresh]])
            yield Text(f"Run {numbers} began from the case's initial state: the day before failed.", True)
    yield _plot(runs, inputs, _COST)
    yield _plot(runs, inputs, _PRICE)
    yield _duration_curves(pd.read_parquet(archive.folder / PRICE_RANGES), names.set_axis(runs["run"]))


def _names(runs: pd.DataFrame, inputs: list[str]) -> pd.Series:
    """By run, its values of these inputs as text. Without any, its case."""
    if not inputs:
        return runs["case"]
    return runs[inputs].map(as_text).astype(str).agg(", ".join, axis=1)


class _Quantity(NamedTuple):
    """What one summary plot shows."""

    title: str
    axis: str
    columns: dict[str, str]  # of the table of runs, each with its name in the legend
    compared_title: str  # where other inputs give the series, only one column is shown
    compared_column: str


_COST = _Quantity("Total cost", "Total cost ($)", {"total_cost": "Cost"}, "Total cost", "total_cost")
_PRICE = _Quantity("Prices", "Price ($/MWh)", PRICES, "Mean price", "mean_price")


def _plot(runs: pd.DataFrame, inputs: list[str], quantity: _Quantity) -> Chart:
    """Along the days, or else along the first input that is a number. What else varies gives the series."""
    figures = runs[list(quantity.columns)].rename(columns=quantity.columns)
    numeric_inputs = [name for name in inputs if runs[name].dtype == float]
    if "day" not in runs and not numeric_inputs:
        shown = figures.set_axis(_names(runs, inputs)).head(MOST_BARS)
        return series_chart(first_of(quantity.title, len(shown), len(runs)), "bars", shown, "Run", quantity.axis)

    along = "day" if "day" in runs else numeric_inputs[0]
    others = [name for name in inputs if name != along]
    series = _names(runs, others)
    if series.nunique() == 1:
        shown = figures.set_index(runs[along])
        title = quantity.title
    else:
        named = runs.assign(series=series)
        by_series = named.pivot_table(quantity.compared_column, along, "series", dropna=False, sort=False)
        shown = by_series.iloc[:, :MOST_CURVES]
        title = first_of(f"{quantity.compared_title} by {', '.join(others)}", len(shown.columns), series.nunique())
    if along == "day":
        return series_chart(title, "steps", shown.sort_index(), "Day", quantity.axis)
    return series_chart(title, "curve", shown.sort_index(), along, quantity.axis)


def _duration_curves(ranges: pd.DataFrame, names: pd.Series) -> Chart:
    """Over the buses of each period, the highest, mean or lowest price. Runs of one period are taken together."""
    groups = ranges.groupby(ranges["run"].map(names), sort=False)
    percent = np.linspace(0, 100, 201)

    def curve(rows: pd.DataFrame, column: str) -> np.ndarray:
        rows = rows.dropna(subset=column)
        if rows.empty:
            return np.full(len(percent), np.nan)
        return np.percentile(rows[column], 100 - percent, weights=rows["hours"], method="inverted_cdf")

    if 1 < groups.ngroups < len(ranges):
        curves = {name: curve(rows, "mean_price") for name, rows in list(groups)[:MOST_CURVES]}
        title = first_of("Price duration, of the mean over buses", len(curves), groups.ngroups)
    else:
        curves = {name: curve(ranges, column) for column, name in PRICES.items()}
        title = "Price duration, over all buses"
    shown = pd.DataFrame(curves, index=percent)
    return series_chart(title, "curve", shown, "Share of the time at or above (%)", "Price ($/MWh)")
