"""The difference in LMPs between two runs. Buses are matched by id and phase, and periods by number."""

import numpy as np

from tieline.case.times.clock import clock_of
from tieline_gui.state.run import ClearedRun


def price_difference(run: ClearedRun, baseline: ClearedRun) -> np.ndarray:
    """Return the run's prices less the baseline's, by the run's [period, node]. It is NaN where either has none."""
    index_in_baseline = {node: index for index, node in enumerate(_nodes(baseline))}
    matched = np.array([index_in_baseline.get(node, -1) for node in _nodes(run)], dtype=int)
    in_both = matched >= 0
    periods = min(run.view.periods, baseline.view.periods)
    before = np.full(run.view.price.shape, np.nan)
    before[:periods, in_both] = baseline.view.price[:periods, matched[in_both]]
    return run.view.price - before


def obstacle(run: ClearedRun, baseline: ClearedRun | None, period: int) -> str:
    """Return why there is no difference to show in a period, counted from 0, or "" if there is one."""
    if baseline is None:
        return "A price difference needs two runs. Change something, and clear again."
    if run.case.setting("currency") != baseline.case.setting("currency"):
        return "The two runs differ in their currencies."
    if period >= baseline.view.periods:
        return f"Run {baseline.number} has no {run.step.lower()} {period + 1}."
    return ""


def title(run: ClearedRun, baseline: ClearedRun) -> str:
    """Return the legend's words for the difference."""
    words = f"Run {run.number} less run {baseline.number}"
    if _timing(run) != _timing(baseline):
        words += " (periods differ; matched by number)"
    return words


def _nodes(run: ClearedRun) -> list[tuple[str, str]]:
    nodes = run.view.system.nodes
    return list(zip(nodes.bus.tolist(), nodes.phase.tolist(), strict=True))


def _timing(run: ClearedRun) -> tuple:
    return run.step, run.case.setting("period_hours"), clock_of(run.case.settings)
