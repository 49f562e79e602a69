"""Random cases with storage, links, outages and reserves, and a second opinion on them.

It states every period at once, storage with a charge and a discharge, and a whole copy of the grid for each outage.
"""

import math
from collections import defaultdict

import numpy as np

from cases import random_case, rows
from reference import Problem, add_feeder, add_line, add_loads, add_resource, records


class Period:
    """One period's view of the problem: its names are its own."""

    def __init__(self, problem, number):
        self.problem, self.number = problem, number
        self.linear, self.quadratic, self.constant = {}, {}, 0.0

    def between(self, low, terms, high):
        self.problem.between(low, {(self.number, name): weight for name, weight in terms.items()}, high)

    def close(self):
        self.problem.constant += self.constant
        for own, whole in ((self.linear, self.problem.linear), (self.quadratic, self.problem.quadratic)):
            whole.update({(self.number, name): cost for name, cost in own.items()})


def least_cost(case, secure=False):
    problem = Problem()
    for number in range(1, int(case.setting("periods")) + 1):
        add_period(period := Period(problem, number), case, secure)
        period.close()
    for row in records(case.storage):
        add_energy(problem, case, row)
    cost = problem.solve()
    return None if cost is None else cost * case.setting("period_hours")


def add_period(period, case, secure):
    profile = next((row for row in records(case.profiles) if row["period"] == period.number), {})
    buses, balance = {row["bus"]: row for row in records(case.buses)}, defaultdict(lambda: defaultdict(float))
    demand, blocks = add_loads(period, case, profile, balance), records(case.offers)
    for row in records(case.resources):
        if row.get("kind") == "storage":
            add_store(period, row, balance)
        else:
            add_resource(
                period, row, [each for each in blocks if each["resource"] == row["resource"]], profile, balance
            )
    for row in records(case.links):
        flow, efficiency = ("link", row["link"]), row.get("efficiency", 1)
        period.between(row.get("p_min_mw", -row["p_max_mw"] * (efficiency == 1)), {flow: 1}, row["p_max_mw"])
        balance["p", row["from_bus"]][flow], balance["p", row["to_bus"]][flow] = -1, efficiency
    for row in records(case.feeders):
        add_feeder(period, row, profile, balance)
    lines, grid = list(lines_in(case, period.number)), [name for name, bus in buses.items() if "feeder" not in bus]
    on_grid = [row for row in lines if row["from_bus"] in grid]
    for lost in on_grid if secure else ():
        add_outage(period, case, on_grid, lost, {bus: (balance["p", bus], demand["p", bus]) for bus in grid})
    for row in lines:
        add_line(period, row, row["from_bus"] not in grid, case.setting("base_mva"), balance)
    for name, bus in buses.items():
        for power in "pq" if "feeder" in bus else "p":
            period.between(demand[power, name], balance[power, name], demand[power, name])
        if "feeder" in bus:
            period.between(bus.get("v_min_pu", 0) ** 2, {("v", name): 1}, bus.get("v_max_pu", math.inf) ** 2)
    add_reserves(period, case, profile, buses)


def lines_in(case, period):
    for row in records(case.lines):
        own = [each for each in records(case.outages) if each["line"] == row["line"]]
        now = [each for each in own if each.get("first_period", 1) <= period <= each.get("last_period", math.inf)]
        if share := min((each.get("rating_share", 0) for each in now), default=1):
            yield row | {name: share * row[name] for name in ("limit_mw", "limit_mva", "emergency_mw") if name in row}


def add_outage(period, case, lines, lost, injections):
    others, reached = [row for row in lines if row is not lost], {lost["from_bus"]}
    for row in others * len(others):
        if reached & (ends := {row["from_bus"], row["to_bus"]}):
            reached |= ends
    if lost["to_bus"] not in reached or not lost.get("contingency", True):
        return
    balance = defaultdict(lambda: defaultdict(float))
    for row in others:
        renamed = {key: (lost["line"], row[key]) for key in ("line", "from_bus", "to_bus")}
        rating = {"limit_mw": row.get("emergency_mw", row.get("limit_mw", math.inf)), "angle_max_deg": math.inf}
        add_line(period, row | renamed | rating, False, case.setting("base_mva"), balance)
    for bus, (terms, load) in injections.items():
        period.between(load, terms | balance["p", (lost["line"], bus)], load)


def add_store(period, row, balance):
    p, charge, discharge = ((name, row["resource"]) for name in ("p", "charge", "discharge"))
    period.between(0, {discharge: 1, charge: -1, p: -1}, 0)
    period.between(0, {charge: 1}, math.inf)
    period.between(0, {discharge: 1}, math.inf)
    period.between(0, {charge: -1 / row.get("p_min_mw", -row["p_max_mw"]), discharge: 1 / row["p_max_mw"]}, 1)
    # Only what it delivers on balance is offered.
    period.between(0, {("delivered", p): 1, p: -1}, math.inf)
    period.between(0, {("delivered", p): 1}, math.inf)
    period.linear["delivered", p], balance["p", row["bus"]][p] = row.get("price", 0), 1


