"""Unit commitment by brute force, for tiny cases on a grid. It shares no code with the engine.

Every on and off pattern of every unit is listed. The least cost tries each combination of them. The dual value is the
least cost when each unit may mix its patterns, each pattern with its own dispatch: the convex hull, written out.
"""

import math
from collections import defaultdict
from itertools import product

import numpy as np
from scipy.optimize import linprog

from cases import rows
from reference import records
from tieline import Case


class LinearProblem:
    def __init__(self):
        self.costs, self.equal, self.below = defaultdict(float), [], []

    def least_cost(self):
        names = list({name: 0 for terms, _ in self.equal + self.below for name in terms})

        def matrix(constraints):
            return [[terms.get(name, 0) for name in names] for terms, _ in constraints], [
                limit for _, limit in constraints
            ]

        found = linprog(
            [self.costs[name] for name in names], *matrix(self.below), *matrix(self.equal), bounds=(None, None)
        )
        return found.fun if found.status == 0 else math.inf


class Enumeration:
    def __init__(self, case):
        self.case, self.periods, self.hours = case, int(case.setting("periods")), case.setting("period_hours")
        self.profiles = sorted(records(case.profiles), key=lambda row: row["period"])
        self.overrides, self.offers = records(case.overrides), records(case.offers)
        rules = {row["resource"]: row for row in records(case.commitment)}
        self.units = [row | rules[row["resource"]] for row in records(case.resources) if row["resource"] in rules]
        self.others = [row for row in records(case.resources) if row.get("kind") == "renewable"]

    def scaled(self, row, column, t):
        return row.get(column, 0) * self.profiles[t].get(row.get("profile"), 1)

    def at(self, unit, t):
        """The unit in one period, with its overrides and profiles applied, its blocks, and whether it is out."""
        now = dict(unit)
        for row in self.overrides:
            if row["element"] == unit["resource"] and row.get("first_period", 1) <= t + 1 <= row.get("last_period", 99):
                switch = {"true": True, "false": False}.get(row["value"].lower())
                now[row["column"]] = float(row["value"]) if switch is None else switch
        now["blocks"] = [(row["mw"], row["price"]) for row in self.in_force(self.offers, unit, t)]
        offered = sum(mw for mw, _ in now["blocks"]) or math.inf
        now["p_max_mw"] = min(self.scaled(now, "p_max_mw", t), offered)
        now["p_min_mw"] = now.get("p_min_mw", 0) * self.profiles[t].get(now.get("min_profile"), 1)
        now["out"] = not now.get("in_service", True) or now["p_max_mw"] < now["p_min_mw"] - 1e-9
        return now

    def in_force(self, offers, unit, t):
        own = [row for row in offers if row["resource"] == unit["resource"]]
        return [row for row in own if row.get("period") == t + 1] or [row for row in own if "period" not in row]

    def patterns(self, unit):
        """Each allowed pattern of states, with what its starts, stops and hours on cost."""
        tiers = sorted(
            (row["hours_off"], row["cost"])
            for row in records(self.case.startup_costs)
            if row["resource"] == unit["resource"]
        )
        hourly = [self.at(unit, t) for t in range(self.periods)]
        for states in product((0, 1), repeat=self.periods):
            was_on, hours, cost = unit.get("initial_on", False), unit.get("initial_hours", math.inf), 0
            for on, now in zip(states, hourly, strict=True):
                too_soon = on != was_on and hours < unit.get("min_up_h" if was_on else "min_down_h", 0)
                if on if now["out"] else too_soon or (now.get("must_run") and not on):
                    break
                if on and not was_on:
                    cost += max([now.get("startup_cost", 0), *(dearer for after, dearer in tiers if hours >= after)])
                if was_on and not on:
                    cost += now.get("shutdown_cost", 0)
                cost += on * self.hours * now.get("no_load_cost", 0)
                was_on, hours = on, self.hours + (hours if on == was_on else 0)
            else:
                yield states, cost

    def add_pattern(self, problem, unit, states, cost, sums):
        """Its dispatch, with every limit times the pattern's weight. Returns the weight's name."""
        key, was_on = (unit["resource"], states), [unit.get("initial_on", False), *states]
        problem.costs[key] = cost

        def at_most(terms, limit):
            if limit < math.inf:
                problem.below.append((terms | {key: terms.get(key, 0) - limit}, 0))

        at_most(up_before := {}, 1)
        for t, on in enumerate(states):
            now = self.at(unit, t)
            blocks = now["blocks"]
            p, (up, down) = (key, "p", t), self.add_reserve(problem, unit, key, t, on, sums)
            before = {(key, "p", t - 1): 1} if t else {key: unit.get("initial_p_mw", 0) * was_on[0]}
            at_most({p: -1} | down, -on * now["p_min_mw"])
            at_most({p: 1} | up, on * now["p_max_mw"])
            if on and was_on[t]:
                ramping = {p: 1} | ({} if len(self.case.reserve_offers) else up)
                at_most(
                    ramping | {name: -each for name, each in before.items()},
                    now.get("ramp_up_mw", math.inf) * self.hours,
                )
                at_most({p: -1} | before, now.get("ramp_down_mw", math.inf) * self.hours)
            elif on:
                at_most({p: 1} | up, unit.get("startup_ramp_mw", math.inf))
            elif was_on[t] and not now["out"]:
                most_output = unit.get("shutdown_ramp_mw", math.inf)
                at_most(before, most_output)
                at_most(before | up_before, unit.get("shutdown_capacity_mw", most_output))
            for number, (width, price) in enumerate(blocks or [(math.inf, now.get("price", 0))]):
                at_most({(p, number): -1}, 0)
                at_most({(p, number): 1}, width)
                problem.costs[p, number] = price * self.hours
            problem.equal.append(({p: -1} | {(p, number): 1 for number in range(len(blocks) or 1)}, 0))
            sums[unit["bus"], t][p], up_before = 1, up
            sums["output", unit["resource"], t][p] = 1
        return key

    def add_reserve(self, problem, unit, key, t, on, sums):
        """The terms of what it holds up, and down."""
        reserves, held = records(self.case.reserves), {"up": {}, "down": {}}
        offers = records(self.case.reserve_offers) or [unit | {"price": 0} | row for row in reserves]
        for number, offer in enumerate(self.in_force(offers, unit, t)):
            (own,) = (row for row in reserves if row["reserve"] == offer["reserve"])
            name, way = (key, "held", t, number), own.get("direction", "up")
            problem.below += [({name: -1}, 0), ({name: 1, key: -on * offer.get("mw", 1e3)}, 0)]
            problem.costs[name], held[way][name] = offer["price"] * self.hours, 1
            for row in reserves:
                if row.get("direction", "up") == way and row.get("rank", 1) >= own.get("rank", 1):
                    sums[row["reserve"], t][name] = -1
                    sums["own", unit["resource"], row["reserve"], t][name] = 0
        return held["up"], held["down"]

    def add_battery(self, problem, sums):
        """It starts empty, and loses a tenth of each charge."""
        for row in records(self.case.storage):
            (resource,) = (each for each in records(self.case.resources) if each["resource"] == row["resource"])
            stored = {}
            for t in range(self.periods):
                charge, discharge = ("charge", t), ("discharge", t)
                stored |= {charge: 0.9 * self.hours, discharge: -self.hours}
                problem.below += [
                    ({charge: -1}, 0),
                    ({discharge: -1}, 0),
                    ({charge: 1, discharge: 1}, resource["p_max_mw"]),
                ]
                problem.below += [
                    (dict(stored), row["energy_mwh"]),
                    ({name: -each for name, each in stored.items()}, 0),
                ]
                sums[resource["bus"], t] |= {charge: -1, discharge: 1}

    def cost_with(self, choices):
        """The least cost when each unit mixes the patterns that it is given."""
        problem, sums = LinearProblem(), defaultdict(dict)
        for unit, patterns in zip(self.units, choices, strict=True):
            problem.equal.append(({self.add_pattern(problem, unit, *pattern, sums): 1 for pattern in patterns}, 1))
        self.add_battery(problem, sums)
        for t in range(self.periods):
            for row in self.others:
                problem.below += [
                    ({(row["resource"], t): 1}, self.scaled(row, "p_max_mw", t)),
                    ({(row["resource"], t): -1}, 0),
                ]
                problem.costs[row["resource"], t], sums[row["bus"], t][row["resource"], t] = (
                    row["price"] * self.hours,
                    1,
                )
            for row in records(self.case.lines):
                flow, start, end = (row["line"], t), row["from_bus"], row["to_bus"]
                problem.equal.append(({flow: row["x_pu"], (start, t): -1, (end, t): 1}, 0))
                problem.below += [({flow: sign}, row["limit_mw"]) for sign in (1, -1) if "limit_mw" in row]
                sums[start, t][flow], sums[end, t][flow] = -1, 1
            for bus in self.case.buses["bus"]:
                problem.equal.append(
                    (
                        sums[bus, t],
                        sum(self.scaled(row, "p_mw", t) for row in records(self.case.loads) if row["bus"] == bus),
                    )
                )
            for row in records(self.case.reserves):
                short = "short", row["reserve"], t
                problem.costs[short] = row.get("shortage_price", 0) * self.hours
                problem.below += [({short: -1}, 0), ({short: 1}, 1e3 * ("shortage_price" in row))]
                problem.below.append((sums[row["reserve"], t] | {short: -1}, -self.scaled(row, "requirement_mw", t)))
                for unit in self.units if row.get("covers_largest_unit") else ():
                    others = sums[row["reserve"], t] | sums["own", unit["resource"], row["reserve"], t]
                    problem.below.append((others | sums["output", unit["resource"], t] | {short: -1}, 0))
        return problem.least_cost()

    def dual_value(self):
        return self.cost_with([list(self.patterns(unit)) for unit in self.units])

    def least_cost(self):
        return min(
            (self.cost_with([[each] for each in chosen]) for chosen in product(*map(self.patterns, self.units))),
            default=math.inf,
        )


