"""What the command line prints."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

from tieline.dispatch.progress import Progress
from tieline.errors import counted

if TYPE_CHECKING:
    from tieline.results.comparison import Comparison
    from tieline.results.result import Result


@contextmanager
def progress_bar() -> Iterator[Progress | None]:
    """A bar on standard error that vanishes when done, if that is a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich import console, progress

    columns = progress.TextColumn("{task.description}"), progress.BarColumn(), progress.MofNCompleteColumn()
    with progress.Progress(*columns, console=console.Console(stderr=True), transient=True) as bar:
        task = bar.add_task("Starting", total=1)
        yield lambda stage, done, total: bar.update(task, description=stage, completed=done, total=total)


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        print(f"Note: {note}")


def print_summary(result: "Result") -> None:
    from tieline.results.alerts.table import remarks
    from tieline.results.headlines import headlines, leading_alerts, proof_lines, verdict

    summary = result.summary
    horizon = f"{counted(summary['periods'], 'period')} of {summary['period_hours']:g} h"
    horizon += f", {counted(summary['scenarios'], 'scenario')}" if "scenarios" in summary else ""
    print(f"{summary['case']}: {summary['market']} market, {horizon}")
    for line in headlines(result):
        print(f"  {line.label:<17}{line.value}" + (f"  ({line.detail})" if line.detail else ""))
    print(verdict(result))
    for sentence in proof_lines(result):
        print(f"  {sentence}")
    for alert in leading_alerts(result):
        print(f"{alert.severity.capitalize()}: {alert.message}")
    print_notes(remarks(result))


def print_rules(results: Sequence["Result"]) -> None:
    from tieline.results.comparison import rules_table

    print(f"\n{rules_table(results).to_string(index=False, float_format='{:z,.2f}'.format)}")


def print_comparison(comparison: "Comparison", most: int = 10) -> None:
    from tieline.results.comparison import differing

    print(comparison)
    for name, table in vars(comparison).items():
        rows = table if name == "inputs" else differing(table)
        if len(rows):
            print(f"\n{name.capitalize()}" + (f", {most} of {len(rows):,}" if len(rows) > most else ""))
            print(rows[:most].to_string(index=False, float_format="{:z,.3f}".format, na_rep=""))
