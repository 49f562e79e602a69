"""Are the limits, costs and impedances that were used those of the case?

The market and the other checks read the same `System`, so a slip in building it, or in one of its methods, would
pass them all. Here each such figure is worked out again from the case's columns, and compared.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from tieline.components.units.data import CommittedSystem
from tieline.markets.interface.data import UncertainSystem
from tieline.network.elements import CEILING_MW, GRID, POLYGON_SIDES, ZERO_REACTANCE_PU, Lines, Network, polygon_faces
from tieline.network.expansion import LOWEST_VOLTAGE_PU
from tieline.network.system import System
from tieline.results.outcome import Outcome
from tieline.results.result import Result
from tieline.results.rule_versions import has_first_rules
from tieline.results.verification.case_tables import CaseTables, Rows, most_mva, mva_per_ampere, rating_shares
from tieline.results.verification.tolerance import POWER

PHASE_DEGREES = {"": 0, "a": 0, "b": -120, "c": 120}


class Figure(NamedTuple):
    """Arrays have the elements on their last axis."""

    what: str
    names: np.ndarray
    used: Any
    stated: Any
    applies: Any = True


def match_the_case(outcome: Outcome, result: Result) -> Iterator[str]:
    system = outcome.system
    tables = CaseTables(result.case, system)
    figures = [
        *_settings(system, tables),
        *_loads(system, tables),
        *_resources(outcome, tables, result),
        *_lines(system, tables),
    ]
    if len(system.feeders):
        at_award_prices = result.summary["market"] == "settlement"
        figures += _feeders(system, tables, at_award_prices)
        figures += _feeder_lines(system, tables)
    if len(system.links):
        figures += _links(system, tables)
    if len(system.storage):
        figures += _storage(outcome, tables)
    if len(system.reserves):
        figures += _reserves(system, tables)
    for figure in figures:
        wrong = ~_same(np.asarray(figure.used), np.asarray(figure.stated)) & figure.applies
        if wrong.any():
            name = figure.names[np.nonzero(np.atleast_1d(wrong))[-1][0]]
            yield f"the {figure.what} of {name} is not what the case gives"


def _same(used: np.ndarray, stated: np.ndarray) -> np.ndarray:
    equal = used == stated
    if equal.all() or used.dtype.kind not in "fc":
        return equal
    return np.isclose(used, stated, rtol=1e-9, atol=1e-9, equal_nan=True)


def _settings(system: System, tables: CaseTables) -> Iterator[Figure]:
    names = np.array(["the settings"])
    yield Figure("base_mva", names, system.base_mva, tables.case.setting("base_mva"))
    yield Figure("period_hours", names, system.hours, tables.case.setting("period_hours"))
    yield Figure("voll", names, system.voll, tables.case.setting("voll") or 0)


def _loads(system: System, tables: CaseTables) -> Iterator[Figure]:
    used = system.loads
    load = tables.named("loads", used.name)
    profile = load.profile("profile")
    p = load("p_mw") * profile
    q = load("q_mvar") * profile
    yield Figure("bus", used.name, system.nodes.bus[used.node], load("bus"))
    yield Figure("demand", used.name, used.p, p)
    yield Figure("reactive demand", used.name, used.q, q)
    yield Figure("power factor", used.name, used.q_per_p * p, q, p != 0)
    yield Figure("sheddable demand", used.name, used.sheddable, np.maximum(p, 0) * ("voll" in tables.case.settings))


def _resources(outcome: Outcome, tables: CaseTables, result: Result) -> Iterator[Figure]:
    system = outcome.system
    options = result.options
    used = system.resources
    resource = tables.named("resources", used.name)
    in_service = resource("in_service")
    active = in_service & (resource("kind") != "capacitor")
    offers = _offers(tables, used.name)
    # A retailer's offer is its bid, and it has no output if it is excluded. The retail market checks both.
    ordinary = np.ones(len(used), dtype=bool)
    if "retail_bids" in options:
        ordinary = tables.named("retail_offers", used.name).rows < 0

    yield Figure("bus", used.name, system.nodes.bus[used.node], resource("bus"))
    yield Figure("direction", used.name, used.sign, np.where(resource("kind") == "demand", -1, 1))
    least, most = _output_range(resource, offers, active)
    if isinstance(system, UncertainSystem):
        least, most = _real_time_range(system, tables, least, most, options["wind_scale"])
    excluded = ~ordinary & ~used.p_max.any(axis=0)
    yield Figure("least output", used.name, used.p_min, least)
    yield Figure("capacity", used.name, used.p_max, most, ~excluded)

    factor = resource("power_factor")
    tied = active & ~np.isnan(factor)
    q_per_p = np.sqrt(1 - factor**2) / np.where(tied & (factor != 0), factor, np.nan)
    yield Figure("power factor", used.name, used.q_per_p, q_per_p, factor != 0)
    for what, limit, column in (("least", used.q_min, "q_min_mvar"), ("most", used.q_max, "q_max_mvar")):
        stated = np.where(in_service, resource(column), 0)
        yield Figure(f"{what} reactive power", used.name, limit, stated, ~tied & ~excluded)

    as_offered = ordinary
    if _has_blocks_for_quadratic_costs(system, result):
        as_offered = ordinary & (resource("quadratic_price") == 0)
    fixed = resource("fixed_cost") * in_service * resource.profile("fixed_cost_profile")
    if isinstance(system, CommittedSystem):
        fixed[:, system.units.position] = 0  # paid only while on, with the no-load cost
    cost, _ = _variable_cost(resource, offers, outcome.p)
    yield Figure("cost", used.name, Network.cost(system, outcome.p), fixed + cost, as_offered)
    for p in (outcome.p - POWER, outcome.p + POWER):
        _, slope = _variable_cost(resource, offers, p)
        yield Figure("marginal cost", used.name, Network.marginal_cost(system, p), slope, as_offered & active)
    if isinstance(system, UncertainSystem):
        yield from _premiums(system, tables, outcome.p)


def _has_blocks_for_quadratic_costs(system: System, result: Result) -> bool:
    """Only saved runs of the first version do."""
    if isinstance(system, CommittedSystem):
        return system.model_version == 1
    return isinstance(system, UncertainSystem) and has_first_rules(result)


Offers = dict[int, list[tuple[float, float]]]  # by the resource's place: each block's MW and $/MWh


def _offers(tables: CaseTables, names: np.ndarray) -> Offers:
    place = {name: number for number, name in enumerate(names.tolist())}
    offer = tables.all("offers")
    offers: Offers = {}
    for name, mw, price in zip(offer("resource").tolist(), offer("mw").tolist(), offer("price").tolist(), strict=True):
        if name in place:
            offers.setdefault(place[name], []).append((mw, price))
    return offers


def _output_range(resource: Rows, offers: Offers, active: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """In MW, by period and resource. A multiplier of 0 gives 0, even on an infinite limit."""
    profile = resource.profile("profile")
    most = np.where(profile != 0, resource("p_max_mw"), 0) * profile
    for place, blocks in offers.items():
        most[:, place] = np.minimum(most[:, place], sum(mw for mw, _ in blocks))
    profile = resource.profile("min_profile")
    least = np.where(profile != 0, resource("p_min_mw"), 0) * profile
    least = np.where((resource("kind") == "storage") & resource.blank("p_min_mw"), -most, least)
    return np.where(active, least, 0), np.where(active, np.maximum(most, least), 0)


def _variable_cost(resource: Rows, offers: Offers, p: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """By period and resource: the $/h at output p, and the $/MWh just above it."""
    is_store = resource("kind") == "storage"
    paid_for = np.where(is_store, np.maximum(p, 0), p)  # a store offers only what it delivers
    amount = resource("price") * paid_for
    slope = resource("price") * np.ones(p.shape)
    for place, blocks in offers.items():
        # The first block's price holds throughout, and each later block adds its step in price from where it starts.
        mw, price = np.array(blocks).T
        beyond = paid_for[:, [place]] - np.cumsum(mw)[:-1]
        amount[:, place] = price[0] * paid_for[:, place] + np.maximum(beyond, 0) @ np.diff(price)
        slope[:, place] = price[0] + (beyond >= 0) @ np.diff(price)
    slope[is_store & (p < 0)] = 0
    sign = np.where(resource("kind") == "demand", -1, 1)
    quadratic = resource("quadratic_price")
    profile = resource.profile("price_profile")
    return profile * (sign * amount + quadratic * p**2), profile * (sign * slope + 2 * quadratic * p)


def _regulation(system: System, tables: CaseTables, column: str, default: float) -> tuple[np.ndarray, np.ndarray]:
    """By resource, for a higher and for a lower p. A demand injects more by lowering its p."""
    regulation = tables.named("regulation", system.resources.name)
    listed = regulation.rows >= 0
    up = np.full(len(listed), default, dtype=float)
    down = up.copy()
    if listed.any():
        up[listed] = regulation(f"up_{column}")[listed]
        down[listed] = regulation(f"down_{column}")[listed]
    is_demand = system.resources.kind == "demand"
    return np.where(is_demand, down, up), np.where(is_demand, up, down)


def _real_time_range(
    system: UncertainSystem, tables: CaseTables, least: np.ndarray, most: np.ndarray, wind_scale: float
) -> tuple[np.ndarray, np.ndarray]:
    """By scenario and resource: what is available, and within reach of the day-ahead position."""
    scenario = tables.all("scenarios")
    resource = tables.named("resources", system.resources.name)
    most = most.copy()
    for place in system.uncertain.tolist():
        available = np.minimum(scenario(system.resources.name[place]), resource("p_max_mw")[place])
        most[:, place] = wind_scale * available * resource("in_service")[place]
    least = np.minimum(least, most)
    if system.position is None:
        return least, most
    higher, lower = _regulation(system, tables, "limit_mw", np.inf)
    return np.clip(system.position - lower, least, most), np.clip(system.position + higher, least, most)


def _premiums(system: UncertainSystem, tables: CaseTables, p: np.ndarray) -> Iterator[Figure]:
    probability = tables.all("scenarios")("probability")
    if len(probability):
        yield Figure("probability", system.names, system.weights, system.hours * probability / probability.sum())
    if system.position is None:
        return
    higher, lower = _regulation(system, tables, "premium", 0)
    premium = np.where(p >= system.position, higher, -lower)
    names = system.resources.name
    yield Figure("premium", names, system.marginal_cost(p), Network.marginal_cost(system, p) + premium)
    yield Figure("cost of moving", names, system.cost(p), Network.cost(system, p) + premium * (p - system.position))


def _lines(system: System, tables: CaseTables) -> Iterator[Figure]:
    used = system.lines
    line = tables.named("lines", used.name)
    on_grid = system.nodes.feeder[used.start] == GRID
    balanced = used.phase == ""
    share = rating_shares(tables, used.name) if len(tables.case.outages) else np.ones(len(used))
    live = line("in_service") & (share > 0)
    yield Figure("from_bus", used.name, system.nodes.bus[used.start], line("from_bus"))
    yield Figure("to_bus", used.name, system.nodes.bus[used.end], line("to_bus"))
    yield Figure("state", used.name, system.live, live)
    yield Figure("impedance", used.name, used.r + 1j * used.x, line("r_pu") + 1j * line("x_pu"), balanced)
    yield Figure("tap", used.name, used.tap, line("tap"), balanced)
    yield Figure("phase shift", used.name, np.degrees(used.shift), line("shift_deg"))

    reactance = line("x_pu") * line("tap")
    reactance = np.where(np.abs(reactance) < ZERO_REACTANCE_PU, ZERO_REACTANCE_PU, reactance)
    yield Figure("susceptance", used.name, used.susceptance, 1 / reactance, on_grid)
    rating = np.where(on_grid, np.minimum(line("limit_mw"), most_mva(tables, line)), line("limit_mw"))
    rating = rating * np.where(share > 0, share, 1)
    by_angle = [
        system.base_mva * np.radians(line(column) - line("shift_deg")) / reactance
        for column in ("angle_min_deg", "angle_max_deg")
    ]
    least = np.maximum(np.min(by_angle, axis=0), -rating)
    most = np.minimum(np.max(by_angle, axis=0), rating)
    used_rating, used_least, used_most = np.moveaxis(system.by_period(lambda now: now.flow_limits), -2, 0)
    yield Figure("rating", used.name, used_rating, rating, live)
    yield Figure("least flow", used.name, used_least, least, live & on_grid)
    yield Figure("most flow", used.name, used_most, most, live & on_grid)


def _feeder_lines(system: System, tables: CaseTables) -> Iterator[Figure]:
    used = system.distribution.lines
    line = tables.named("lines", used.name)
    per_phase = used.phase != ""
    for column in ("limit_mw", "limit_mvar", "limit_mva", "limit_a"):
        yield Figure(column, used.name, getattr(used, column), line(column))
    yield Figure("apparent limit", used.name, used.nominal_mva, most_mva(tables, line, per_phase))
    yield Figure("base current", used.name, used.amperes_per_mva, 1 / mva_per_ampere(tables, line, per_phase))

    # The corners of the polygon lie on the circle, and four of them on the axes.
    angles, share = polygon_faces()
    corners = np.arange(POLYGON_SIDES // 2 + 1) * 2 * np.pi / POLYGON_SIDES
    polygon = np.array(["the polygon for limit_mva"] * len(angles))
    yield Figure("face", polygon, np.cos(angles - corners[:-1]), share)
    yield Figure("face", polygon, np.cos(angles - corners[1:]), share)

    drop, tap = _phase_drops(tables, used, line)
    yield Figure("voltage drop", used.name, used.drop, drop)
    ratio = used.voltage_ratio[used.start_place, np.arange(len(used))]
    yield Figure("voltage ratio", used.name, ratio, 1 / tap**2, line("connection") == "")


def _phase_drops(tables: CaseTables, used: Lines, line: Rows) -> tuple[np.ndarray, np.ndarray]:
    """3 z_fg a_g / a_f, by the place of phase g in its line and by conductor f; and each conductor's tap."""
    drop = np.zeros(used.impedance.shape, dtype=complex)
    per_phase = used.phase != ""
    drop[used.place, np.arange(len(used))] = (line("r_pu") + 1j * line("x_pu")) * np.where(per_phase, 3, 1)
    tap = line("tap")
    entry = tables.all("line_phases")
    if not len(entry.rows):
        return drop, tap
    conductor = {key: number for number, key in enumerate(zip(used.name.tolist(), used.phase.tolist(), strict=True))}
    one, other = (
        np.array([conductor.get(key, -1) for key in zip(entry("line").tolist(), entry(side).tolist(), strict=True)])
        for side in ("phase_i", "phase_j")
    )
    present = (one >= 0) & (other >= 0)
    one = one[present]
    other = other[present]
    impedance = 3 * (entry("r_pu") + 1j * entry("x_pu"))[present]
    angle = np.radians([PHASE_DEGREES[phase] for phase in used.phase.tolist()])
    drop[used.place[other], one] = impedance * np.exp(1j * (angle[other] - angle[one]))
    drop[used.place[one], other] = impedance * np.exp(1j * (angle[one] - angle[other]))
    diagonal = one == other
    tap[one[diagonal]] *= np.nan_to_num(entry("tap")[present][diagonal], nan=1)
    return drop, tap


