"""Draw scenarios of renewable output, correlated by the distance between sites."""

import numpy as np

from tieline.case.case import Case, own_copy
from tieline.case.columns import Columns
from tieline.case.import_warnings import import_warnings
from tieline.case.schema import TABLES
from tieline.case.validation import require_valid
from tieline.errors import CaseError, Problem, counted

MOST_SCENARIOS = 10_000


def uncertain_resources(case: Case) -> list[str]:
    """The resources that have a column in the table `scenarios`."""
    return [name for name in case.scenarios.columns if name not in TABLES["scenarios"].by_name]


def generate_scenarios(case: Case, count: int = 20, *, seed: int = 0) -> Case:
    """Draw equally likely scenarios of renewable output from the case's table `forecasts`.

    Args:
        case: A case with forecasts. It is not changed.
        count: How many scenarios to draw.
        seed: A whole number from 0. The same seed gives the same scenarios.

    Returns:
        A new case, whose table `scenarios` has each renewable's available output in MW.

    Raises:
        CaseError: The case is faulty or has no forecasts, or the count or the seed is out of range.

    Example:
        >>> import tieline
        >>> case = tieline.generate_scenarios(tieline.read_case("rts24-interface"), 4, seed=1)
        >>> case.scenarios["probability"].tolist()
        [0.25, 0.25, 0.25, 0.25]
    """
    case = own_copy(case)
    if not (1 <= count <= MOST_SCENARIOS and count % 1 == 0 and seed >= 0 and seed % 1 == 0):
        raise CaseError(f"The count must be a whole number from 1 to {MOST_SCENARIOS:,}, and the seed one from 0.")
    count = int(count)
    seed = int(seed)
    columns = Columns(case.replace(scenarios=()))
    require_valid(columns)
    if not len(case.forecasts):
        message = "has no rows. Give each renewable a mean, a variance and a place."
        raise CaseError([Problem(message, "forecasts")], case.source)
    covariance, repaired = forecast_covariance(columns)
    capacity = columns("resources", "p_max_mw")[columns.rows("forecasts", "resource")]
    available = draw(columns("forecasts", "mean_mw"), covariance, capacity, count, np.random.default_rng(seed))

    table = {"scenario": [str(number) for number in range(1, count + 1)], "probability": 1 / count}
    table |= dict(zip(columns("forecasts", "resource"), available.round(4).T, strict=True))
    drawn = case.replace(scenarios=table)
    drawn.notes = [
        *import_warnings(case.notes),
        f"Took {counted(count, 'scenario')} from the forecasts, with seed {seed}.",
    ]
    if repaired:
        drawn.notes.append("Took the nearest valid covariance, as these variances and distances give none.")
    return drawn


def forecast_covariance(columns: Columns) -> tuple[np.ndarray, bool]:
    """The covariance in MW² by forecast and forecast, and whether it had to be repaired.

    Each entry is the mean of the two variances times exp(-distance). If that is not positive semidefinite, its
    negative eigenvalues are dropped and its variances restored.
    """
    variance = columns("forecasts", "variance")
    x = columns("forecasts", "x")
    y = columns("forecasts", "y")
    distance = np.hypot(x[:, None] - x, y[:, None] - y)
    distance[np.isnan(distance)] = np.inf  # a site with no place is far from all others
    np.fill_diagonal(distance, 0)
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
    """The MW available by scenario and site: normally distributed, and then cut to between 0 and `capacity`.

    It uses the symmetric root of the covariance, which is the same whichever way a library orients eigenvectors.
    """
    values, vectors = np.linalg.eigh(covariance)
    root = vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T
    return np.clip(mean + random.standard_normal((count, len(mean))) @ root, 0, capacity)