def random_units(seed, count=2, periods=3):
    """Units with ramps, minimum times and an initial state, on a triangle with one tight line."""
    random = np.random.default_rng(seed)

    def pick(*choices):
        return choices[random.integers(len(choices))]

    buses = ["North", "South", "City"]
    tables = defaultdict(list, buses={"bus": buses})
    tables["lines"] = rows(
        "line from_bus to_bus x_pu limit_mw",
        ("A", *buses[:2], 0.1),
        ("B", "North", "City", 0.1, pick(20, 30, 45)),
        ("C", *buses[1:], 0.1),
    )
    tables["loads"] = rows("load bus p_mw profile", ("Town", "City", 80, "day"))
    tables["profiles"] = {
        "period": range(1, periods + 1),
        "day": random.uniform(0.1, 1.3, periods).round(2),
        "derate": random.uniform(0.7, 1, periods).round(2),
    }
    tables["resources"] = rows("resource bus p_max_mw price", ("Peaker", "City", pick(200, 200, 40), 120))
    tables["resources"][0]["kind"] = "renewable"  # so that it holds no reserve
    for name in "UVWXYZ"[:count]:
        least, most, on = pick(0, 10, 20, 30), pick(45, 60, 90), pick(False, True)
        tables["resources"].append(
            {
                "resource": name,
                "bus": pick(*buses[:2]),
                "p_min_mw": least,
                "p_max_mw": most,
                "price": random.integers(5, 50),
                "profile": pick("", "", "derate"),
            }
        )
        if pick(False, True):
            tables["offers"] += [
                {"resource": name, "mw": most / 3, "price": price} for price in sorted(random.integers(5, 60, 3))
            ]
        start = pick(0, 200, 700)
        tables["startup_costs"] += rows("resource hours_off cost", (name, 2, start + 150), (name, 4, start + 400))[
            : pick(0, 1, 2)
        ]
        tables["commitment"].append(
            {
                "resource": name,
                "no_load_cost": pick(0, 100, 300),
                "startup_cost": start,
                "shutdown_cost": pick(0, 50),
                **{ramp: pick(None, 10, 17, 30) for ramp in ("ramp_up_mw", "ramp_down_mw")},
                **{
                    limit: pick(None, least, least + 12, least + 12, 5)
                    for limit in ("startup_ramp_mw", "shutdown_ramp_mw")
                },
                **{time: pick(None, 1, 2, 3) for time in ("min_up_h", "min_down_h")},
                "initial_on": on,
                "initial_p_mw": on * pick(least, least + 9),
                "initial_hours": pick(None, 1, 2),
                "must_run": on and random.random() < 0.15,
            }
        )
    tables["reserves"] = rows("reserve requirement_mw profile", ("Spin", pick(3, 8), "day"))[: pick(0, 1)]
    return Case(tables, {"periods": periods, "period_hours": pick(1, 1, 0.5, 2)})


