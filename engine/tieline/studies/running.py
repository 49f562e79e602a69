"""Run a study: hand out its runs, and save each as it finishes."""

import os
import traceback
import warnings
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from tieline import parallel
from tieline.case.case import Case
from tieline.dispatch.progress import Progress
from tieline.errors import CannotClearError, CaseError, TielineError, UnverifiedWarning
from tieline.logs import log_error
from tieline.markets import DEFAULT_MARKET
from tieline.results.alerts.table import attention_kinds
from tieline.results.part import State
from tieline.results.result import Result, system_of
from tieline.studies.archive import Finished, RunArchive, parquet
from tieline.studies.days import day_starts, one_day, state_after
from tieline.studies.plan import Cases, Plan, Variant
from tieline.studies.summary import PRICE_RANGES, summarise
from tieline.studies.sweeps import sweep_of

Sweeps = Mapping[str, str | Iterable[Any]] | None


def study(
    cases: Cases,
    out: str | os.PathLike[str],
    market: str = DEFAULT_MARKET,
    *,
    sweep: Sweeps = None,
    scale: Sweeps = None,
    days: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    case_options: bool = True,
    **options: Any,
) -> pd.DataFrame:
    """Clear a case, or each in a folder, at every combination of the swept values.

    Runs that `out` already holds are not done again. A run that fails is recorded, and the others go on.

    Args:
        cases: A `Case`, the path of one, or a folder of them.
        out: The folder that keeps the study's runs and tables.
        market: As for `clear`.
        sweep: By input, the values that it takes in turn, in that input's unit: `{"settings.voll": [500, 1000]}`.
        scale: By input, the factors that it is multiplied by in turn: `{"loads.p_mw": [0.9, 1.1]}`.
        days: Whether to cut each case into days: local calendar days if it has a start, and else runs of 24 hours.
        workers: How many processes to use. By default Tieline chooses.
        scheduler: The address of a Dask scheduler, to send the runs to its cluster.
        progress: Is called with the name of a stage, the runs done and the runs in all.
        case_options: As for `clear`. Each case of a folder gives its own options.
        **options: The market's options, as for `clear`.

    Returns:
        A row for each run, with its swept values and its summary, such as `total_cost` in $.

    Raises:
        CaseError: A sweep or an option is bad, or `out` holds another study or other files.

    Example:
        >>> import tempfile, tieline
        >>> case = tieline.read_case("two-generators")
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     runs = tieline.study(case, folder, sweep={"lines.limit_mw:D1-D2": [0.1, 0.3]}, workers=1)
        >>> runs["total_cost"].round(2).tolist()
        [104.0, 102.5]
    """
    sweeps = [sweep_of(target, values, scales=False) for target, values in (sweep or {}).items()]
    sweeps += [sweep_of(target, values, scales=True) for target, values in (scale or {}).items()]
    plan = Plan(cases, market, options, sweeps, bool(days), case_options)
    archive = RunArchive(Path(out).expanduser())
    with parallel.using(workers, scheduler):
        archive.begin(plan.description, plan.cases_in_version_1)
        queue = _Queue(plan, archive, progress)
        for (turn, *_), finished in parallel.as_finished(_clear, queue.next_job):
            queue.finish(turn, finished or _failure("failed", parallel.LOST))
    return summarise(archive)


class _Turn(NamedTuple):
    variant: Variant
    day: int  # from 1
    state: State  # empty if the day before failed

    @property
    def run(self) -> int:
        """Its number in the study."""
        return self.variant.first + self.day - 1


