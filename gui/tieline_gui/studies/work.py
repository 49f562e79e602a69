"""What the worker process does for the Study dialog. No Qt here."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import tieline
from tieline.case.case import Case
from tieline.errors import CaseError, counted
from tieline.studies.archive import RunArchive
from tieline.studies.plan import Plan
from tieline.studies.sweeps import sweep_of
from tieline.views.blocks import Block, Table


class SweepRequest(NamedTuple):
    """One sweep, as it was entered."""

    name: str  # of the input, such as "loads.p_mw:L1"
    values: str  # such as "60,70,80" or "1:5:3"
    scales: bool  # whether the values multiply the input, and do not replace it


class Request(NamedTuple):
    """What a study is to run."""

    cases: Case | Path  # one case, or a folder of them
    market: str
    options: dict[str, Any]
    sweeps: list[SweepRequest]
    days: bool  # whether to cut each case into days


@dataclass(frozen=True)
class Findings:
    """What the dialog shows of a study's folder."""

    folder: Path
    title: str
    verdict: str
    verified: bool  # whether every run so far cleared and passed verification
    attention: bool  # whether any run has an alert that needs attention
    finished: bool
    summary: list[Block]
    runs: Table


def count_runs(request: Request) -> int:
    """Return the number of runs in a study. Raises CaseError if it cannot be planned."""
    sweeps = [sweep_of(sweep.name, sweep.values, sweep.scales) for sweep in request.sweeps]
    return Plan(request.cases, request.market, request.options, sweeps, request.days, case_options=False).count


def run_study(request: Request, folder: Path, worker_options: dict[str, Any], **reports: Any) -> Findings:
    """Run or resume a study in a folder, and read it."""
    count_runs(request)  # refuses an input that is swept twice, which the mappings below would hide
    tieline.study(
        request.cases,
        folder,
        request.market,
        sweep={sweep.name: sweep.values for sweep in request.sweeps if not sweep.scales},
        scale={sweep.name: sweep.values for sweep in request.sweeps if sweep.scales},
        days=request.days,
        case_options=False,  # those of the toolbar hold for every case
        progress=reports["progress"],
        **worker_options,
        **request.options,
    )
    return read_study(folder)


def read_study(folder: Path) -> Findings:
    """Read a study, finished or not."""
    from tieline.studies.summary import runs_table, study_report  # here, since it loads the writers of reports

    if not (folder / "study.json").exists():
        raise CaseError("this folder holds no study.", str(folder))
    archive = RunArchive(folder)
    planned = archive.description()["runs"]
    if not any(archive.records()):
        raise CaseError("no run of this study has finished yet.", str(folder))
    runs = runs_table(archive)
    report = study_report(archive, runs).finished()
    blocks = {section.title: section.blocks for section in report.sections}

    (table,) = blocks["Runs"]
    assert isinstance(table, Table)
    rows = table.rows.copy()
    if not report.verified:
        causes_on_one_line = runs["error"].str.split().str.join(" ")
        rows.insert(list(rows).index("status") + 1, "cause", causes_on_one_line)

    finished = len(runs) == planned
    verdict = report.verdict
    if not finished:
        verdict = f"Unfinished, at {len(runs):,} of {counted(planned, 'run')}. So far, {verdict}"
    return Findings(
        folder=folder,
        title=f"{report.title}. {report.subtitle}",
        verdict=verdict,
        verified=report.verified,
        attention=report.attention,
        finished=finished,
        summary=[block for block in blocks["Summary"] if isinstance(block, Block)],
        runs=replace(table, rows=rows),
    )
