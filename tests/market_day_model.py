"""A whole market day as one ordinary LP or MILP in bus angles. It shares no code with the engine.

Each contingency has its own copy of the grid. A committed unit has a copy of its dispatch for each on and off pattern
that its rules allow, scaled by that pattern's weight. Whole weights give the least cost, and fractional weights give
the convex hull's dual value.

A variable of one period is named (period, name). Costs are in $/h until the end.
"""

import math
from collections import defaultdict
from functools import cache
from itertools import groupby, pairwise, product

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.optimize import LinearConstraint, milp

from reference import add_feeder, add_line, add_resource
from wholesale import Period, add_store

INF = math.inf
RATINGS = ("limit_mw", "reverse_limit_mw", "limit_mva", "emergency_mw")


class Program:
    """Named variables and rows, solved by HiGHS."""

    def __init__(self):
        self.index, self.cells, self.lows, self.highs = {}, [], [], []
        self.linear, self.quadratic, self.constant = defaultdict(float), {}, 0.0
        self.whole = set()

    def between(self, low, terms, high):
        """Add a row, and return its number."""
        row = len(self.lows)
        for name, weight in terms.items():
            self.cells.append((weight, row, self.index.setdefault(name, len(self.index))))
        self.lows.append(low)
        self.highs.append(high)
        return row

    def solve(self, shifts, relaxed):
        """The least cost with some rows' bounds shifted. It is infinite if there is no solution."""
        assert not any(self.quadratic.values())
        weights, *places = zip(*self.cells, strict=True)
        matrix = sparse.csr_array((weights, places), (len(self.lows), len(self.index)))
        shift = np.zeros(len(self.lows))
        shift[list(shifts)] = list(shifts.values())
        found = milp(
            [self.linear[name] for name in self.index],
            constraints=LinearConstraint(matrix, self.lows + shift, self.highs + shift),
            integrality=[name in self.whole and not relaxed for name in self.index],
            bounds=(-INF, INF),
            options={"mip_rel_gap": 0},
        )
        if found.status == 2:
            return INF
        assert found.status == 0, found.message
        return found.fun + self.constant


class Weighted:
    """A view of a program in which every bound is multiplied by the variable `weight`."""

    def __init__(self, program, weight):
        self.program, self.weight = program, weight
        self.linear, self.quadratic, self.constant = program.linear, program.quadratic, 0.0

    def between(self, low, terms, high):
        if low > -INF:
            self.program.between(0, terms | {self.weight: -low}, INF)
        if high < INF:
            self.program.between(-INF, terms | {self.weight: -high}, 0)


def cells_of(table):
    """Rows without their blank cells."""
    records = table.to_dict("records")
    return [{key: cell for key, cell in row.items() if not pd.isna(cell) and cell != ""} for row in records]


def covers(row, period):
    return row.get("first_period", 1) <= period <= row.get("last_period", INF)


def in_service(rows):
    return [row for row in rows if row.get("in_service", True)]


