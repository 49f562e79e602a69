"""The overview of a market that cannot clear: its verdict, and its causes in order. Periods count from 0."""

from collections import defaultdict
from collections.abc import Callable, Iterator

from tieline.errors import CannotClearError, Obstacle, Shortfall, counted
from tieline.results.limit_words import limit_table
from tieline.results.overview.records import Notice, Tone, Verdict
from tieline.results.overview.words import amount, capitalised


def worst_shortfall(failure: CannotClearError) -> Shortfall:
    """The first of those with the most MW that are short, in surplus or not held in reserve."""
    return max(failure.shortfalls, key=lambda shortfall: round(_total_mw(shortfall), 4))


def failure_verdict(failure: CannotClearError, periods: int) -> Verdict:
    """For a run of this many periods or scenarios."""
    where = ""
    if periods > 1:
        where = f" in {len(failure.shortfalls):,} of {counted(periods, failure.shortfalls[0].step)}"
    sentence = f"No dispatch meets the demand within the limits{where}, so there are no prices to accept."
    return Verdict(Tone.BAD, "The market cannot clear", sentence)


def causes(failure: CannotClearError, periods: int) -> list[Notice]:
    """What is short or in surplus, and then the limits in the way, those that are so most often first."""
    shortfalls = failure.shortfalls
    return [
        *_imbalance(shortfalls, periods, "Supply short", "cannot be served", lambda shortfall: shortfall.short),
        *_imbalance(shortfalls, periods, "Surplus", "of output cannot be taken", lambda shortfall: shortfall.surplus),
        *_reserve(shortfalls, periods),
        *_limits_in_the_way(shortfalls, periods),
    ]


def _total_mw(shortfall: Shortfall) -> float:
    return sum(shortfall.short.values()) + sum(shortfall.surplus.values()) + shortfall.reserve


def _when(worst: Shortfall, count: int, periods: int) -> str:
    """' at 18:00, the worst of 3 periods', or nothing in a run of one period."""
    if periods == 1:
        return ""
    text = f" at {worst.time}" if worst.time else f" in {worst.step} {worst.period}"
    if count > 1:
        text += f", the worst of {counted(count, worst.step)}"
    return text


def _imbalance(
    shortfalls: list[Shortfall], periods: int, title: str, words: str, mw_of: Callable[[Shortfall], dict[str, float]]
) -> Iterator[Notice]:
    concerned = [shortfall for shortfall in shortfalls if mw_of(shortfall)]
    if not concerned:
        return
    worst = max(concerned, key=lambda shortfall: round(sum(mw_of(shortfall).values()), 4))
    mw_by_place = mw_of(worst)
    place = next(iter(mw_by_place))  # the largest comes first
    noun, table = ("hub", "hubs") if place in worst.hubs else ("bus", "buses")
    share = "It is all" if len(mw_by_place) == 1 else f"Of {len(mw_by_place):,} places, the most is"
    total = amount(sum(mw_by_place.values()))
    text = f"{total} MW {words}{_when(worst, len(concerned), periods)}. {share} at {noun} {place}."
    yield Notice(Tone.BAD, title, text, (table, place), worst.period - 1)


def _reserve(shortfalls: list[Shortfall], periods: int) -> Iterator[Notice]:
    concerned = [shortfall for shortfall in shortfalls if shortfall.reserve]
    if concerned:
        worst = max(concerned, key=lambda shortfall: round(shortfall.reserve, 4))
        text = f"{amount(worst.reserve)} MW of reserve cannot be held{_when(worst, len(concerned), periods)}."
        yield Notice(Tone.BAD, "Reserve short", text, period=worst.period - 1)


def _limits_in_the_way(shortfalls: list[Shortfall], periods: int) -> Iterator[Notice]:
    """One for each element and kind of limit, in the words of its worst period.

    Voltage limits come last: they hold back only one feeder's power, however often they bind.
    """
    occasions: dict[tuple[str, str], dict[int, tuple[Shortfall, Obstacle]]] = defaultdict(dict)
    for shortfall in sorted(shortfalls, key=lambda shortfall: -round(_total_mw(shortfall), 4)):
        for obstacle in shortfall.obstacles:
            occasions[obstacle.kind, obstacle.element].setdefault(shortfall.period, (shortfall, obstacle))
    for kind, name in sorted(occasions, key=lambda key: (key[0] == "voltage", -len(occasions[key]))):
        by_period = occasions[kind, name]
        worst, obstacle = next(iter(by_period.values()))
        when = _when(worst, len(by_period), periods)
        text = capitalised(obstacle.description) + (f",{when}." if when else ".")
        yield Notice(Tone.WARNING, "In the way", text, (limit_table(kind), name), worst.period - 1)
