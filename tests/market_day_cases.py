"""Small, ordinary market days that mix every kind of input at random.

Round numbers make ties, and limits that just bind. Prices may be zero or negative.
"""

from collections import defaultdict

import numpy as np

from tieline import Case

PERIODS = 4


class RandomDay:
    """Each `add_` method draws one feature, on top of those before it."""

    def __init__(self, seed, hours=None):
        self.random, self.ties = np.random.default_rng([seed, 16]), seed % 2 == 0
        self.tables = defaultdict(list)
        self.settings = {
            "periods": PERIODS,
            "period_hours": self.pick(1, 1, 0.25, 1 / 12, 2),
            "voll": self.pick(None, 500, 1000, 3000),
        }
        if hours:
            self.settings["period_hours"] = hours
        self.grid = [f"T{number}" for number in range(self.pick(3, 4, 5))]
        self.add_grid()

    def pick(self, *choices):
        return choices[self.random.integers(len(choices))]

    def about(self, *choices):
        value = self.pick(*choices)
        return value if self.ties or value is None else round(value * self.random.uniform(0.8, 1.2), 2)

    def some(self, items, share):
        return [item for item in items if self.random.random() < share]

    def several(self, items, count):
        return [items[number] for number in self.random.permutation(len(items))[:count]]

    def add(self, table, /, **cells):
        self.tables[table].append(cells)

    def override(self, table, element, column, value):
        first = self.pick(*range(1, PERIODS + 1))
        last = self.pick(first, first, min(first + 1, PERIODS), None)
        periods = {"first_period": self.pick(None, 1) if first == 1 else first, "last_period": last}
        self.add("overrides", table=table, element=element, column=column, value=str(value).lower(), **periods)

    def resources(self, *kinds):
        """Those of these kinds that are on the grid."""
        return [row for row in self.tables["resources"] if row["kind"] in kinds and not row["bus"].startswith("F")]

    def add_grid(self):
        """A ring with a chord, and perhaps a spur."""
        ring = self.grid[: max(3, len(self.grid) - self.pick(0, 1))]
        ends = [*zip(ring, np.roll(ring, 1).tolist(), strict=True), self.several(ring, 2)]
        ends += [(self.pick(*ring), bus) for bus in self.grid[len(ring) :]]
        for number, (start, end) in enumerate(ends):
            sizes = {"x_pu": self.about(0.1, 0.1, 0.2), "limit_mw": self.about(None, 20, 30, 50)}
            self.add("lines", line=f"N{number}", from_bus=start, to_bus=end, **sizes)
        for number, bus in enumerate(self.grid):
            self.add("buses", bus=bus)
            self.add("loads", load=f"L{number}", bus=bus, p_mw=self.about(0, 20, 30, 40), profile="day")
        kinds = ["generator"] * 3 + [self.pick("generator", "demand"), "renewable"]
        for number, kind in enumerate(kinds):
            self.add(
                "resources",
                resource=f"R{number}",
                bus=self.pick(*self.grid),
                kind=kind,
                p_max_mw=self.about(40, 60, 80),
                price=self.about(-10, 0, 0) if kind == "renewable" else self.about(0, 10, 20, 20, 30, 50),
                fixed_cost=self.pick(0, 0, 7),
                profile="wind" if kind == "renewable" else None,
                price_profile=self.pick(None, None, None, "day"),
            )
        self.add("resources", resource="Peaker", bus=self.pick(*self.grid), kind="generator", p_max_mw=150, price=120)
        for period in range(1, PERIODS + 1):
            self.add("profiles", period=period, day=self.about(0.5, 0.75, 1, 1.25), wind=self.about(0, 0.5, 1))

    def add_feeder(self):
        limits = {"max_import_mw": self.about(None, 8), "max_export_mw": self.about(None, 0, 2)}
        self.add("feeders", feeder="F", root_bus="F0", grid_bus=self.pick(*self.grid), **limits)
        self.add("buses", bus="F0", feeder="F")
        for number in (1, 2):
            bus, parent = f"F{number}", f"F{self.pick(0, number - 1)}"
            start, end = self.several([bus, parent], 2)
            sizes = {"r_pu": self.about(0.5, 1), "x_pu": self.about(0.5, 1), "limit_mw": self.about(None, 2, 4)}
            offer = {"kind": self.pick("generator", "generator", "demand"), "price": self.about(0, 20, 40, 60)}
            self.add("buses", bus=bus, feeder="F", v_min_pu=0.95, v_max_pu=1.04)
            self.add("lines", line=f"M{number}", from_bus=start, to_bus=end, **sizes)
            self.add("loads", load=f"FL{number}", bus=bus, p_mw=self.about(1, 2), q_mvar=0.25, profile="day")
            self.add("resources", resource=f"FR{number}", bus=bus, p_max_mw=self.about(2, 4), **offer)

    def add_offers(self):
        for row in self.some(self.tables["resources"], 0.5):
            for period in self.some([None, *range(1, PERIODS + 1)], 0.5):
                count = self.pick(1, 2, 3)
                prices = [self.about(-5, 0, 10, 20, 30, 40, 60) for _ in range(count)]
                width = np.ceil(row["p_max_mw"] / count)
                for price in sorted(prices, reverse=row["kind"] == "demand"):
                    self.add("offers", resource=row["resource"], period=period, mw=width, price=price)

    def add_storage(self):
        for name in ("S0", "S1")[: self.pick(1, 1, 2)]:
            power = {"p_max_mw": self.about(10, 20), "price": self.pick(0, 0, 2)}
            level = self.pick({"cyclic": True}, {"cyclic": True}, {"initial_mwh": 5, "final_mwh": 0})
            self.add("resources", resource=name, bus=self.pick(*self.grid), kind="storage", **power)
            self.add(
                "storage",
                resource=name,
                energy_mwh=self.about(10, 30),
                min_energy_mwh=self.pick(0, 2),
                charge_efficiency=self.pick(1, 0.9),
                discharge_efficiency=self.pick(1, 0.8),
                self_discharge=self.pick(0, 0, 0.02),
                **level,
            )

    def add_links(self):
        start, end = self.several(self.grid, 2)
        sizes = {"p_max_mw": self.about(10, 20), "efficiency": self.pick(1, 1, 0.95), "price": self.about(0, 2, 10)}
        self.add("links", link="K", from_bus=start, to_bus=end, **sizes)

    def add_hubs(self):
        for hub in ("H0", "H1"):
            for bus in self.several(self.grid, self.pick(1, 2, 3)):
                self.add("hubs", hub=hub, bus=bus, weight=self.about(1, 1, 2, 3))
        on_grid = [row for row in self.tables["loads"] + self.tables["resources"] if row["bus"] in self.grid]
        for row in self.some(on_grid, 0.3):
            row["bus"] = self.pick("H0", "H1")

    def add_ramps(self):
        for row in self.some(self.resources("generator", "demand", "storage"), 0.5):
            for column in self.some(["ramp_up_mw", "ramp_down_mw"], 0.8):
                row[column] = self.about(5, 10, 20) / self.settings["period_hours"]
            row["initial_p_mw"] = self.pick(None, None, 0, row["p_max_mw"] / 4)

    def add_reserves(self):
        self.add(
            "reserves",
            reserve="Spin",
            requirement_mw=self.about(5, 10),
            profile=self.pick(None, "day"),
            shortage_price=self.pick(None, 80, 200),
            covers_largest_unit=self.pick(False, True),
        )
        others = [{"reserve": "Slow", "rank": 2}, {"reserve": "Down", "direction": "down"}]
        for other in self.some(others, 0.4):
            self.add("reserves", requirement_mw=self.about(10, 20), shortage_price=self.pick(15, 60), **other)
        if self.random.random() < 0.2:
            return  # every generator then offers its room for free
        for row in self.some(self.resources("generator", "demand", "storage"), 0.8):
            for period in [None, *self.some(range(1, PERIODS + 1), 0.2)]:
                for reserve in self.some(self.tables["reserves"], 0.8):
                    offer = {"mw": self.about(None, 10, 30), "price": self.about(0, 2, 5), "period": period}
                    self.add("reserve_offers", resource=row["resource"], reserve=reserve["reserve"], **offer)

    def add_ratings(self):
        for row in self.some(self.grid_lines(), 0.4):
            row["reverse_limit_mw"] = self.about(10, 20, 40)
        for row in self.some(self.grid_lines(), 0.3):
            row["emergency_mw"] = 70 if row["limit_mw"] else None

    def grid_lines(self):
        return [row for row in self.tables["lines"] if row["from_bus"] in self.grid]

    def add_outages(self):
        row, period = self.pick(*self.grid_lines()), self.pick(*range(1, PERIODS + 1))
        self.add("outages", line=row["line"], first_period=period, last_period=period, rating_share=self.pick(0, 0.5))

    def add_constraints(self):
        flows = [("lines", row["line"]) for row in self.grid_lines()]
        flows += [("links", row["link"]) for row in self.tables["links"]]
        outputs = [("resources", row["resource"]) for row in self.resources("generator", "demand", "storage")]
        for name, elements, low, high in self.some(
            [
                ("Interface", flows, self.about(None, -10), self.about(10, 20)),
                ("Group", outputs, self.about(10, 20), self.about(None, 50)),
                ("Nomogram", flows + outputs, None, self.about(20, 40)),
            ],
            0.6,
        ):
            self.add("constraints", constraint=name, min_mw=low, max_mw=high)
            for table, element in self.several(elements, self.pick(2, 3)):
                weight = self.about(1, 1, 0.5) if name == "Group" else self.about(1, 1, -1, 0.5)
                self.add("constraint_terms", constraint=name, table=table, element=element, weight=weight)

    def add_penalties(self):
        self.settings["line_penalty_price"] = self.pick(None, 40, 400)
        for row in self.some(self.grid_lines(), 0.3) + self.some(self.tables["constraints"], 0.6):
            row["penalty_price"] = self.about(10, 30, 200)

    def add_units(self):
        hours = self.settings["period_hours"]
        for row in self.resources("generator")[: self.pick(2, 3)]:
            least, on = self.about(0, 10, 20), self.pick(False, True)
            row["p_min_mw"] = least
            startup_cost = self.about(0, 100, 400) * hours
            self.add(
                "commitment",
                resource=row["resource"],
                no_load_cost=self.about(0, 50, 200),
                startup_cost=startup_cost,
                shutdown_cost=self.pick(0, 0, 30),
                ramp_up_mw=self.pick(None, 10 / hours, 25 / hours),
                ramp_down_mw=self.pick(None, 10 / hours, 25 / hours),
                startup_ramp_mw=self.pick(None, least + 10),
                shutdown_ramp_mw=self.pick(None, least + 10),
                min_up_h=self.pick(None, 2 * hours, 3 * hours),
                min_down_h=self.pick(None, 2 * hours),
                initial_on=on,
                initial_p_mw=on * (least + self.pick(0, 10)),
                initial_hours=self.pick(None, hours),
                must_run=on and self.random.random() < 0.15,
            )
            if self.random.random() < 0.2:
                self.add("startup_costs", resource=row["resource"], hours_off=2 * hours, cost=startup_cost + 500)

    def add_overrides(self):
        """About a fifth of all the changes that suit the case."""
        hours, changes = self.settings["period_hours"], []
        for row in self.tables["resources"]:
            own = {"in_service": False, "p_max_mw": row["p_max_mw"] * self.pick(0.5, 0.75)}
            if row["kind"] == "generator":
                own["p_min_mw"] = row["p_max_mw"] / 4
            if all(offer["resource"] != row["resource"] for offer in self.tables["offers"]):
                own["price"] = self.about(0, 15, 45)
            if row.get("ramp_up_mw"):
                own["ramp_up_mw"] = self.pick(3 / hours, "inf")
            changes.append(("resources", row["resource"], own))
        for row in self.tables["lines"]:
            if row["from_bus"] in self.grid:
                changes.append(("lines", row["line"], {"limit_mw": self.about(10, 40), "in_service": False}))
            elif row["limit_mw"]:
                changes.append(("lines", row["line"], {"limit_mw": 3}))
        for row in self.tables["commitment"]:
            own = {"startup_cost": self.about(0, 300) * hours, "no_load_cost": self.about(0, 400), "must_run": True}
            changes.append(("commitment", row["resource"], own))
        alike = {
            ("loads", "load"): {"p_mw": self.about(0, 2)},
            ("links", "link"): {"p_max_mw": 4, "price": 6, "in_service": False},
            ("feeders", "feeder"): {"max_import_mw": 3, "max_export_mw": 1},
            ("reserves", "reserve"): {"requirement_mw": self.about(0, 25)},
            ("constraints", "constraint"): {"max_mw": self.pick(25, "inf")},
        }
        for (table, key), own in alike.items():
            changes += [(table, row[key], own) for row in self.tables[table]]
        for table, element, own in changes:
            for column in self.some(own, 0.2):
                self.override(table, element, column, own[column])

    def add_derates(self):
        """They narrow a store's range, and leave a unit less than its minimum."""
        for row in self.some(self.tables["storage"], 0.4):
            self.override("storage", row["resource"], *self.pick(("energy_mwh", 6), ("min_energy_mwh", 3)))
        for row in self.some(self.tables["commitment"], 0.3):
            self.override("resources", row["resource"], "p_max_mw", 5)

    def add_odd_lines(self):
        """A phase shifter, and a line with no reactance."""
        shifter, switch = self.several(self.grid_lines(), 2)
        shifter["shift_deg"] = self.pick(0, 1, -1)
        switch["x_pu"] = self.pick(switch["x_pu"], 0)

    def add_zones(self):
        """A reserve for all the grid but one bus. The others' offers count toward it."""
        for row in self.tables["buses"][1 : len(self.grid)]:
            row["zone"] = "East"
        needs = {"requirement_mw": self.about(5, 15), "covers_largest_unit": self.pick(False, True)}
        self.add("reserves", reserve="Eastern", zone="East", shortage_price=self.pick(25, 90), **needs)

    def add_joined_feeder(self):
        """A ramp and a cyclic store in the feeder, which join its periods."""
        if not self.tables["feeders"]:
            self.add_feeder()
        for row in self.tables["resources"]:
            if row["resource"] == "FR1":
                row["ramp_up_mw"] = row["ramp_down_mw"] = self.about(0.5, 1) / self.settings["period_hours"]
                row["initial_p_mw"] = self.pick(None, 1)
        self.add("resources", resource="FS", bus="F2", kind="storage", p_max_mw=1)
        self.add("storage", resource="FS", energy_mwh=self.about(1, 2), charge_efficiency=0.9, cyclic=True)

    def case(self):
        return Case({name: rows for name, rows in self.tables.items() if rows}, self.settings)


FEATURES = (
    "feeder",
    "offers",
    "storage",
    "links",
    "hubs",
    "ramps",
    "reserves",
    "ratings",
    "outages",
    "constraints",
    "penalties",
    "units",
    "overrides",
    "derates",
    "odd_lines",
    "zones",
)


def random_day(seed, units=False, without=(), hours=None, joined_feeder=False):
    """A case with about two thirds of the features. By default, nothing in its feeder joins the periods."""
    day = RandomDay(seed, hours)
    drawn = day.some(FEATURES, 0.7)
    for feature in FEATURES:
        if (units if feature == "units" else feature in drawn) and feature not in without:
            getattr(day, f"add_{feature}")()
    if joined_feeder:
        day.add_joined_feeder()
    return day.case()