def _feeders(system: System, tables: CaseTables, at_award_prices: bool) -> Iterator[Figure]:
    used = system.feeders
    feeder = tables.named("feeders", used.name)
    for column, limit in (
        ("max_import_mw", used.max_import),
        ("max_export_mw", used.max_export),
        ("max_import_mvar", used.max_reactive_import),
        ("max_export_mvar", used.max_reactive_export),
        ("v_root_pu", used.v_root),
    ):
        yield Figure(column, used.name, limit, feeder(column))
    yield Figure("root_bus", used.name, system.nodes.bus[used.root], feeder("root_bus"))
    yield Figure("grid_bus", used.name, system.nodes.bus[used.grid_node], feeder("grid_bus"), used.grid_node >= 0)
    if not at_award_prices:
        price = feeder("price") * feeder.profile("price_profile")
        yield Figure("price", used.name, used.price, price, feeder("grid_bus") == "")

    nodes = system.distribution.nodes
    bus = tables.named("buses", nodes.bus)
    yield Figure("feeder", nodes.bus, used.name[nodes.feeder], bus("feeder"))
    yield Figure("v_min_pu", nodes.bus, nodes.v_min, np.maximum(bus("v_min_pu"), LOWEST_VOLTAGE_PU))
    yield Figure("v_max_pu", nodes.bus, nodes.v_max, bus("v_max_pu"))