class Day:
    """A case's rows as they stand in each period."""

    def __init__(self, case):
        self.settings = case.settings
        self.periods = range(1, int(case.setting("periods")) + 1)
        self.hours, self.base = case.setting("period_hours"), case.setting("base_mva")
        self.tables = defaultdict(list, {name: cells_of(table) for name, table in case.tables.items()})
        self.buses = {row["bus"]: row for row in self.tables["buses"]}
        self.grid = [name for name, bus in self.buses.items() if "feeder" not in bus]
        self.hubs = defaultdict(dict)
        for row in self.tables["hubs"]:
            self.hubs[row["hub"]][row["bus"]] = row.get("weight", 1)
        self.rows = cache(self._rows)

    def _rows(self, table, period):
        """By id, with the overrides applied."""
        key = {"storage": "resource", "commitment": "resource", "buses": "bus"}.get(table, table.removesuffix("s"))
        rows = {row[key]: dict(row) for row in self.tables[table]}
        for override in self.tables["overrides"]:
            if override["table"] == table and covers(override, period):
                text = str(override["value"]).lower()
                value = text == "true" if text in ("true", "false") else float(text)
                rows[override["element"]][override["column"]] = value
        return rows

    def active(self, table, period):
        return in_service(self.rows(table, period).values())

    def profile(self, period):
        return next((row for row in self.tables["profiles"] if row["period"] == period), {})

    def scaled(self, row, column, period, default=0, by="profile"):
        return row.get(column, default) * self.profile(period).get(row.get(by), 1)

    def resource(self, name, period):
        """Its row, with the limits that its profiles leave it."""
        row = self.rows("resources", period)[name]
        most = self.scaled(row, "p_max_mw", period, INF)
        least = self.scaled(row, "p_min_mw", period, -most if row.get("kind") == "storage" else 0, "min_profile")
        return row | {"p_min_mw": least, "p_max_mw": most, "profile": None}

    def offers(self, table, resource, period):
        own = [row for row in self.tables[table] if row["resource"] == resource]
        return [row for row in own if row.get("period") == period] or [row for row in own if "period" not in row]

    def reserve_offers(self, name, period):
        """Each offer with its reserve's direction and rank."""
        reserves, resource = self.rows("reserves", period), self.resource(name, period)
        if self.tables["reserve_offers"]:
            offers = self.offers("reserve_offers", name, period)
        elif resource.get("kind", "generator") == "generator" and self.on_grid(resource["bus"]):
            offers = [{"reserve": reserve} for reserve in reserves]
        else:
            offers = []
        defaults = {"direction": "up", "rank": 1, "mw": INF, "price": 0}
        return [defaults | reserves[offer["reserve"]] | offer for offer in offers]

    def lines(self, period):
        for row in self.active("lines", period):
            outages = [each for each in self.tables["outages"] if each["line"] == row["line"] and covers(each, period)]
            if share := min((each.get("rating_share", 0) for each in outages), default=1):
                yield row | {name: share * row[name] for name in RATINGS if name in row}

    def shares(self, place):
        """The share of each bus in a hub, or in a bus."""
        weights = self.hubs.get(place, {place: 1})
        return {bus: weight / sum(weights.values()) for bus, weight in weights.items()}

    def on_grid(self, place):
        return all(bus in self.grid for bus in self.shares(place))

    def in_zone(self, place, reserve):
        return "zone" not in reserve or all(
            self.buses[bus].get("zone") == reserve["zone"] for bus in self.shares(place)
        )