def add_energy(problem, case, row):
    name, hours, periods = row["resource"], case.setting("period_hours"), int(case.setting("periods"))
    into, out, least = row.get("charge_efficiency", 1), row.get("discharge_efficiency", 1), row.get("min_energy_mwh", 0)
    problem.between(initial := row.get("initial_mwh", least), {(0, name): 1}, initial)
    for t in range(1, periods + 1):
        change = {(t, ("charge", name)): hours * into, (t, ("discharge", name)): -hours / out}
        problem.between(0, {(t - 1, name): (1 - row.get("self_discharge", 0)) ** hours, **change, (t, name): -1}, 0)
        up, down = ({(t, key): 1 for key, _ in offers_of(case, name, way)} for way in ("up", "down"))
        problem.between(least, {(t, name): 1, **dict.fromkeys(up, -hours / out)}, math.inf)
        problem.between(-math.inf, {(t, name): 1, **dict.fromkeys(down, hours * into)}, row["energy_mwh"])
    problem.between(row.get("final_mwh", initial), {(periods, name): 1}, math.inf)


def offers_of(case, resource, way):
    own = {row["reserve"]: row for row in records(case.reserves) if row.get("direction", "up") == way}
    return [
        (("held", number), own[row["reserve"]] | {"mw": math.inf, "price": 0} | row)
        for number, row in enumerate(records(case.reserve_offers))
        if row["resource"] == resource and row["reserve"] in own
    ]


def add_reserves(period, case, profile, buses):
    holdings = []
    for row in records(case.resources):
        most = row["p_max_mw"] * profile.get(row.get("profile"), 1)
        least = row.get("p_min_mw", -most * (row.get("kind") == "storage"))
        for way in ("up", "down"):
            sign = 1 if (way == "up") != (row.get("kind") == "demand") else -1
            if own := offers_of(case, row["resource"], way):
                period.between(least, {("p", row["resource"]): 1, **{key: sign for key, _ in own}}, most)
            for key, offer in own:
                period.between(0, {key: 1}, offer["mw"])
                period.linear[key] = offer["price"]
                holdings.append((key, way, offer.get("rank", 1), buses[row["bus"]].get("zone")))
    for row in records(case.reserves):
        short = "short", row["reserve"]
        period.between(0, {short: 1}, math.inf if "shortage_price" in row else 0)
        period.linear[short] = row.get("shortage_price", 0)
        counted = [
            key
            for key, way, rank, zone in holdings
            if way == row.get("direction", "up") and rank <= row.get("rank", 1) and row.get("zone", zone) == zone
        ]
        required = row["requirement_mw"] * profile.get(row.get("profile"), 1)
        period.between(required, {short: 1, **dict.fromkeys(counted, 1)}, math.inf)


def random_wholesale(seed, quadratic=False, ties=True, batteries=True):
    """With `batteries`, feeders have storage too."""
    case, random = random_case(seed, quadratic, ties), np.random.default_rng([seed, 8])

    def pick(*choices):
        return choices[random.integers(len(choices))]

    grid = case.buses["bus"][case.buses["feeder"] == ""].tolist()
    sites = [*grid, *(case.buses["bus"] if batteries else ())]
    stores = [(f"S{each}", pick(*sites)) for each in range(pick(0, 1, 1, 2))]
    resources, storage = case.resources.to_dict("records"), []
    for name, bus in stores:
        size = 3 if bus in grid else 0.3
        power = {"p_max_mw": size, "p_min_mw": pick(None, -size / 2), "price": pick(0, 0, 2)}
        resources.append({"resource": name, "bus": bus, "kind": "storage", **power})
        efficiencies = pick(1, 0.9), pick(1, 0.8), pick(0, 0, 0.02)
        storage.append(
            (name, size * pick(0.5, 2), pick(0, size / 10), pick(None, size / 2), pick(None, 0), *efficiencies)
        )
    zones = {bus: pick("", "East") for bus in grid} | {grid[0]: "East"}
    reserves = [("Fast", 1, "shape", "up", 1, "", pick(None, 90)), ("Slow", 4, "", "up", 2, "", pick(None, 25))]
    reserves += [("Eastern", 2, "", "up", pick(1, 2), "East", 40), ("Down", 2, "", "down", 1, "", pick(None, 15))]
    reserves = [each for each in reserves if random.random() < 0.6]
    offers = [
        (row["resource"], reserve[0], pick(None, 1, 2), pick(0, 1, 3))
        for row in resources
        for reserve in reserves
        if row["bus"] in grid and reserve[5] in ("", zones[row["bus"]]) and random.random() < 0.7
    ]
    on_grid = case.lines["from_bus"].isin(grid)
    out = [(line, *pick((1, 1), (2, 3), (3, None)), pick(0, 0, 0.5)) for line in case.lines["line"][on_grid]]
    links = [
        (f"K{each}", *random.choice(grid, 2, replace=False), 3, pick(1, 0.9)) for each in range(2) if len(grid) > 1
    ]
    return case.replace(
        buses=case.buses.assign(zone=case.buses["bus"].map(zones)),
        lines=case.lines.assign(emergency_mw=case.lines["limit_mw"] * pick(np.nan, 1.2)),
        resources=resources,
        storage=rows(
            "resource energy_mwh min_energy_mwh initial_mwh final_mwh "
            "charge_efficiency discharge_efficiency self_discharge",
            *storage,
        ),
        reserves=rows("reserve requirement_mw profile direction rank zone shortage_price", *reserves * bool(offers)),
        reserve_offers=rows("resource reserve mw price", *offers),
        outages=rows("line first_period last_period rating_share", *(each for each in out if random.random() < 0.25)),
        links=rows("link from_bus to_bus p_max_mw efficiency", *links[: pick(0, 1, 2)]),
        profiles=[*case.profiles.to_dict("records"), {"period": 3, "shape": 0.9}],
        settings={"periods": 3},
    )