def with_reserves_and_storage(case, seed):
    """Two nested reserves up and one down, mostly with offers, and a battery."""
    random = np.random.default_rng([seed, 1])
    reserves = [("Fast", 4, "up", 1, 70), ("Slow", 12, "up", 2, random.choice([20, None])), ("Down", 6, "down", 1, 45)]
    offers = [
        (unit, reserve, random.choice([3, 8, None]), random.integers(0, 9))
        for unit in case.commitment["resource"]
        for reserve, *_ in reserves
        if seed % 4 and random.random() < 0.8
    ]
    battery = rows("resource bus kind p_max_mw", ("Battery", "City", "storage", 10))
    return case.replace(
        reserves=rows("reserve requirement_mw direction rank shortage_price", *reserves),
        reserve_offers=rows("resource reserve mw price", *offers),
        resources=[*case.resources.to_dict("records"), *battery],
        storage=rows("resource energy_mwh charge_efficiency", ("Battery", 15, 0.9)),
    )


def with_hourly_data(case, seed):
    """Outages, derates, and limits, costs, offers and reserve offers that differ by period."""
    random = np.random.default_rng([seed, 2])
    periods = int(case.setting("periods"))
    values = {
        ("resources", "in_service"): ["false"],
        ("resources", "p_min_mw"): [0, 15, 28, 50],
        ("resources", "p_max_mw"): [0, 12, 35, 100],
        ("commitment", "must_run"): ["true", "false", "false"],
        ("commitment", "no_load_cost"): [0, 700],
        ("commitment", "startup_cost"): [0, 300, 1500],
        ("commitment", "shutdown_cost"): [0, 400],
        ("commitment", "ramp_up_mw"): [4, 25, "inf"],
        ("commitment", "ramp_down_mw"): [4, 25, "inf"],
    }
    overrides, offers, reserve_offers = [], records(case.offers), records(case.reserve_offers)
    for unit in case.commitment["resource"]:
        for (table, column), choices in values.items():
            if random.random() < 0.45:
                first = random.integers(1, periods + 1)
                last = first + random.integers(0, 1 + periods // 3)
                overrides.append((table, unit, column, first, last, str(choices[random.integers(len(choices))])))
        for period in np.flatnonzero(random.random(periods) < 0.4) + 1:
            for price in sorted(random.integers(5, 60, random.integers(1, 5))):
                offers.append({"resource": unit, "period": period, "mw": random.integers(12, 40), "price": price})
            for reserve in case.reserves["reserve"] if len(case.reserve_offers) else ():
                mw, price = random.integers(0, 12, 2)
                reserve_offers.append(
                    {"resource": unit, "reserve": reserve, "period": period, "mw": mw, "price": price}
                )
    resources = case.resources.copy()
    resources.loc[resources["resource"] == "U", "min_profile"] = "derate"
    return case.replace(
        resources=resources,
        overrides=rows("table element column first_period last_period value", *overrides),
        offers=offers,
        reserve_offers=reserve_offers,
    )
