"""A second opinion that shares no code with the engine: every angle and voltage as a variable, on Clarabel."""

import math
from collections import defaultdict

import clarabel
import numpy as np
import pandas as pd
from scipy import sparse


class Problem:
    def __init__(self):
        self.index, self.equal, self.below = {}, [], []
        self.linear, self.quadratic, self.constant = defaultdict(float), defaultdict(float), 0.0

    def between(self, low, terms, high):
        terms = {self.index.setdefault(name, len(self.index)): weight for name, weight in terms.items()}
        if low == high:
            self.equal.append((terms, high))
            return
        if high < math.inf:
            self.below.append((terms, high))
        if low > -math.inf:
            self.below.append(({column: -weight for column, weight in terms.items()}, -low))

    def solve(self):
        """The least cost, or None if there is no solution."""
        constraints = self.equal + self.below
        cells = [
            (weight, row, column) for row, (terms, _) in enumerate(constraints) for column, weight in terms.items()
        ]
        weights, *places = zip(*cells, strict=True)
        matrix = sparse.csc_matrix((weights, places), (len(constraints), len(self.index)))
        settings = clarabel.DefaultSettings()
        settings.verbose, settings.tol_gap_rel, settings.tol_gap_abs, settings.tol_feas = (False, 1e-10, 1e-9, 1e-10)
        solution = clarabel.DefaultSolver(
            sparse.diags([2 * self.quadratic[name] for name in self.index], format="csc"),
            np.array([self.linear[name] for name in self.index]),
            matrix,
            np.array([bound for _, bound in constraints], dtype=float),
            [clarabel.ZeroConeT(len(self.equal)), clarabel.NonnegativeConeT(len(self.below))],
            settings,
        ).solve()
        if "Infeasible" in str(solution.status):
            return None
        assert "Solved" in str(solution.status)
        return solution.obj_val + self.constant


def records(table):
    """Rows without their blank cells, and without those out of service."""
    rows = (
        {key: cell for key, cell in row.items() if not pd.isna(cell) and cell != ""} for row in table.to_dict("records")
    )
    return [row for row in rows if row.get("in_service", True)]


def least_cost(case):
    costs = [period_cost(case, period + 1) for period in range(int(case.settings.get("periods", 1)))]
    return None if None in costs else sum(costs) * case.settings.get("period_hours", 1)


def period_cost(case, period):
    problem = Problem()
    profile = next((row for row in records(case.profiles) if row["period"] == period), {})
    buses = {row["bus"]: row for row in records(case.buses)}
    balance = defaultdict(lambda: defaultdict(float))  # by "p" or "q" and bus: the terms of the injection
    demand = add_loads(problem, case, profile, balance)
    offers = defaultdict(list)
    for block in records(case.offers):
        offers[block["resource"]].append(block)
    for row in records(case.resources):
        add_resource(problem, row, offers[row["resource"]], profile, balance)
    for row in records(case.lines):
        add_line(problem, row, "feeder" in buses[row["from_bus"]], case.settings.get("base_mva", 100), balance)
    for row in records(case.feeders):
        add_feeder(problem, row, profile, balance)
    for name, bus in buses.items():
        for power in "pq" if "feeder" in bus else "p":
            problem.between(demand[power, name], balance[power, name], demand[power, name])
        if "feeder" in bus:
            problem.between(bus.get("v_min_pu", 0) ** 2, {("v", name): 1}, bus.get("v_max_pu", math.inf) ** 2)
    return problem.solve()


def add_loads(problem, case, profile, balance):
    demand = defaultdict(float)
    for row in records(case.loads):
        p, q = (row.get(column, 0) * profile.get(row.get("profile"), 1) for column in ("p_mw", "q_mvar"))
        demand["p", row["bus"]] += p
        demand["q", row["bus"]] += q
        if "voll" in case.settings and p > 0:
            shed = "shed", row["load"]
            problem.between(0, {shed: 1}, p)
            problem.linear[shed] = case.settings["voll"]
            balance["p", row["bus"]][shed], balance["q", row["bus"]][shed] = 1, q / p
    return demand


def add_resource(problem, row, blocks, profile, balance):
    p, q, sign = ("p", row["resource"]), ("q", row["resource"]), -1 if row.get("kind") == "demand" else 1
    scale = profile.get(row.get("price_profile"), 1)
    most = 0 if row.get("kind") == "capacitor" else row.get("p_max_mw", math.inf) * profile.get(row.get("profile"), 1)
    problem.between(row.get("p_min_mw", 0), {p: 1}, most)
    problem.quadratic[p] = row.get("quadratic_price", 0) * scale
    problem.constant += row.get("fixed_cost", 0)
    for number, block in enumerate(blocks):
        problem.between(0 if number else -math.inf, {(p, number): 1}, block["mw"])
        problem.linear[p, number] = sign * block["price"] * scale
    if blocks:
        problem.between(0, {p: -1, **{(p, number): 1 for number in range(len(blocks))}}, 0)
    else:
        problem.linear[p] = sign * row.get("price", 0) * scale
    if "power_factor" in row:
        problem.between(0, {q: 1, p: -math.tan(math.acos(row["power_factor"]))}, 0)
    else:
        problem.between(row.get("q_min_mvar", 0), {q: 1}, row.get("q_max_mvar", 0))
    balance["p", row["bus"]][p] = balance["q", row["bus"]][q] = sign


def add_line(problem, row, in_feeder, base, balance):
    p, q, start, end = ("flow", row["line"]), ("reactive flow", row["line"]), row["from_bus"], row["to_bus"]
    r, x, tap, mva = row.get("r_pu", 0), row.get("x_pu", 0), row.get("tap", 1), row.get("limit_mva", math.inf)
    balance["p", start][p] = balance["q", start][q] = -1
    balance["p", end][p] = balance["q", end][q] = 1
    most = min(row.get("limit_mw", math.inf), mva)
    problem.between(-most, {p: 1}, most)
    if not in_feeder:
        # Angles are in radians times base, which keeps the rows well scaled.
        across, shift = ({("angle", start): 1, ("angle", end): -1}, base * math.radians(row.get("shift_deg", 0)))
        problem.between(shift, {**across, p: -x * tap}, shift)
        low, high = row.get("angle_min_deg", -math.inf), row.get("angle_max_deg", math.inf)
        problem.between(base * math.radians(low), across, base * math.radians(high))
        return
    problem.between(0, {("v", end): 1, ("v", start): -1 / tap**2, p: 2 * r / base, q: 2 * x / base}, 0)
    problem.between(-row.get("limit_mvar", math.inf), {q: 1}, row.get("limit_mvar", math.inf))
    for angle in np.radians(np.arange(7.5, 360, 15)):
        problem.between(-math.inf, {p: math.cos(angle), q: math.sin(angle)}, mva * math.cos(math.radians(7.5)))


def add_feeder(problem, row, profile, balance):
    export, reactive, root = ("export", row["feeder"]), ("reactive export", row["feeder"]), row["root_bus"]
    problem.between(-row.get("max_import_mw", math.inf), {export: 1}, row.get("max_export_mw", math.inf))
    problem.between(row.get("v_root_pu", 1) ** 2, {("v", root): 1}, row.get("v_root_pu", 1) ** 2)
    balance["p", root][export] = balance["q", root][reactive] = -1
    if "grid_bus" in row:
        balance["p", row["grid_bus"]][export] = 1
    else:
        problem.linear[export] = -row["price"] * profile.get(row.get("price_profile"), 1)
