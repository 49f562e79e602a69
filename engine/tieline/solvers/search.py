"""Branch and bound in HiGHS.

A search that may have to end early runs in a process of its own, since HiGHS can take minutes to notice a limit.
"""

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
from tieline.solvers.stopping import stop_request

REPORT_EVERY = 0.5  # seconds
WATCH_EVERY = 0.05  # seconds
FEW_INTEGERS = 500  # with so few, HiGHS heeds an interrupt in less time than a process takes to start
SERVE = "from tieline.solvers.search import serve; serve()"


class Problem(NamedTuple):
    """Minimise costs x, with row_lower <= A x <= row_upper and lower <= x <= upper.

    `starts`, `columns` and `values` hold A in compressed sparse rows.
    """

    starts: np.ndarray
    columns: np.ndarray
    values: np.ndarray
    costs: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    row_lower: np.ndarray
    row_upper: np.ndarray


class Task(NamedTuple):
    """A mixed-integer program to be solved."""

    problem: Problem
    integers: np.ndarray  # the columns that must be whole numbers
    offset: float  # a constant in the cost
    start: np.ndarray | None  # a point to start from
    options: dict[str, Any]  # HiGHS's own


@dataclass
class Finding:
    """The best point so far, its cost, and a cost that no point beats: infinite if there is no point at all."""

    values: np.ndarray | None = None
    cost: float = np.inf
    bound: float = -np.inf


Listener = Callable[[Finding], None]


def search(task: Task, seconds: float, report: Listener) -> Finding:
    """The best that is found within `seconds`, which may be infinite. `report` hears of it as it improves.

    On a request to stop, it ends as soon as it has a point, or at once if the task has one to start from.
    """
    best = Finding()
    request = stop_request()
    deadline = monotonic() + seconds

    def must_end() -> bool:
        has_point = best.values is not None or task.start is not None
        is_stopped = request is not None and request.is_set() and has_point
        return is_stopped or monotonic() >= deadline

    def keep_best(news: Finding) -> None:
        if news.values is not None and news.cost <= best.cost:
            best.values = news.values
            best.cost = news.cost
        best.bound = max(best.bound, news.bound)
        report(best)

    is_slow_to_stop = request is not None and len(task.integers) > FEW_INTEGERS
    if seconds < np.inf or is_slow_to_stop:
        _branch_in_subprocess(task, keep_best, must_end)
    else:
        _branch(task, keep_best, must_end)
    return best


def _branch(task: Task, tell: Listener, must_end: Callable[[], bool] = lambda: False) -> None:
    highs = _loaded(task)
    last_report = 0.0

    def tell_point(event: Any) -> None:
        found = event.data_out
        tell(Finding(np.array(found.mip_solution), found.objective_function_value, found.mip_dual_bound))

    def tell_bound(event: Any) -> None:
        nonlocal last_report
        if monotonic() - last_report > REPORT_EVERY:
            last_report = monotonic()
            tell(Finding(bound=event.data_out.mip_dual_bound))
        if must_end():
            event.interrupt()

    highs.cbMipImprovingSolution.subscribe(tell_point)
    highs.cbMipInterrupt.subscribe(tell_bound)
    if _proves_infeasible(highs):
        tell(Finding(bound=np.inf))
        return
    info = highs.getInfo()
    if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
        values = np.array(highs.getSolution().col_value)
        tell(Finding(values, info.objective_function_value, info.mip_dual_bound))


def _proves_infeasible(highs: highspy.Highs) -> bool:
    """Run the search. Presolve has called feasible problems infeasible, so that verdict is tried again without it."""
    for presolve in ("choose", "off"):
        highs.setOptionValue("presolve", presolve)
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kInfeasible:
            return False
        highs.clearSolver()
    return True


def _loaded(task: Task) -> highspy.Highs:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    for name, value in task.options.items():
        highs.setOptionValue(name, value)

    problem = task.problem
    column_count = len(problem.costs)
    every_column = np.arange(column_count)
    highs.addVars(column_count, problem.lower, problem.upper)
    highs.changeColsCost(column_count, every_column, problem.costs)
    highs.addRows(
        len(problem.row_lower),
        problem.row_lower,
        problem.row_upper,
        len(problem.values),
        problem.starts,
        problem.columns,
        problem.values,
    )
    highs.changeColsIntegrality(len(task.integers), task.integers, np.ones(len(task.integers), dtype=np.uint8))
    highs.changeObjectiveOffset(task.offset)
    if task.start is not None:
        highs.setSolution(column_count, every_column, task.start)
    return highs


def _branch_in_subprocess(task: Task, tell: Listener, must_end: Callable[[], bool]) -> None:
    """The other process sends each better point as it finds it, so ending it loses nothing."""
    process = subprocess.Popen(
        [sys.executable, "-P", "-c", SERVE],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )
    is_over = threading.Event()

    def end_when_due() -> None:
        while not is_over.is_set() and not must_end():
            is_over.wait(WATCH_EVERY)
        process.kill()

    watcher = threading.Thread(target=end_when_due)
    watcher.start()
    try:
        finished = _relay(process, task, tell)
    finally:
        is_over.set()
        watcher.join()
        with suppress(OSError), process:  # closes its pipes
            pass
        process.wait()
    if not finished and not must_end():
        raise SolverError("The search for a schedule ended unexpectedly, perhaps for lack of memory.")


def _relay(process: subprocess.Popen, task: Task, tell: Listener) -> bool:
    """Send the task, and pass on each finding. False if the process ended before its search did."""
    assert process.stdin and process.stdout
    try:
        pickle.dump(task, process.stdin)
        process.stdin.flush()
        while True:
            news = pickle.load(process.stdout)
            if news is None:
                return True
            tell(news)
    except (EOFError, OSError, pickle.UnpicklingError):
        return False


def serve() -> None:
    """The subprocess: read a task from standard input, and write its findings and then None to standard output."""
    task = pickle.load(sys.stdin.buffer)
    # Whatever HiGHS may print must not get among the findings.
    outbox = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    threading.Thread(target=_exit_with_parent, daemon=True).start()

    def tell(news: Finding | None) -> None:
        pickle.dump(news, outbox)
        outbox.flush()

    _branch(task, tell)
    tell(None)


def _exit_with_parent() -> None:
    os.read(0, 1)  # returns when standard input closes, which is when the parent is gone
    os._exit(0)