class _Queue:
    """Days that carry state become ready one by one. All other runs are ready from the start."""

    def __init__(self, plan: Plan, archive: RunArchive, progress: Progress | None) -> None:
        self._plan = plan
        self._archive = archive
        self._progress = progress
        self._done = 0
        self._failed = 0
        self._ready = self._first_turns()
        self._following: deque[_Turn] = deque()

    def next_job(self) -> parallel.Job | None:
        """The arguments of `_clear` for the next run that is ready and not yet saved, or None if there is none."""
        for turn in iter(self._next_turn, None):
            saved = self._archive.saved(turn.run)
            if saved is not None and saved.figures["status"] != "failed":
                self._count(turn, saved)
                continue
            self._report()
            try:
                return self._job(turn)
            except CaseError as error:
                self.finish(turn, _failure("bad input", str(error)))
        return None

    def finish(self, turn: _Turn, finished: Finished) -> None:
        """Save a run, and make the day after it ready."""
        finished.figures = self._identity(turn) | finished.figures
        if self._has_following_day(turn):
            self._archive.forget(turn.run + 1)  # it started from another state
        self._archive.save(turn.run, finished)
        self._count(turn, finished)
        self._report()

    def _first_turns(self) -> Iterator[_Turn]:
        for variant in self._plan.variants():
            source = self._plan.sources[variant.source]
            ready_days = 1 if source.chained else source.days
            for day in range(1, ready_days + 1):
                yield _Turn(variant, day, {})

    def _next_turn(self) -> _Turn | None:
        if self._following:
            return self._following.popleft()
        return next(self._ready, None)

    def _job(self, turn: _Turn) -> parallel.Job:
        source = self._plan.sources[turn.variant.source]
        if source.fault:
            raise CaseError(source.fault)
        case, options = self._plan.prepared(turn.variant.source, turn.variant.values)
        periods_before = 0
        if self._plan.by_day:
            periods_before = day_starts(case)[turn.day - 1]
            case = one_day(case, turn.day, turn.state)
        return turn, case, self._plan.market, options, periods_before

    def _identity(self, turn: _Turn) -> dict[str, Any]:
        """The first columns of its row in the table of runs."""
        source = self._plan.sources[turn.variant.source]
        identity: dict[str, Any] = {"run": turn.run, "case": source.name}
        for sweep, value in zip(self._plan.sweeps, turn.variant.values, strict=True):
            identity[sweep.name] = value
        if self._plan.by_day:
            identity["day"] = turn.day
        if source.chained:
            identity["carried"] = bool(turn.state)
        return identity

    def _has_following_day(self, turn: _Turn) -> bool:
        source = self._plan.sources[turn.variant.source]
        return source.chained and turn.day < source.days

    def _count(self, turn: _Turn, finished: Finished) -> None:
        self._done += 1
        if not finished.figures["verified"]:
            self._failed += 1
        if self._has_following_day(turn):
            self._following.append(_Turn(turn.variant, turn.day + 1, finished.state))

    def _report(self) -> None:
        stage = "Clearing runs"
        if self._failed:
            stage += f", {self._failed:,} failed"
        if self._progress is not None:
            self._progress(stage, self._done, self._plan.count)


def _failure(status: str, error: str) -> Finished:
    return Finished({"status": status, "verified": False, "verdict": "failed", "error": error})


def _clear(turn: _Turn, case: Case, market: str, options: dict[str, Any], periods_before: int) -> Finished:
    """In a worker. Only a verified run has tables, so that no doubtful price gets in among the others."""
    from tieline.markets.clearing import clear

    try:
        with warnings.catch_warnings(action="ignore", category=UnverifiedWarning):
            result = clear(case, market, case_options=False, **options)
        if not result.verified:
            return _failure("unverified", "; ".join(check.fault for check in result.checks if not check.passed))
        return _finished(result, turn.run, periods_before)
    except CannotClearError as error:
        shortfalls = [replace(each, period=each.period + periods_before) for each in error.shortfalls]
        return _failure("cannot clear", str(CannotClearError(shortfalls, error.hints)))
    except TielineError as error:
        return _failure("bad input" if isinstance(error, CaseError) else "failed", str(error))
    except Exception as error:
        log_error(traceback.format_exc())
        return _failure("failed", f"Tieline met an unexpected error: {type(error).__name__}: {error}")


def _finished(result: Result, run: int, periods_before: int) -> Finished:
    ranges = result.prices.groupby("period")["price"].agg(lowest_price="min", mean_price="mean", highest_price="max")
    tables = result.tables | {PRICE_RANGES: ranges.assign(hours=system_of(result).weights).reset_index()}
    files = {name: parquet(_in_study(table, run, periods_before)) for name, table in tables.items() if len(table)}

    # The summary fills these in. Naming them first fixes the order of the columns.
    figures: dict[str, Any] = {"status": "", "verified": True, "verdict": "", "error": "", "total_cost": 0}
    figures["lowest_price"] = _number(ranges["lowest_price"].min())
    figures["mean_price"] = _number(ranges["mean_price"].mean())
    figures["highest_price"] = _number(ranges["highest_price"].max())
    figures |= {name: value for name, value in result.summary.items() if name != "case"}
    figures["attention"] = ", ".join(attention_kinds(result))
    figures["notes"] = " ".join(result.notes)
    return Finished(figures, files, state_after(result))


def _in_study(table: pd.DataFrame, run: int, periods_before: int) -> pd.DataFrame:
    """A copy with the run's number in front, and its periods counted from the start of the uncut case."""
    table = table.copy()
    if "period" in table:
        table["period"] += periods_before
    table.insert(0, "run", run)
    return table


def _number(price: float) -> float | None:
    return None if pd.isna(price) else float(price)
