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
from tieline.results.result import Result, system_of
from tieline.studies.days import State, day_length, one_day, state_after
from tieline.studies.plan import Cases, Plan, Variant
from tieline.studies.store import Finished, Store, parquet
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
    **options: Any,
) -> pd.DataFrame:
    """Clear a case, or each in a folder, at every combination of the swept values. Returns a row for each run.

    Runs that `out` already holds are not done again. A run that fails is recorded, and the others go on.
    """
    sweeps = [
        sweep_of(*each, scales) for given, scales in ((sweep, False), (scale, True)) for each in (given or {}).items()
    ]
    plan, store = Plan(cases, market, options, sweeps, bool(days)), Store(Path(out).expanduser())
    with parallel.using(workers, scheduler):
        store.begin(plan.description)
        queue = _Queue(plan, store, progress or (lambda *_: None))
        for (turn, *_), finished in parallel.as_finished(_clear, queue.next_job):
            queue.finish(turn, finished or _failure("failed", parallel.LOST))
    return summarise(store)


class _Turn(NamedTuple):
    variant: Variant
    day: int
    state: State  # empty if the day before failed

    @property
    def run(self) -> int:
        return self.variant.first + self.day - 1


class _Queue:
    """Days that carry state become ready one by one. All other runs are ready from the start."""

    def __init__(self, plan: Plan, store: Store, progress: Progress) -> None:
        self._plan, self._store, self._progress, self._done, self._failed = plan, store, progress, 0, 0
        self._following, self._ready = deque[_Turn](), self._first_turns()

    def _first_turns(self) -> Iterator[_Turn]:
        for variant in self._plan.variants():
            source = self._plan.sources[variant.source]
            yield from (_Turn(variant, day, {}) for day in range(1, 2 if source.chained else source.days + 1))

    def next_job(self) -> parallel.Job | None:
        while turn := self._following.popleft() if self._following else next(self._ready, None):
            if (saved := self._store.saved(turn.run)) and saved.figures["status"] != "failed":
                self._count(turn, saved)
                continue
            self._progress(self._stage, self._done, self._plan.count)
            try:
                return turn, *self._inputs(turn)
            except CaseError as error:
                self.finish(turn, _failure("bad input", str(error)))
        return None

    def _inputs(self, turn: _Turn) -> tuple[Case, str, dict[str, Any], int]:
        if fault := self._plan.sources[turn.variant.source].fault:
            raise CaseError(fault)
        case, options = self._plan.prepared(turn.variant.source, turn.variant.values)
        if not self._plan.by_day:
            return case, self._plan.market, options, 0
        return one_day(case, turn.day, turn.state), self._plan.market, options, (turn.day - 1) * day_length(case)

    def finish(self, turn: _Turn, finished: Finished) -> None:
        source, values = (
            self._plan.sources[turn.variant.source],
            zip(self._plan.sweeps, turn.variant.values, strict=True),
        )
        identity = {"run": turn.run, "case": source.name, **{sweep.name: value for sweep, value in values}}
        identity |= {"day": turn.day} if self._plan.by_day else {}
        identity |= {"carried": bool(turn.state)} if source.chained else {}
        finished.figures = identity | finished.figures
        if source.chained and turn.day < source.days:
            self._store.forget(turn.run + 1)  # it started from another state
        self._store.save(turn.run, finished)
        self._count(turn, finished)
        self._progress(self._stage, self._done, self._plan.count)

    def _count(self, turn: _Turn, finished: Finished) -> None:
        self._done, self._failed = self._done + 1, self._failed + (not finished.figures["verified"])
        if (source := self._plan.sources[turn.variant.source]).chained and turn.day < source.days:
            self._following.append(_Turn(turn.variant, turn.day + 1, finished.state))

    @property
    def _stage(self) -> str:
        return "Clearing runs" + f", {self._failed:,} failed" * bool(self._failed)


def _failure(status: str, error: str) -> Finished:
    return Finished({"status": status, "verified": False, "verdict": "failed", "error": error})


def _clear(turn: _Turn, case: Case, market: str, options: dict[str, Any], periods_before: int) -> Finished:
    """In a worker. Only a verified run has tables, so that no doubtful price gets in among the others."""
    from tieline.markets.clearing import clear

    try:
        with warnings.catch_warnings(action="ignore", category=UnverifiedWarning):
            result = clear(case, market, **options)
        if not result.verified:
            return _failure("unverified", "; ".join(check.fault for check in result.checks if not check.passed))
        return _finished(result, turn.run, periods_before)
    except CannotClearError as error:
        shortfalls = [replace(each, period=each.period + periods_before) for each in error.shortfalls]
        return _failure("cannot clear", str(CannotClearError(shortfalls)))
    except TielineError as error:
        return _failure("bad input" if isinstance(error, CaseError) else "failed", str(error))
    except Exception as error:
        log_error(traceback.format_exc())
        return _failure("failed", f"Tieline met an unexpected error: {type(error).__name__}: {error}")


def _finished(result: Result, run: int, periods_before: int) -> Finished:
    ranges = result.prices.groupby("period")["price"].agg(lowest_price="min", mean_price="mean", highest_price="max")
    tables = result.tables | {PRICE_RANGES: ranges.assign(hours=system_of(result).weights).reset_index()}
    files = {}
    for name, table in tables.items():
        if len(table):
            placed = table.assign(period=table["period"] + periods_before) if "period" in table else table.copy()
            placed.insert(0, "run", run)
            files[name] = parquet(placed)
    prices = {name: getattr(ranges[name], how)() for name, how in zip(ranges, ("min", "mean", "max"), strict=True)}
    figures = {"status": "", "verified": True, "verdict": "", "error": "", "total_cost": 0} | {
        name: None if pd.isna(price) else float(price) for name, price in prices.items()
    }
    summary = {name: value for name, value in result.summary.items() if name != "case"}
    words = {"attention": ", ".join(attention_kinds(result)), "notes": " ".join(result.notes)}
    return Finished(figures | summary | words, files, state_after(result))
