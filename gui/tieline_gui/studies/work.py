"""What the worker process does for the Study dialog. No Qt here."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import tieline
from tieline.case.case import Case
from tieline.errors import CaseError, counted
from tieline.reports.description import Block, Table
from tieline.studies.plan import Plan
from tieline.studies.store import Store
from tieline.studies.sweeps import sweep_of


class Request(NamedTuple):
    cases: Case | Path
    market: str
    options: dict[str, Any]
    sweeps: list[tuple[str, str, bool]]  # each an input, its values, and whether they scale it
    days: bool


@dataclass(frozen=True)
class Findings:
    folder: Path
    title: str
    verdict: str
    verified: bool
    finished: bool
    summary: list[Block]
    runs: Table
    attention: bool


def count_runs(request: Request) -> int:
    sweeps = [sweep_of(*each) for each in request.sweeps]
    return Plan(request.cases, request.market, request.options, sweeps, request.days).count


def run_study(request: Request, folder: Path, sharing: dict[str, Any], **reports: Any) -> Findings:
    count_runs(request)  # refuses an input that is swept twice, which the mappings below would hide
    sweep, scale = ({name: values for name, values, own in request.sweeps if own == kind} for kind in (False, True))
    how = {"sweep": sweep, "scale": scale, "days": request.days, "progress": reports["progress"], **sharing}
    tieline.study(request.cases, folder, request.market, **how, **request.options)
    return read_study(folder)


def read_study(folder: Path) -> Findings:
    from tieline.studies.summary import runs_table, study_report  # here, since it loads the writers of reports

    if not (folder / "study.json").exists():
        raise CaseError("this folder holds no study.", str(folder))
    store = Store(folder)
    planned = store.description()["runs"]
    if not any(store.records()):
        raise CaseError("no run of this study has finished yet.", str(folder))
    report = study_report(store, runs := runs_table(store))
    blocks = {section.title: section.blocks for section in report.sections}
    (table,) = blocks["Runs"]
    assert isinstance(table, Table)
    rows, finished = table.rows.copy(), len(runs) == planned
    if not report.verified:
        rows.insert(list(rows).index("status") + 1, "cause", runs["error"].str.split().str.join(" "))
    verdict = f"Unfinished, at {len(runs):,} of {counted(planned, 'run')}. So far, " * (not finished) + report.verdict
    title = f"{report.title}. {report.subtitle}"
    table = replace(table, rows=rows)
    return Findings(folder, title, verdict, report.verified, finished, blocks["Summary"], table, report.attention)