def _links(system: System, tables: CaseTables) -> Iterator[Figure]:
    used = system.links
    link = tables.named("links", used.name)
    most = link("p_max_mw")
    least = np.where(link.blank("p_min_mw"), np.where(link("efficiency") < 1, 0, -most), link("p_min_mw"))
    yield Figure("from_bus", used.name, system.nodes.bus[used.start], link("from_bus"))
    yield Figure("to_bus", used.name, system.nodes.bus[used.end], link("to_bus"))
    yield Figure("efficiency", used.name, used.efficiency, link("efficiency"))
    for what, limit, stated in (("least flow", used.p_min, least), ("most flow", used.p_max, most)):
        yield Figure(what, used.name, limit, np.clip(stated, -CEILING_MW, CEILING_MW) * link("in_service"))


def _storage(outcome: Outcome, tables: CaseTables) -> Iterator[Figure]:
    system = outcome.system
    used = system.storage
    names = system.resources.name[used.position]
    store = tables.named("storage", names)
    floor = store("min_energy_mwh")
    initial = np.where(store.blank("initial_mwh"), floor, store("initial_mwh"))
    final = np.where(store.blank("final_mwh"), initial, store("final_mwh"))
    keep = np.exp(system.hours * np.log1p(-store("self_discharge")))
    charging = store("charge_efficiency")
    discharging = store("discharge_efficiency")
    yield Figure("least energy", names, used.floor, floor)
    yield Figure("most energy", names, used.ceiling, store("energy_mwh"))
    yield Figure("initial energy", names, used.initial, initial)
    yield Figure("final energy", names, used.final, np.maximum(final, floor))
    yield Figure("self-discharge", names, used.keep, keep)
    yield Figure("efficiency", names, [used.charging, used.discharging], [charging, discharging])

    # The most is drawn by discharging at full power for a share of the period, and charging for the rest.
    p = outcome.p[:, used.position]
    full_charge = np.maximum(-system.resources.p_min[:, used.position], 0)
    full_discharge = np.maximum(system.resources.p_max[:, used.position], 0)
    span = full_charge + full_discharge
    share = (p + full_charge) / np.where(span > 0, span, 1)
    most = share * full_discharge / discharging - (1 - share) * full_charge * charging
    least = np.where(p > 0, p / discharging, p * charging)
    yield Figure("least energy drawn", names, used.least_drawn(p), least)
    yield Figure("most energy drawn", names, used.most_drawn(p), most, span > 0)
    energy = outcome.stored
    drawn = (keep * np.vstack([initial, energy[:-1]]) - energy) / system.hours
    outside = np.maximum(least - drawn, drawn - most) > POWER
    yield Figure("stored energy", names, outside, False)


