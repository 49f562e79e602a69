"""Draw scenarios of renewable output, correlated by the distance between sites."""

import numpy as np

from tieline.case.case import Case, own_copy
from tieline.case.columns import Columns
from tieline.case.validation import require_valid
from tieline.errors import CaseError, Problem, counted

MOST_SCENARIOS = 10_000


def generate_scenarios(case: Case, count: int = 20, *, seed: int = 0) -> Case:
    """A new case with `count` equally likely scenarios, drawn from its table `forecasts`."""
    case = own_copy(case)
    if not (1 <= count <= MOST_SCENARIOS and count % 1 == 0 and seed >= 0 and seed % 1 == 0):
        raise CaseError(f"The count must be a whole number from 1 to {MOST_SCENARIOS:,}, and the seed one from 0.")
    require_valid(columns := Columns(case.replace(scenarios=())))
    if not len(case.forecasts):
        message = "has no rows. Give each renewable a mean, a variance and a place."
        raise CaseError([Problem(message, "forecasts")], case.source)
    covariance, repaired = forecast_covariance(columns)
    capacity = columns("resources", "p_max_mw")[columns.rows("forecasts", "resource")]
    values = draw(columns("forecasts", "mean_mw"), covariance, capacity, int(count), np.random.default_rng(int(seed)))
    table = {"scenario": [str(each + 1) for each in range(int(count))], "probability": 1 / count}
    drawn = case.replace(scenarios=table | dict(zip(columns("forecasts", "resource"), values.round(4).T, strict=True)))
    drawn.notes = [f"Took {counted(int(count), 'scenario')} from the forecasts, with seed {int(seed)}."]
    drawn.notes += ["Took the nearest valid covariance, as these variances and distances give none."] * repaired
    return drawn


def forecast_covariance(columns: Columns) -> tuple[np.ndarray, bool]:
    """The mean of two variances times exp(-distance), and whether that had to be repaired. Variances are kept."""
    variance, place = columns("forecasts", "variance"), columns("forecasts", "x") + 1j * columns("forecasts", "y")
    distance = np.where(np.eye(len(place)), 0, np.nan_to_num(np.abs(place[:, None] - place), nan=np.inf))
    covariance = (variance[:, None] + variance) / 2 * np.exp(-distance)
    values, vectors = np.linalg.eigh(covariance)
    if values.min() >= -1e-12 * values.max():
        return covariance, False
    nearest = vectors * np.maximum(values, 0) @ vectors.T
    scale = np.sqrt(variance / np.maximum(nearest.diagonal(), 1e-300))
    return nearest * np.outer(scale, scale), True


def draw(
    mean: np.ndarray, covariance: np.ndarray, capacity: np.ndarray, count: int, random: np.random.Generator
) -> np.ndarray:
    """By the symmetric root of the covariance, which is the same whichever way a library orients eigenvectors."""
    values, vectors = np.linalg.eigh(covariance)
    root = vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T
    return np.clip(mean + random.standard_normal((count, len(mean))) @ root, 0, capacity)
