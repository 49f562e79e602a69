"""The large figures of an overview."""

import numpy as np

from tieline.errors import counted
from tieline.results.binding import BindingLimit
from tieline.results.charts.run_view import RunView
from tieline.results.dearest import dearest
from tieline.results.headlines import NOTICEABLE_GAP
from tieline.results.limit_words import with_phase
from tieline.results.overview.notices import shed_mw, worst_shedding
from tieline.results.overview.records import Figure, Tone
from tieline.results.overview.words import amount, capitalised, when
from tieline.views.labels import HALF_A_CENT, rounded


def main_figures(run: RunView, limits: list[BindingLimit]) -> list[Figure]:
    """Cost, load, shed load, penalties if any are paid, the highest price, and the first of the binding `limits`."""
    figures = [_total_cost(run), _load(run), _shed_load(run)]
    penalties = run.result.summary.get("penalty_cost", 0)
    if penalties >= HALF_A_CENT:
        figures.append(_penalties(penalties, limits))
    return [*figures, _highest_price(run), _costliest_limit(limits)]


def hub_figures(run: RunView) -> list[Figure]:
    """Each hub's mean price over the periods in which it has one, the dearest first."""
    if not run.has("hub_prices"):
        return []
    system = run.system
    prices = run.by_period("hub_prices", "price")
    priced = []
    unpriced = []
    for name, price in zip(system.aggregates.name.tolist(), prices.T, strict=True):
        highest = dearest(price[:, np.newaxis])
        if highest is None:
            unpriced.append(Figure(name, "none", element=("hubs", name)))
            continue
        weights = system.weights * ~np.isnan(price)
        mean = weights @ np.nan_to_num(price) / weights.sum() if weights.any() else highest.price
        detail = f"mean price; peak {rounded(highest.price)}{when(system, highest.period)}" if run.periods > 1 else ""
        figure = Figure(name, rounded(mean), "$/MWh", detail, element=("hubs", name), period=highest.period)
        priced.append((round(mean, 2), figure))
    priced.sort(key=lambda entry: -entry[0])
    return [figure for _, figure in priced] + unpriced


def market_figures(run: RunView) -> list[Figure]:
    """The headlines of the run's own market."""
    headlines = run.result.market_results.headlines(run.result)
    return [Figure(headline.label, headline.value, detail=headline.detail) for headline in headlines]


def _total_cost(run: RunView) -> Figure:
    summary = run.result.summary
    if shed_mw(run).any():
        detail = "with shed load at VOLL"
    elif summary.get("gap", 0) > NOTICEABLE_GAP and "objective" not in summary:  # else it is the objective's gap
        detail = f"within {summary['gap']:.3%} of the least"
    elif run.system.step == "scenario":
        detail = f"expected over {counted(run.periods, 'scenario')}"
    else:
        detail = f"over {run.periods * summary['period_hours']:g} h"
    return Figure("Total cost", amount(summary["total_cost"]), "$", detail)


def _load(run: RunView) -> Figure:
    served = run.outcome.served.sum(axis=1)
    peak = int(np.round(served, 6).argmax())
    energy = amount(run.result.summary["served_mwh"])
    if run.periods == 1 or run.system.step == "scenario" or not served.any():
        return Figure("Firm load served", energy, "MWh")
    detail = f"peak {amount(served[peak])} MW{when(run.system, peak)}"
    return Figure("Firm load served", energy, "MWh", detail, period=peak)


def _shed_load(run: RunView) -> Figure:
    shed = shed_mw(run)
    if not shed.any():
        return Figure("Load shed", "0", "MWh")
    period, load = worst_shedding(run)
    detail = f"up to {amount(shed[period].sum())} MW{when(run.system, period)}"
    energy = amount(run.result.summary["shed_mwh"])
    return Figure("Load shed", energy, "MWh", detail, Tone.BAD, ("loads", run.system.loads.name[load]), period)


def _penalties(cost: float, limits: list[BindingLimit]) -> Figure:
    detail = "for violated limits"
    for limit in limits:
        if limit.violated.any():
            period = int(np.where(limit.violated, limit.period_cost, -1).argmax())
            return Figure("Penalties", amount(cost), "$", detail, Tone.WARNING, limit.element, period)
    return Figure("Penalties", amount(cost), "$", detail, Tone.WARNING)


def _highest_price(run: RunView) -> Figure:
    highest = dearest(run.price)
    if highest is None:
        return Figure("Highest price", "none", detail="nothing can change its output")
    nodes = run.system.nodes
    bus = nodes.bus[highest.node]
    place = f"bus {with_phase(bus, nodes.phase[highest.node])}"
    if highest.node_count == len(nodes) > 1:
        place = "every bus"
    elif highest.node_count > 1:
        place += f" and {highest.node_count - 1:,} more"
    detail = place + when(run.system, highest.period)
    return Figure("Highest price", rounded(highest.price), "$/MWh", detail, Tone.PLAIN, ("buses", bus), highest.period)


def _costliest_limit(limits: list[BindingLimit]) -> Figure:
    if not limits:
        return Figure("Costliest constraint", "none", detail="no limit binds")
    limit = limits[0]
    detail = capitalised(limit.name)
    return Figure(
        "Costliest constraint", amount(limit.cost), "$", detail, Tone.PLAIN, limit.element, limit.worst_period
    )