class Model:
    """With `commit`, it reads the table commitment. `states` then fixes each unit's pattern, by its id."""

    def __init__(self, case, secure=False, commit=False, states=None):
        self.day, self.program, self.secure = Day(case), Program(), secure
        self.units = [row["resource"] for row in self.day.tables["commitment"]] if commit else []
        self.balance_rows = {}
        for number in self.day.periods:
            self.add_period(number)
        for row in self.day.tables["storage"]:
            self.add_stored_energy(row["resource"])
        for row in self.day.tables["resources"]:
            if row["resource"] in self.units:
                self.add_unit(row["resource"], states)
            else:
                self.add_ramps(row["resource"])

    def least_cost(self):
        """In $. It is infinite if the market cannot clear."""
        return self.program.solve({}, relaxed=False) * self.day.hours

    def dual_value(self):
        return self.program.solve({}, relaxed=True) * self.day.hours

    def fix_output(self, resource, period, mw):
        self.program.between(mw - 1e-7, {(period, ("p", resource)): 1}, mw + 1e-7)

    def price_range(self, place, period, step=1e-3):
        """The left and right finite differences of the dual value, in $/MWh, for firm load at a bus or a hub."""
        rows = {self.balance_rows[period, bus]: share for bus, share in self.day.shares(place).items()}
        less, same, more = (
            self.program.solve({row: share * extra for row, share in rows.items()}, relaxed=True)
            for extra in (-step, 0, step)
        )
        return (same - less) / step, (more - same) / step

    def add_period(self, t):
        day, period = self.day, Period(self.program, t)
        balance = defaultdict(lambda: defaultdict(float))  # by "p" or "q" and place: the terms of the injection
        self.add_loads(period, balance)
        for name in day.rows("resources", t):
            self.add_output(period, day.resource(name, t), balance)
        for row in day.active("links", t):
            add_link(period, row, balance)
        for row in day.active("feeders", t):
            add_feeder(period, row, day.profile(t), balance)
        for hub in day.hubs:
            for (bus, share), (name, weight) in product(day.shares(hub).items(), balance["p", hub].items()):
                balance["p", bus][name] += share * weight
        lines = list(day.lines(t))
        for row in lines:
            if row["from_bus"] not in day.grid:
                add_line(period, row, True, day.base, balance)
        for name, bus in day.rows("buses", t).items():
            terms = {(t, key): weight for key, weight in balance["p", name].items()}
            if name in day.grid:
                terms[t, ("injection", name)] = -1
            else:
                period.between(0, balance["q", name], 0)
                period.between(bus.get("v_min_pu", 0) ** 2, {("v", name): 1}, bus.get("v_max_pu", INF) ** 2)
            self.balance_rows[t, name] = self.program.between(0, terms, 0)
        grid_lines = [row for row in lines if row["from_bus"] in day.grid]
        self.add_grid(period, grid_lines, None)
        for lost in grid_lines if self.secure else ():
            others = [row for row in grid_lines if row is not lost]
            if lost.get("contingency", True) and connected(others, lost["from_bus"], lost["to_bus"]):
                self.add_grid(period, others, lost["line"])
        self.add_constraints(period, lines)
        self.add_requirements(period)
        period.close()

    def add_loads(self, period, balance):
        for row in self.day.active("loads", period.number):
            p, q = (self.day.scaled(row, column, period.number) for column in ("p_mw", "q_mvar"))
            served = "share served", row["load"]
            sheddable = "voll" in self.day.settings and p > 0
            period.between(0 if sheddable else 1, {served: 1}, 1)
            if sheddable:
                period.constant += self.day.settings["voll"] * p
                period.linear[served] = -self.day.settings["voll"] * p
            balance["p", row["bus"]][served] = -p
            balance["q", row["bus"]][served] = -q

    def add_output(self, period, row, balance):
        name, t = row["resource"], period.number
        if name in self.units:
            balance["p", row["bus"]]["p", name] = 1
        elif not row.get("in_service", True):
            held = [("held", name, number) for number, _ in enumerate(self.day.reserve_offers(name, t))]
            for idle in (("p", name), ("charge", name), ("discharge", name), *held):
                period.between(0, {idle: 1}, 0)
        else:
            self.add_dispatch(period, row, t, balance)

    def add_dispatch(self, period, row, t, balance):
        """The output, the reserve and the costs of a resource that is running."""
        name = row["resource"]
        if row.get("kind") == "storage":
            add_store(period, row, balance)
        else:
            add_resource(period, row, self.day.offers("offers", name, t), self.day.profile(t), balance)
        for number, offer in enumerate(self.day.reserve_offers(name, t)):
            period.between(0, {("held", name, number): 1}, offer["mw"])
            period.linear["held", name, number] = offer["price"]
        for way in ("up", "down"):
            sign = 1 if (way == "up") != (row.get("kind") == "demand") else -1
            if held := self.held(name, t, way):
                period.between(row["p_min_mw"], {("p", name): 1} | dict.fromkeys(held, sign), row["p_max_mw"])

    def held(self, name, t, way):
        offers = self.day.reserve_offers(name, t)
        return [("held", name, number) for number, offer in enumerate(offers) if offer["direction"] == way]

    def add_grid(self, period, lines, lost):
        """The DC power flow with the line `lost` gone, or of the intact grid if that is None."""
        balance = {bus: {("injection", bus): 1} for bus in self.day.grid}
        for row in lines:
            flow, start, end = ("flow", row["line"], lost), row["from_bus"], row["to_bus"]
            balance[start][flow], balance[end][flow] = -1, 1
            across = {("angle", start, lost): 1, ("angle", end, lost): -1}
            shift = self.day.base * math.radians(row.get("shift_deg", 0))
            period.between(shift, across | {flow: -row.get("x_pu", 0) * row.get("tap", 1)}, shift)
            forward = min(row.get("limit_mw", INF), row.get("limit_mva", INF))
            reverse = min(row.get("reverse_limit_mw", row.get("limit_mw", INF)), row.get("limit_mva", INF))
            if lost is not None and "emergency_mw" in row:
                forward = reverse = row["emergency_mw"]
            penalty = row.get("penalty_price", self.day.settings.get("line_penalty_price", INF))
            add_limit(period, flow, -reverse, {flow: 1}, forward, penalty)
        for terms in balance.values():
            period.between(0, terms, 0)

    def add_constraints(self, period, lines):
        t = period.number
        variables = {("lines", row["line"]): ("flow", row["line"], None) for row in lines}
        variables |= {("links", row["link"]): ("link", row["link"]) for row in self.day.active("links", t)}
        variables |= {("resources", name): ("p", name) for name in self.day.rows("resources", t)}
        for row in self.day.active("constraints", t):
            terms = defaultdict(float)
            for term in self.day.tables["constraint_terms"]:
                element = term["table"], term["element"]
                if term["constraint"] == row["constraint"] and element in variables:
                    terms[variables[element]] += term.get("weight", 1)
            low, high = row.get("min_mw", -INF), row.get("max_mw", INF)
            add_limit(period, row["constraint"], low, terms, high, row.get("penalty_price", INF))

    def add_requirements(self, period):
        day, t = self.day, period.number
        for row in day.active("reserves", t):
            short = "short", row["reserve"]
            price = row.get("shortage_price", INF)
            period.between(0, {short: 1}, INF if price < INF else 0)
            period.linear[short] = price if price < INF else 0
            members = [
                each
                for each in day.rows("resources", t).values()
                if day.on_grid(each["bus"]) and day.in_zone(each["bus"], row)
            ]
            counted = [
                ("held", each["resource"], number)
                for each in members
                for number, offer in enumerate(day.reserve_offers(each["resource"], t))
                if offer["direction"] == row.get("direction", "up") and offer["rank"] <= row.get("rank", 1)
            ]
            period.between(day.scaled(row, "requirement_mw", t), {short: 1} | dict.fromkeys(counted, 1), INF)
            for each in members if row.get("covers_largest_unit") else ():
                if each.get("kind", "generator") == "generator":
                    others = {key: 1 for key in counted if key[1] != each["resource"]}
                    period.between(0, {short: 1, ("p", each["resource"]): -1} | others, INF)

    def add_stored_energy(self, name):
        day, between, last = self.day, self.program.between, self.day.periods[-1]
        if not in_service(day.resource(name, t) for t in day.periods):
            return  # it is no part of the market
        for t in day.periods:
            row = day.rows("storage", t)[name]
            into, out = row.get("charge_efficiency", 1), row.get("discharge_efficiency", 1)
            kept = (1 - row.get("self_discharge", 0)) ** day.hours
            change = {(t, ("charge", name)): day.hours * into, (t, ("discharge", name)): -day.hours / out}
            between(0, {(t - 1, name): kept, (t, name): -1} | change, 0)
            up = {(t, key): -day.hours / out for key in self.held(name, t, "up")}
            down = {(t, key): day.hours * into for key in self.held(name, t, "down")}
            between(row.get("min_energy_mwh", 0), {(t, name): 1} | up, INF)
            between(-INF, {(t, name): 1} | down, row["energy_mwh"])
        (row,) = (each for each in day.tables["storage"] if each["resource"] == name)
        if row.get("cyclic"):
            between(0, {(0, name): 1, (last, name): -1}, 0)
        else:
            initial = row.get("initial_mwh", row.get("min_energy_mwh", 0))
            between(initial, {(0, name): 1}, initial)
            between(row.get("final_mwh", initial), {(last, name): 1}, INF)

    def add_ramps(self, name):
        """It trips at once, and comes back from 0 MW. A ramp gives way just enough to reach the limits on output."""
        day, p = self.day, ("p", name)
        initial = day.resource(name, 1).get("initial_p_mw")
        lowest, highest = (-INF, INF) if initial is None else (initial, initial)  # what it can have reached
        self.program.between(lowest, {(0, p): 1}, highest)
        for t in day.periods:
            row = day.resource(name, t)
            if not row.get("in_service", True):
                lowest = highest = 0
                continue
            rise = max(row.get("ramp_up_mw", INF) * day.hours, row["p_min_mw"] - highest)
            fall = max(row.get("ramp_down_mw", INF) * day.hours, lowest - row["p_max_mw"])
            self.program.between(-fall, {(t, p): 1, (t - 1, p): -1}, rise)
            lowest, highest = max(lowest - fall, row["p_min_mw"]), min(highest + rise, row["p_max_mw"])

    def unit(self, name, t):
        """Its rows of resources and commitment as one. The latter's cells win."""
        row = self.day.resource(name, t) | self.day.rows("commitment", t)[name]
        return row | {"available": row.get("in_service", True) and row["p_max_mw"] >= row["p_min_mw"]}

    def add_unit(self, name, states):
        """Its output and reserve are the sums over its patterns."""
        day, weights = self.day, {}
        totals = {}
        for t in day.periods:
            for key in (("p", name), *self.held(name, t, "up"), *self.held(name, t, "down")):
                totals[t, key] = {(t, key): -1}
        for pattern in product((False, True), repeat=len(day.periods)):
            cost = self.switching_cost(name, pattern)
            if cost == INF or (states and states[name] != pattern):
                continue
            weight = name, pattern
            weights[weight] = 1
            self.program.between(0, {weight: 1}, 1)
            self.program.whole.add(weight)
            self.program.linear[weight] = cost / day.hours + self.add_pattern(name, pattern)
            for (t, key), terms in totals.items():
                if pattern[t - 1]:
                    terms[(t, pattern), key] = 1
        self.program.between(1, weights, 1)
        for terms in totals.values():
            self.program.between(0, terms, 0)

    def switching_cost(self, name, pattern):
        """The cost of a pattern's starts and stops, in $. It is infinite if the unit's rules forbid the pattern."""
        day, first = self.day, self.unit(name, 1)
        for t, on in enumerate(pattern, 1):
            row = self.unit(name, t)
            if (on and not row["available"]) or (not on and row["available"] and row.get("must_run")):
                return INF
        tiers = sorted(
            (row["hours_off"], row["cost"]) for row in day.tables["startup_costs"] if row["resource"] == name
        )
        cost, t, earlier_hours = 0, 0, first.get("initial_hours", INF) - day.hours
        spells = [(on, len(list(same))) for on, same in groupby([first.get("initial_on", False), *pattern])]
        for on, count in spells[:-1]:
            t += count  # the period in which it switches
            row, hours = self.unit(name, t), count * day.hours + earlier_hours
            earlier_hours = 0
            if hours < row.get("min_up_h" if on else "min_down_h", 0) and row["available"]:
                return INF
            starts = [row.get("startup_cost", 0), *(dearer for after, dearer in tiers if hours >= after)]
            cost += row.get("shutdown_cost", 0) if on else max(starts)
        return cost

    def add_pattern(self, name, pattern):
        """The dispatch of one pattern. Returns the sum of its periods' no-load and fixed costs, in $/h."""
        day, view, first = self.day, Weighted(self.program, (name, pattern)), self.unit(name, 1)
        for t in day.periods:
            if pattern[t - 1]:
                period = Period(view, (t, pattern))
                self.add_dispatch(period, self.unit(name, t), t, defaultdict(dict))
                period.constant += self.unit(name, t).get("no_load_cost", 0)
                period.close()

        def output(t, with_reserve=False):
            keys = [("p", name), *(self.held(name, t, "up") if with_reserve and t else ())]
            return {((t, pattern), key): 1 for key in keys}

        view.between(first.get("initial_p_mw", 0), output(0), first.get("initial_p_mw", 0))
        for t, (was_on, on) in enumerate(pairwise([first.get("initial_on", False), *pattern]), 1):
            row = self.unit(name, t)
            if was_on and on:
                before = dict.fromkeys(output(t - 1), -1)
                implied_reserve = not day.tables["reserve_offers"]
                view.between(-INF, output(t, implied_reserve) | before, row.get("ramp_up_mw", INF) * day.hours)
                view.between(-row.get("ramp_down_mw", INF) * day.hours, output(t) | before, INF)
            elif on:
                view.between(-INF, output(t, with_reserve=True), row.get("startup_ramp_mw", INF))
            elif was_on and row["available"]:
                view.between(-INF, output(t - 1, with_reserve=True), row.get("shutdown_ramp_mw", INF))
        return view.constant


def add_link(period, row, balance):
    flow, sent, efficiency = ("link", row["link"]), ("sent", row["link"]), row.get("efficiency", 1)
    most = row.get("p_max_mw", INF)
    least = row.get("p_min_mw", -most if efficiency == 1 else 0)
    period.between(least, {flow: 1}, most)
    period.between(0, {sent: 1, flow: -1}, 0 if least >= 0 else INF)
    period.between(0, {sent: 1, flow: 1}, INF)
    period.linear[sent] = row.get("price", 0)
    balance["p", row["from_bus"]][flow] = -1
    balance["p", row["to_bus"]][flow] = efficiency


def add_limit(period, name, low, terms, high, penalty):
    """low ≤ terms ≤ high, or beyond at the penalty price."""
    if penalty == INF:
        period.between(low, terms, high)
        return
    above, below = ("above", name), ("below", name)
    for excess in (above, below):
        period.between(0, {excess: 1}, INF)
        period.linear[excess] = penalty
    period.between(low, terms | {above: -1, below: 1}, high)


def connected(lines, start, end):
    reached = {start}
    for row in lines * len(lines):
        ends = {row["from_bus"], row["to_bus"]}
        if reached & ends:
            reached |= ends
    return end in reached
