"""Ordinary random cases for the markets with conic feeders: with voll, free offers and short periods."""

import numpy as np

from cases import rows
from tieline import Case

VOLLS = (1e2, 1e3, 1e4, 1e5, 1e6, 1e7)


def _feeder(random, name, tables, price):
    """A small tree whose lower voltage limit or line ratings may force shedding. No upper voltage limit binds."""
    buses = [f"{name}{number}" for number in range(random.integers(2, 6))]
    tables["buses"] += rows("bus feeder", (buses[0], name))
    for number, bus in enumerate(buses[1:], 1):
        tables["buses"] += rows("bus feeder v_min_pu v_max_pu", (bus, name, random.choice([0.9, 0.95, 0.98]), 1.2))
        limit = random.choice([None, None, None, random.uniform(0.4, 2)])
        line = (f"Line {bus}", buses[random.integers(number)], bus, *random.uniform(0.1, 1, 2), limit)
        tables["lines"] += rows("line from_bus to_bus r_pu x_pu limit_mva", line)
        load = random.uniform(0.1, 0.8)
        tables["loads"] += rows("load bus p_mw q_mvar profile", (f"Load {bus}", bus, load, 0.3 * load, "shape"))
    for number in range(2):
        reactive = random.choice([0, 0.3])
        offer = price()
        kind = "renewable" if offer == 0 else "generator"
        der = (f"DER {name}{number}", random.choice(buses[1:]), kind, random.uniform(0.3, 2.5), offer)
        tables["resources"] += rows(
            "resource bus kind p_max_mw price q_min_mvar q_max_mvar", (*der, -reactive, reactive)
        )
    return buses[0]


def _tables():
    return {name: [] for name in ("buses", "feeders", "lines", "loads", "resources")}


def _settings(random, periods):
    return {"periods": periods, "period_hours": random.choice([1, 0.25, 1 / 12]), "voll": random.choice(VOLLS)}


def grid_with_feeders(seed, periods=2):
    """Two grid buses and one or two feeders. The grid may be short of power, or have free wind to spare."""
    random = np.random.default_rng(seed)
    tables = _tables()
    tables["buses"] += rows("bus", ("North",), ("South",))
    tables["lines"] += rows("line from_bus to_bus x_pu limit_mw", ("Tie", "North", "South", 0.1, random.uniform(5, 30)))
    tables["loads"] += rows("load bus p_mw profile", ("City", "South", random.uniform(2, 25), "shape"))
    tables["resources"] += rows(
        "resource bus kind p_max_mw price",
        ("Wind", "North", "renewable", random.uniform(0, 20), 0),
        ("Coal", "North", "generator", random.uniform(2, 15), random.uniform(15, 30)),
        ("Gas", "South", "generator", random.uniform(1, 10), random.uniform(30, 70)),
    )
    for name in "DE"[: random.integers(1, 3)]:
        root = _feeder(random, name, tables, lambda: random.choice([0, random.uniform(5, 80)]))
        feeder = (name, root, random.choice(["North", "South"]), random.choice([None, None, 0, 0.5]))
        tables["feeders"] += rows("feeder root_bus grid_bus max_export_mw", feeder)
    tables["profiles"] = {"period": range(1, periods + 1), "shape": random.uniform(0.4, 1.3, periods)}
    return Case(tables, _settings(random, periods))


def interface_case(seed):
    random = np.random.default_rng([seed, 1])
    case = grid_with_feeders(seed, periods=1)
    premiums = [(name, *random.uniform(0.5, 8, 2)) for name in case.resources.query("kind == 'generator'")["resource"]]
    wind = case.resources["p_max_mw"].iat[0] * random.uniform(0, 1, 3)
    return case.replace(
        regulation=rows("resource up_premium down_premium", *premiums),
        scenarios={"scenario": list("abc"), "probability": [0.2, 0.5, 0.3], "Wind": wind},
    )


def retail_case(seed):
    random = np.random.default_rng(seed)
    tables = _tables()
    root = _feeder(random, "R", tables, lambda: random.choice([0, random.uniform(5, 80)]))
    feeder = ("R", root, random.uniform(25, 60), random.choice([None, 0]), random.choice([None, 0.1]))
    tables["feeders"] += rows("feeder root_bus price max_export_mw max_import_mw", feeder)
    tables["retail_offers"] = []
    for name in "AB":
        low = random.uniform(8, 22)
        bus = random.choice([row["bus"] for row in tables["buses"][1:]])
        tables["resources"] += rows("resource bus p_max_mw", (name, bus, random.uniform(0.2, 0.8)))
        offer = (name, low, low + 12, random.choice([0, random.uniform(0, 10)]))
        tables["retail_offers"] += rows("resource price_low price_high min_revenue", offer)
    tables["profiles"] = {"period": [1, 2], "shape": random.uniform(0.4, 1.3, 2)}
    return Case(tables, _settings(random, 2))
