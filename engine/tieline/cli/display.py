"""What the command line prints."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

from tieline.case.currency import in_currency
from tieline.dispatch.progress import Progress

if TYPE_CHECKING:
    from pandas import DataFrame

    from tieline.results.comparison import Comparison
    from tieline.results.result import Result


@contextmanager
def progress_bar() -> Iterator[Progress | None]:
    """A bar on standard error that vanishes when done, if that is a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich import console, progress

    columns = (progress.TextColumn("{task.description}"), progress.BarColumn(), progress.MofNCompleteColumn())
    with progress.Progress(*columns, console=console.Console(stderr=True), transient=True) as bar:
        task = bar.add_task("Starting", total=1)

        def show(stage: str, done: int, total: int) -> None:
            bar.update(task, description=stage, completed=done, total=total)

        yield show


def print_notes(notes: Iterable[str]) -> None:
    """One line for each note."""
    for note in notes:
        print(f"Note: {note}")


def print_summary(result: "Result") -> None:
    """The headline figures of a run, its verdict, and its leading alerts."""
    from tieline.results.alerts.table import remarks
    from tieline.results.headlines import headlines, horizon, leading_alerts, proof_lines, verdict

    summary = result.summary
    print(f"{summary['case']}: {summary['market']} market, {horizon(result)}")
    for line in headlines(result):
        text = f"  {line.label:<17}{line.value}"
        if line.detail:
            text += f"  ({line.detail})"
        print(in_currency(text, result.case.setting("currency")))
    print(verdict(result))
    for sentence in proof_lines(result):
        print(f"  {sentence}")
    for alert in leading_alerts(result):
        print(f"{alert.severity.capitalize()}: {alert.message}")
    print_notes(remarks(result))


def print_rules(results: Sequence["Result"]) -> None:
    """A table that compares the pricing rules of one schedule."""
    from tieline.results.comparison import rules_table

    print()
    print(rules_table(results).to_string(index=False, float_format="{:z,.2f}".format))


def print_groups(rows: "DataFrame", by: str) -> None:
    """The table of `group_results`."""
    named = rows.replace({by: {"": f"(no {by})"}})
    print(named.to_string(index=False, float_format="{:z,.2f}".format, na_rep=""))


def print_comparison(comparison: "Comparison", most: int = 10) -> None:
    """What differs between two runs, with at most so many rows of each table."""
    from tieline.results.comparison import differing, heading

    print(comparison)
    for name, table in comparison.tables.items():
        rows = table if name == "inputs" else differing(table)
        if not len(rows):
            continue
        title = heading(name)
        if len(rows) > most:
            title += f", {most} of {len(rows):,}"
        print(f"\n{title}")
        print(rows[:most].to_string(index=False, float_format="{:z,.3f}".format, na_rep=""))
