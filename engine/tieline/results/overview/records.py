"""The parts of an overview. Every text is plain, with "$" for the case's currency. Periods count from 0."""

from dataclasses import dataclass
from enum import Enum

from tieline.results.binding import BindingLimit
from tieline.views.chart import Chart, ElementKey


class Tone(Enum):
    """How something is coloured."""

    PLAIN = "plain"
    GOOD = "good"  # green
    WARNING = "warning"  # amber
    BAD = "bad"  # red


@dataclass(frozen=True)
class Verdict:
    """Whether to accept the run, in a few words, and one sentence that says why."""

    tone: Tone
    heading: str
    sentence: str


@dataclass(frozen=True)
class Notice:
    """An alert in plain words under a short title, with the place and the period to look at, if it has them."""

    tone: Tone
    title: str
    text: str
    element: ElementKey | None = None
    period: int | None = None


@dataclass(frozen=True)
class Figure:
    """A large figure, its unit, and a remark under it, with the place and the period to look at, if it has them."""

    label: str
    value: str
    unit: str = ""
    detail: str = ""
    tone: Tone = Tone.PLAIN
    element: ElementKey | None = None
    period: int | None = None


@dataclass(frozen=True, eq=False)
class Overview:
    """All that is shown of a run at first sight.

    Attributes:
        verdict: Whether to accept it.
        notices: The failed checks and the alerts, worst first.
        routine: One line for all the routine alerts, such as ties. Blank if there are none.
        figures: Cost, load, shed load, any penalties, the highest price and the costliest constraint.
        hubs: The mean price of each hub, the dearest first.
        market_figures: Those that only this market has, such as uplift.
        dispatch: By fuel, or by resource if the case names no fuels.
        prices: Over the periods, or by bus if there is one period.
        limits: The costliest binding limits, in that order.
        limit_count: How many limits bind, of which `limits` may be only the first.
        period_names: By period, its time such as "18:00", or else its number.
        worst_period: That of the worst alert which needs attention, or else of the highest price.
    """

    verdict: Verdict
    notices: list[Notice]
    routine: str
    figures: list[Figure]
    hubs: list[Figure]
    market_figures: list[Figure]
    dispatch: Chart
    prices: Chart
    limits: list[BindingLimit]
    limit_count: int
    period_names: list[str]
    worst_period: int
