"""What a study's runs come to: a table of them, a summary plot and price duration curves."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from tieline.case.cells import as_text
from tieline.errors import counted, listing
from tieline.formats.files import write_file
from tieline.formats.outputs import table_csv
from tieline.reports.description import Report, Section
from tieline.reports.writing import write_document
from tieline.results.headlines import rounded
from tieline.studies.store import Store, parquet
from tieline.views.blocks import Block, Fact, Facts, Table, Text
from tieline.views.builders import first_of, series_chart
from tieline.views.chart import Chart
from tieline.views.labels import Label

PRICE_RANGES = "price_ranges"
PRICES = {"highest_price": "Highest", "mean_price": "Mean", "lowest_price": "Lowest"}
MOST_CURVES, MOST_BARS = 8, 25


def summarise(store: Store) -> pd.DataFrame:
    runs = runs_table(store)
    write_file(store.folder / "runs.parquet", parquet(runs))
    write_file(store.folder / "runs.csv", table_csv(runs).encode())
    write_document(study_report(store, runs), store.folder / "summary.html")
    return runs


def runs_table(store: Store) -> pd.DataFrame:
    runs = pd.DataFrame(list(store.records()))
    # A run that an earlier version cleared has no verdict on record.
    for name in ("verdict", "attention"):
        runs[name] = runs[name].fillna("") if name in runs else ""
    runs["verdict"] = runs["verdict"].where(runs["verified"], "failed")
    mixed = [name for name in store.description()["sweeps"] if runs[name].dtype == object]
    runs = runs.assign(**{name: runs[name].map(as_text).astype(str) for name in mixed})
    return runs.assign(
        **{name: runs[name].astype(float) if name in runs else np.nan for name in ("total_cost", *PRICES)}
    )


def study_report(store: Store, runs: pd.DataFrame) -> Report:
    description, failed = store.description(), runs[~runs["verified"]]
    inputs = ["case"] * (len(description["cases"]) > 1) + list(description["sweeps"])
    keys, labels = ["run", *inputs, *["day"] * description["days"]], {name: Label(name, decimals=4) for name in inputs}
    sections = [Section("Summary", list(_charts(store, runs, inputs)) if len(failed) < len(runs) else [])]
    sections += [Section("Failures", [Table("", failed[[*keys, "status", "error"]], labels, 100)])] * bool(len(failed))
    doubted = runs[runs["verdict"] == "attention"]
    if len(doubted):
        sections.append(Section("Needs attention", [Table("", doubted[[*keys, "attention"]], labels, 100)]))
    sections += [
        Section("Runs", [Table("", runs[[*keys, "status", "verdict", "total_cost", *PRICES]], labels, 400)]),
        Section("To repeat this study", [Facts("", list(_record(description, runs)))]),
    ]
    title = f"Study of {counted(len(description['cases']), 'case') if 'case' in inputs else runs['case'][0]}"
    subtitle = f"{description['market'].capitalize()} market."
    return Report(title, subtitle, failed.empty, study_verdict(runs), sections, attention=not doubted.empty)


def study_verdict(runs: pd.DataFrame) -> str:
    failed = int((~runs["verified"]).sum())
    doubted = int((runs["verdict"] == "attention").sum())
    parts = [f"{len(runs) - failed:,} of {counted(len(runs), 'run')} cleared and verified"]
    if doubted:
        parts.append(f"{doubted:,} {'needs' if doubted == 1 else 'need'} attention")
    if failed:
        parts.append(f"{failed:,} failed")
    return "; ".join(parts) + "."


def _record(description: dict[str, Any], runs: pd.DataFrame) -> Iterator[Fact]:
    options = ", ".join(
        f"{name} = {as_text(value)}" for name, value in description["options"].items() if value is not None
    )
    yield Fact("Options", "", options)
    yield from (
        Fact(name, "", f"SHA-256 {digest}") for name, digest in list(description["cases"].items())[:MOST_BARS] if digest
    )
    for row in runs[runs["verified"]][:1].itertuples():
        yield Fact("Versions", "", f"Tieline {row.tieline_version}, {row.versions}")


def _charts(store: Store, runs: pd.DataFrame, inputs: list[str]) -> Iterator[Block]:
    names = runs[inputs].map(as_text).astype(str).agg(", ".join, axis=1) if inputs else runs["case"]
    if "day" in runs:
        cost = runs.groupby(names, sort=False)["total_cost"].sum()
        yield Facts(
            "",
            [
                Fact("Total cost", f"{rounded(total)} $", f"{name}: the days that cleared")
                for name, total in cost[:MOST_BARS].items()
            ],
        )
    if "carried" in runs and (afresh := runs["run"][(runs["day"] > 1) & runs["carried"].eq(False)].tolist()):
        yield Text(
            f"Run {listing(list(map(str, afresh)))} began from the case's initial state: the day before failed.", True
        )
    yield from _summary_plots(runs, names, inputs)
    yield _duration_curves(pd.read_parquet(store.folder / PRICE_RANGES), names.set_axis(runs["run"]))


def _summary_plots(runs: pd.DataFrame, names: pd.Series, inputs: list[str]) -> Iterator[Chart]:
    """Along the days, or else along the first input that is a number. What else varies gives the series."""
    along = "day" if "day" in runs else next((name for name in inputs if runs[name].dtype == float), "")
    others = [name for name in inputs if name != along]
    series = runs[others].map(as_text).astype(str).agg(", ".join, axis=1) if others else runs["case"]
    for title, unit, columns in (("Total cost", "$", {"total_cost": "Cost"}), ("Prices", "$/MWh", PRICES)):
        axis = f"{title.removesuffix('s')} ({unit})"
        if not along:
            shown = runs.set_axis(names)[list(columns)].rename(columns=columns)[:MOST_BARS]
            yield series_chart(first_of(title, len(shown), len(runs)), "bars", shown, "Run", axis)
            continue
        if series.nunique() == 1:
            shown = runs.set_index(along)[list(columns)].rename(columns=columns)
        else:
            value, title = ("total_cost", title) if unit == "$" else ("mean_price", "Mean price")
            shown = (
                runs.assign(series=series)
                .pivot_table(value, along, "series", dropna=False, sort=False)
                .iloc[:, :MOST_CURVES]
            )
            title = first_of(f"{title} by {', '.join(others)}", shown.shape[1], series.nunique())
        yield series_chart(
            title, "steps" if along == "day" else "curve", shown.sort_index(), "Day" if along == "day" else along, axis
        )


def _duration_curves(ranges: pd.DataFrame, names: pd.Series) -> Chart:
    """Over the buses of each period, the highest, mean or lowest price. Runs of one period are taken together."""
    groups, share = ranges.groupby(ranges["run"].map(names), sort=False), np.linspace(0, 100, 201)

    def curve(rows: pd.DataFrame, column: str) -> np.ndarray:
        rows = rows.dropna(subset=column)
        return (
            np.percentile(rows[column], 100 - share, weights=rows["hours"], method="inverted_cdf")
            if len(rows)
            else share * np.nan
        )

    if 1 < groups.ngroups < len(ranges):
        curves = {name: curve(rows, "mean_price") for name, rows in list(groups)[:MOST_CURVES]}
        title = first_of("Price duration, of the mean over buses", len(curves), groups.ngroups)
    else:
        curves, title = (
            {name: curve(ranges, column) for column, name in PRICES.items()},
            "Price duration, over all buses",
        )
    return series_chart(
        title, "curve", pd.DataFrame(curves, share), "Share of the time at or above (%)", "Price ($/MWh)"
    )
