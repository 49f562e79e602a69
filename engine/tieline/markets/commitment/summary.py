"""What a result's summary says of the search and the pricing rule, and reading that back."""

from tieline.markets.commitment import RULES
from tieline.markets.commitment.schedule import DualBounds, Schedule
from tieline.results.reading import IncompleteError
from tieline.results.result import Figures, Result


def schedule_summary(schedule: Schedule) -> Figures:
    """The figures that are not sums of the settlement."""
    bounds = schedule.dual_bounds
    return {
        "pricing": schedule.pricing,
        "gap": schedule.gap,
        "cost_lower_bound": schedule.bound,
        "timed_out": schedule.timed_out,
        "dual_lower_bound": None if bounds is None else bounds.lower,
        "dual_upper_bound": None if bounds is None else bounds.upper,
        "curve_error_per_h": schedule.curve_error,
        "model_version": schedule.system.model_version,
    }


def read_summary(summary: Figures, schedule: Schedule) -> None:
    """The reverse of `schedule_summary`."""
    if summary["pricing"] not in RULES:
        raise IncompleteError(f"there is no pricing rule {summary['pricing']}")
    schedule.pricing = summary["pricing"]
    schedule.gap = summary["gap"]
    schedule.bound = summary["cost_lower_bound"]
    schedule.timed_out = summary["timed_out"]
    if summary["dual_lower_bound"] is not None:
        schedule.dual_bounds = DualBounds(summary["dual_lower_bound"], summary["dual_upper_bound"])


def predates_certificates(result: Result) -> bool:
    """Whether it was saved before runs named their model's version and carried a mix of schedules."""
    return "model_version" not in result.summary
