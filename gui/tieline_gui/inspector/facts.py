"""What a run says about one element in one period, as labelled figures."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from tieline.markets.commitment.schedule import Schedule
from tieline.markets.retail.award import Award
from tieline.network.elements import GRID
from tieline.results.headlines import rounded
from tieline.results.limit_words import limit_table
from tieline_gui.state.run import ClearedRun
from tieline_gui.state.session import Element

Fact = tuple[str, str]


def facts(run: ClearedRun, period: int, element: Element) -> list[Fact]:
    """Empty for an element that the run does not have."""
    row = run.rows[element.table].get(element.name)
    return [] if row is None else list(_BY_TABLE[element.table](run, period, row))


def price_text(price: float) -> str:
    return "none" if np.isnan(price) else f"{rounded(price)} $/MWh"


def power_text(power: float, unit: str = "MW") -> str:
    return "no limit" if np.isinf(power) else f"{rounded(power, 1 if abs(power) >= 100 else 3)} {unit}"


def _on(name: str, phase: str) -> str:
    return f"{name}, phase {phase}" if phase else name


def _bus(run: ClearedRun, period: int, bus: int) -> Iterator[Fact]:
    outcome, nodes = run.outcome, run.phases_of("buses", bus)
    for node in nodes:
        yield _on("Price", outcome.system.nodes.phase[node]), price_text(outcome.price[period, node])
    if outcome.system.nodes.feeder[bus] == GRID:
        return
    for name, values, decimals, unit in (
        ("Voltage", outcome.voltage[period], 4, "pu"),
        ("AC voltage", run.ac_voltage(period), 4, "pu"),
        ("Reactive price", outcome.reactive_price[period], 2, "$/Mvarh"),
    ):
        figures = [rounded(value, decimals - (len(nodes) > 1)) for value in values[nodes]]
        yield (f"{name}, {unit}", "  ".join(figures)) if len(nodes) > 1 else (name, f"{figures[0]} {unit}")


def _line(run: ClearedRun, period: int, line: int) -> Iterator[Fact]:
    outcome, lines, buses = run.outcome, run.outcome.system.at(period).lines, run.outcome.system.nodes.bus
    conductors, limits = run.phases_of("lines", line), run.result.limits
    for each in conductors:
        flow = outcome.flow[period, each]
        name = _on(f"Flow to {buses[(lines.end if flow >= 0 else lines.start)[each]]}", lines.phase[each])
        yield name, power_text(abs(flow)) if lines.in_service[each] else "out of service"
    loading = run.loading(period)[conductors].max()
    yield "Loading", "no limit" if np.isnan(loading) else f"{loading:.0%}"
    if lines.in_service[line] and lines.rating[line] < outcome.system.lines.rating[line]:
        yield "Derated to", power_text(lines.rating[line])
    for worst in _rows(run, "contingencies", period, "line", lines.name[line]):
        if worst.outage:
            yield f"If {worst.outage} is lost", f"{abs(worst.p_mw):,.1f} of {power_text(worst.limit_mw)}"
    if outcome.conic_feeders and outcome.system.nodes.feeder[lines.start[line]] != GRID:
        yield "Loss", power_text(1000 * outcome.loss[period, line], "kW")
    for bus in (lines.start[line], lines.end[line])[:: 1 if flow >= 0 else -1] if len(conductors) == 1 else ():
        yield f"Price at {buses[bus]}", price_text(outcome.price[period, bus])
    own = limits[
        (limits["period"] == period + 1)
        & (limits["element"] == lines.name[line])
        & (limits["kind"].map(limit_table) == "lines")
    ]
    for limit in own.itertuples():
        cause = f"if {limit.outage} is lost" if limit.outage else limit.kind
        yield _on(f"Shadow price, {cause}", limit.phase), f"{rounded(limit.shadow_price)} $/{limit.unit}h"


def _resource(run: ClearedRun, period: int, each: int) -> Iterator[Fact]:
    outcome, resources = run.outcome, run.outcome.system.resources
    node, account = resources.node[each], run.result.settlement.iloc[each]
    yield "Consumption" if resources.sign[each] < 0 else "Output", power_text(outcome.p[period, each])
    if isinstance(outcome, Schedule) and each in outcome.system.units.position:
        unit = outcome.system.units.position.tolist().index(each)
        yield "State", "on" if outcome.on[period, unit] else "off"
        yield "Its own choice", power_text(outcome.own_p[period, unit]) if outcome.own_on[period, unit] else "off"
    yield "Available", power_text(resources.p_max[period, each])
    for store in _rows(run, "storage", period, "resource", resources.name[each]):
        yield "Stored at the end", power_text(store.energy_mwh, "MWh")
        if np.isnan(store.forecast_price):
            yield "Worth of stored energy", price_text(store.value)
        else:
            yield "Forecast price", price_text(store.forecast_price)
    for award in _rows(run, "reserve_awards", period, "resource", resources.name[each]):
        yield f"Reserve, {award.reserve}", f"{power_text(award.mw)} at {rounded(award.price)}"
    if isinstance(outcome, Award) and each in outcome.system.retailers.position:
        retailer = outcome.system.retailers.position.tolist().index(each)
        yield "Bid", price_text(outcome.bids[period, retailer]) if outcome.takes_part[retailer] else "excluded"
        yield "Revenue floor", f"{rounded(outcome.floor[retailer])} $"
    if outcome.system.nodes.feeder[node] != GRID:
        yield "Reactive power", power_text(outcome.q[period, each], "Mvar")
    yield "Price at its bus", price_text(outcome.prices_for(resources)[0][period, each])
    yield _payment(account["payment"])
    yield "Profit, all periods", f"{rounded(account['payment'] - account['cost'])} $"
    if isinstance(outcome, Schedule):
        yield "Lost opportunity cost", f"{rounded(account['lost_opportunity_cost'])} $"
        yield "Make-whole payment", f"{rounded(account['make_whole'])} $"


def _load(run: ClearedRun, period: int, each: int) -> Iterator[Fact]:
    outcome, loads = run.outcome, run.outcome.system.loads
    yield "Served", power_text(loads.p[period, each] - outcome.shed[period, each])
    if outcome.shed[period, each] > 1e-6:
        yield "Shed", power_text(outcome.shed[period, each])
    yield "Price at its bus", price_text(outcome.prices_for(loads)[0][period, each])
    yield _payment(run.result.settlement["payment"].iat[len(outcome.system.resources) + each])


def _feeder(run: ClearedRun, period: int, each: int) -> Iterator[Fact]:
    outcome, settlement = run.outcome, run.result.settlement
    export, own = outcome.export[period, each], outcome.system.nodes.feeder == each
    yield "Export" if export >= 0 else "Import", power_text(abs(export))
    yield "Price at the substation", price_text(outcome.exchange_price[period, each])
    yield "Highest price inside", price_text(outcome.price[period, own].max())
    yield "Lowest price inside", price_text(outcome.price[period, own].min())
    yield "Voltage", f"{outcome.voltage[period, own].min():.3f} to {outcome.voltage[period, own].max():.3f} pu"
    yield "DSO rent, all periods", f"{rounded(settlement['payment'][settlement['role'] == 'dso'].iat[each])} $"


def _link(run: ClearedRun, period: int, each: int) -> Iterator[Fact]:
    outcome, links, settlement = run.outcome, run.outcome.system.links, run.result.settlement
    flow, buses = outcome.link_flow[period, each], outcome.system.nodes.bus
    ends = (links.start[each], links.end[each])[:: 1 if flow >= 0 else -1]
    yield f"Flow to {buses[ends[1]]}", power_text(abs(flow)) + ", full" * bool(run.full_links(period)[each])
    if links.efficiency[each] < 1:
        yield "Delivered", power_text(links.efficiency[each] * flow)
    for bus in ends:
        yield f"Price at {buses[bus]}", price_text(outcome.price[period, bus])
    for rent in settlement["payment"][(settlement["role"] == "link") & (settlement["participant"] == links.name[each])]:
        yield "Rent, all periods", f"{rounded(rent)} $"


def _rows(run: ClearedRun, table: str, period: int, key: str, name: str) -> Iterator[Any]:
    """Of a table that not every run has."""
    if (rows := run.result.tables.get(table)) is not None:
        now = rows[rows["period"] == period + 1]
        yield from now[now[key] == name].itertuples()


def _payment(dollars: float) -> Fact:
    return f"{'Receives' if dollars >= 0 else 'Pays'}, all periods", f"{rounded(abs(dollars))} $"


_BY_TABLE = {"buses": _bus, "lines": _line, "resources": _resource, "loads": _load, "feeders": _feeder, "links": _link}