def _reserves(system: System, tables: CaseTables) -> Iterator[Figure]:
    used = system.reserves
    reserve = tables.named("reserves", used.name)
    requirement = np.maximum(reserve("requirement_mw") * reserve.profile("profile"), 0)
    yield Figure("requirement", used.name, used.requirement, requirement)
    yield Figure("shortage price", used.name, used.shortage_price, reserve("shortage_price"))

    offers = system.reserve_offers
    holders = system.resources.name[offers.resource]
    resource = tables.named("resources", holders)
    offered = tables.named("reserves", used.name[offers.reserve])
    held_in = tables.named("buses", resource("bus"))("zone")
    raises = (offered("direction") == "up") != (resource("kind") == "demand")
    yield Figure("direction of the reserve", holders, offers.raises, raises)
    requirements = zip(used.name, reserve("direction"), reserve("rank"), reserve("zone"), strict=True)
    for number, (name, direction, rank, zone) in enumerate(requirements):
        counts = (offered("direction") == direction) & (offered("rank") <= rank) & ((held_in == zone) | (zone == ""))
        yield Figure(f"share in the reserve {name}", holders, offers.counts[number], counts)
        counts = (reserve("direction") == direction) & (reserve("rank") <= rank)
        counts &= (reserve("zone") == zone) | (zone == "")
        yield Figure(f"share in the reserve {name}", used.name, used.counts[number], counts)

    offer = tables.all("reserve_offers")
    if len(offer.rows):
        yield Figure("reserve offer", holders, holders, offer("resource"))
        yield Figure("reserve offered", holders, used.name[offers.reserve], offer("reserve"))
        yield Figure("reserve offer's MW", holders, offers.mw, np.minimum(offer("mw"), 2 * CEILING_MW))
        yield Figure("reserve offer's price", holders, offers.price, offer("price"))
