"""Branch and bound in HiGHS. Under a time limit it runs in a process of its own, since HiGHS can overrun by minutes."""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from time import monotonic
from typing import Any, NamedTuple

import highspy
import numpy as np

from tieline.errors import SolverError

REPORT_EVERY = 0.5  # seconds
SERVE = "from tieline.solvers.search import serve; serve()"


class Problem(NamedTuple):
    """A linear program, with its matrix by rows."""

    starts: np.ndarray
    columns: np.ndarray
    values: np.ndarray
    costs: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    row_lower: np.ndarray
    row_upper: np.ndarray


class Task(NamedTuple):
    problem: Problem
    integers: np.ndarray
    offset: float
    start: np.ndarray | None
    options: dict[str, Any]  # HiGHS's own


@dataclass
class Finding:
    """The best point so far, its cost, and a cost that no point beats: infinite if there is no point at all."""

    values: np.ndarray | None = None
    cost: float = np.inf
    bound: float = -np.inf


def search(task: Task, seconds: float, report: Callable[[Finding], None]) -> Finding:
    best = Finding()

    def hear(news: Finding) -> None:
        if news.values is not None and news.cost <= best.cost:
            best.values, best.cost = news.values, news.cost
        best.bound = max(best.bound, news.bound)
        report(best)

    _branch(task, hear) if seconds == np.inf else _branch_apart(task, seconds, hear)
    return best


def _branch(task: Task, tell: Callable[[Finding], None]) -> None:
    highs, last_report = _loaded(task), 0.0

    def improved(event: Any) -> None:
        found = event.data_out
        tell(Finding(np.array(found.mip_solution), found.objective_function_value, found.mip_dual_bound))

    def working(event: Any) -> None:
        nonlocal last_report
        if monotonic() - last_report > REPORT_EVERY:
            last_report = monotonic()
            tell(Finding(bound=event.data_out.mip_dual_bound))

    highs.cbMipImprovingSolution.subscribe(improved)
    highs.cbMipInterrupt.subscribe(working)
    for presolve in ("choose", "off"):  # presolve has called feasible problems infeasible
        highs.setOptionValue("presolve", presolve)
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kInfeasible:
            break
        highs.clearSolver()
    else:
        tell(Finding(bound=np.inf))
        return
    info = highs.getInfo()
    if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
        tell(Finding(np.array(highs.getSolution().col_value), info.objective_function_value, info.mip_dual_bound))


def _loaded(task: Task) -> highspy.Highs:
    highs, problem = highspy.Highs(), task.problem
    for name, value in {"output_flag": False, **task.options}.items():
        highs.setOptionValue(name, value)
    count = len(problem.costs)
    highs.addVars(count, problem.lower, problem.upper)
    highs.changeColsCost(count, np.arange(count), problem.costs)
    rows = len(problem.row_lower), problem.row_lower, problem.row_upper
    highs.addRows(*rows, len(problem.values), problem.starts, problem.columns, problem.values)
    highs.changeColsIntegrality(len(task.integers), task.integers, np.ones(len(task.integers), dtype=np.uint8))
    highs.changeObjectiveOffset(task.offset)
    if task.start is not None:
        highs.setSolution(count, np.arange(count), task.start)
    return highs


def _branch_apart(task: Task, seconds: float, tell: Callable[[Finding], None]) -> None:
    """The other process sends each better point as it finds it, so ending it loses nothing."""
    command = [sys.executable, "-P", "-c", SERVE]
    pipe, hidden = subprocess.PIPE, getattr(subprocess, "CREATE_NO_WINDOW", 0)
    process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, creationflags=hidden)
    assert process.stdin and process.stdout
    alarm, started, finished = threading.Timer(max(seconds, 0), process.kill), monotonic(), False
    alarm.start()
    try:
        with suppress(EOFError, OSError, pickle.UnpicklingError):
            pickle.dump(task, process.stdin)
            process.stdin.flush()
            while news := pickle.load(process.stdout):
                tell(news)
            finished = True
    finally:
        alarm.cancel()
        alarm.join()
        process.kill()
        with suppress(OSError), process:  # closes its pipes
            pass
        process.wait()
    if not finished and monotonic() - started < seconds:
        raise SolverError("The search for a schedule ended unexpectedly, perhaps for lack of memory.")


def serve() -> None:
    task, outbox = pickle.load(sys.stdin.buffer), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    # Standard input closes when the parent is gone.
    threading.Thread(target=lambda: (os.read(0, 1), os._exit(0)), daemon=True).start()

    def tell(news: Finding | None) -> None:
        pickle.dump(news, outbox)
        outbox.flush()

    _branch(task, tell)
    tell(None)
