"""Write the bundled lessons. Needs the packages of the extra `test`: python resources/build_lessons.py"""

from dataclasses import replace
from pathlib import Path
from typing import Any

from build_examples import table
from tieline import Case
from tieline_gui.lessons.file import write_lesson
from tieline_gui.lessons.lesson import Cell, Lesson, Scene, Setup, Slider, Step

FOLDER = Path(__file__).parent / "tieline_resources" / "lessons"


def made_up(name: str, market: str, tables: dict[str, Any], **settings: Any) -> Setup:
    return Setup(
        Case(tables, {"name": name, "credit": "The figures are made up.", "market": market} | settings), market
    )


def bus(name: str) -> tuple[str, str]:
    return "buses", name


def congestion() -> Lesson:
    free = made_up(
        "Three buses",
        "coordinated",
        {
            "buses": table("bus x y", ("Dam", 0, 0), ("Port", 1.5, 1.3), ("City", 3, 0)),
            "lines": table(
                "line from_bus to_bus x_pu limit_mw",
                ("Dam-City", "Dam", "City", 0.1, 200),
                ("Dam-Port", "Dam", "Port", 0.1, 200),
                ("Port-City", "Port", "City", 0.1, 200),
            ),
            "loads": table("load bus p_mw", ("Homes", "City", 150)),
            "resources": table("resource bus p_max_mw price", ("Hydro", "Dam", 250, 20), ("Gas", "Port", 250, 50)),
        },
    )
    limit = Cell("lines", "Dam-City", "limit_mw")
    tight = free.with_value(limit, 80)
    steps = (
        Step(
            free,
            "One price everywhere",
            "City needs {case.loads.p_mw | Homes} MW. Hydro offers at {case.resources.price | Hydro} $/MWh and Gas at "
            "{case.resources.price | Gas} $/MWh, so Hydro supplies it all.\n\nA bus's locational marginal price, or "
            "LMP, is the cost of serving one more MWh there. No line is full, so that MWh would come from Hydro, and "
            "every bus has the price {prices.price | City} $/MWh.",
            Scene("Supply and demand", selection=bus("City")),
        ),
        Step(
            free,
            "Power takes every path",
            "Nobody steers the flows. The three lines are alike, so the way round by Port has twice the reactance of "
            "the direct line.\n\nTwo thirds of Hydro's power, {flows.p_mw | Dam-City} MW, go straight to City. The "
            "other {flows.p_mw | Dam-Port} MW go round.",
            Scene("Limits", selection=("lines", "Dam-City"), colouring="Line loading"),
        ),
        Step(
            tight,
            "A line fills up",
            "The direct line is now limited to {case.lines.limit_mw | Dam-City} MW, less than the "
            "{before flows.p_mw | Dam-City} MW that it carried.",
            Scene("Dispatch", selection=("lines", "Dam-City")),
            question="The other two lines have plenty of room. Can Hydro still supply all of City?",
            answer="No. Two thirds of its power would still take the full line. Hydro falls to "
            "{dispatch.p_mw | Hydro} MW, and Gas makes {dispatch.p_mw | Gas} MW, since only a third of its power uses "
            "that line. The cost rises from {before summary.total_cost} $ to {summary.total_cost} $.",
        ),
        Step(
            tight,
            "A price above every offer",
            "Dam's price is Hydro's offer, and Port's is that of Gas. But City pays {prices.price | City} $/MWh, more "
            "than anyone asked.\n\nOne more MW for City must add nothing to the full line. That takes 2 MW more from "
            "Gas and 1 MW less from Hydro: twice {prices.price | Port}, less {prices.price | Dam}, is "
            "{prices.price | City} $/MWh.",
            Scene("Prices", selection=bus("City")),
        ),
        Step(
            tight,
            "Congestion rent",
            "Everyone settles at the price of their own bus. Hydro gets {settlement.payment | Hydro} $ and Gas "
            "{settlement.payment | Gas} $, but City pays {summary.congestion_rent} $ more than both together. The "
            "system operator keeps that congestion rent.\n\nIt is the full line's {flows.p_mw | Dam-City} MW times "
            "its shadow price of {limits.shadow_price | Dam-City} $/MWh: what one more MW of rating would save.",
            Scene("Settlement", selection=("lines", "Dam-City")),
        ),
        Step(
            free.with_value(limit, 75),
            "Reinforce the line",
            "Raise the limit, and find where the prices meet again. The cost falls with every MW until the line has "
            "room to spare. The prices do not move at all until then, and then they jump.\n\nCity pays "
            "{prices.price | City} $/MWh, the cost is {summary.total_cost} $, and the rent is "
            "{summary.congestion_rent} $.",
            Scene("Prices", selection=bus("City")),
            Slider(limit, 55, 125, 10, "Limit of Dam-City"),
        ),
    )
    return Lesson("Congestion and LMPs", "One full line gives three buses three prices, one above every offer.", steps)


def small_feeder(grid_bus: str, spur_mw: float) -> dict[str, list[tuple]]:
    """The rows of a feeder with a load and three DERs, the cheapest of them at the end of a spur."""
    return {
        "buses": [("Substation", "D", 1.8, -0.6), ("Town", "D", 3, -0.6), ("Farm", "D", 4.2, -0.6)],
        "feeders": [("D", "Substation", grid_bus)],
        "lines": [("Main", "Substation", "Town", 0.01, 10), ("Spur", "Town", "Farm", 0.01, spur_mw)],
        "loads": [("Homes", "Town", 2)],
        "resources": [("Biogas", "Farm", 3, 15), ("Engine", "Town", 2, 35), ("Diesel", "Town", 1, 60)],
    }


def with_grid(name: str, feeder: dict[str, list[tuple]], **grid: list[tuple]) -> Setup:
    headers = {
        "buses": "bus feeder x y",
        "feeders": "feeder root_bus grid_bus",
        "lines": "line from_bus to_bus x_pu limit_mw",
        "loads": "load bus p_mw",
        "resources": "resource bus p_max_mw price",
    }
    tables = {name: table(header, *grid.get(name, ()), *feeder[name]) for name, header in headers.items()}
    return made_up(name, "coordinated", tables)


def dso_bid() -> Lesson:
    free = with_grid(
        "A feeder with three DERs",
        small_feeder("Grid", 5),
        buses=[("Grid", "", 1, 0)],
        loads=[("City", "Grid", 50)],
        resources=[("Plant", "Grid", 100, 10)],
    )
    price, spur, curves = Cell("resources", "Plant", "price"), Cell("lines", "Spur", "limit_mw"), "Bid curves"
    dear = free.with_value(price, 25)
    tight = dear.with_value(spur, 1)
    steps = (
        Step(
            free,
            "A feeder as one bid",
            "The system operator, or ISO, cannot see inside a feeder. So its operator, the DSO, bids one curve: the "
            "feeder's least cost for each MW that it might export.\n\nThe curve starts with every DER off, where the "
            "feeder imports its whole load and its export is {exchanges.p_mw | D} MW. With the grid at "
            "{prices.price | Grid} $/MWh, below every DER's offer, that is where it clears.",
            Scene(curves, selection=("feeders", "D")),
        ),
        Step(
            dear,
            "Each DER is a step",
            "To export more, the DSO calls on its cheapest DER first. So the marginal cost climbs like a staircase: "
            "{case.resources.p_max_mw | Biogas} MW of Biogas at {case.resources.price | Biogas} $/MWh, then "
            "{case.resources.p_max_mw | Engine} MW of Engine at {case.resources.price | Engine}, then Diesel at "
            "{case.resources.price | Diesel}.",
            Scene(curves, selection=("feeders", "D")),
            question="The grid's price rises to {case.resources.price | Plant} $/MWh. The homes use "
            "{case.loads.p_mw | Homes} MW. What does the feeder export?",
            answer="{exchanges.p_mw | D} MW. The ISO takes every step below its price, and that is Biogas alone. It "
            "makes {dispatch.p_mw | Biogas} MW, and what the homes leave goes to the grid.",
        ),
        Step(
            dear,
            "Walk along the curve",
            "Move the grid's price. The curve stays as it is, since it depends only on the feeder. The cleared point "
            "moves each time that the price passes a DER's offer.\n\nAt {prices.price | Grid} $/MWh, the export is "
            "{exchanges.p_mw | D} MW.",
            Scene(curves, selection=("feeders", "D")),
            Slider(price, 1, 73, 8, "The grid's price"),
        ),
        Step(
            tight,
            "The wires are in the bid",
            "The spur to Farm is now limited to {case.lines.limit_mw | Spur} MW. Biogas can still make "
            "{case.resources.p_max_mw | Biogas} MW.",
            Scene(curves, selection=("lines", "Spur")),
            question="What happens to the curve's first step?",
            answer="It narrows to the {dispatch.p_mw | Biogas} MW that the spur can carry, and the "
            "dearer steps move left. "
            "The export falls from {before exchanges.p_mw | D} MW to {exchanges.p_mw | D} MW. The "
            "DSO bids only what it "
            "can deliver, so no award can overload its lines.",
        ),
        Step(
            tight,
            "The DSO prices its own buses",
            "After the award, the DSO dispatches its DERs and prices each bus. Town has the grid's price, "
            "{prices.price | Town} $/MWh.\n\nBehind the full spur, one more MWh would come from Biogas, so Farm's "
            "price is {prices.price | Farm} $/MWh. At that price, Biogas loses nothing by being held back.",
            Scene("Feeders", selection=bus("Farm")),
        ),
    )
    return Lesson("How a DSO builds its bid", "A feeder's DERs and limits become one cost curve for the ISO.", steps)


def coordination() -> Lesson:
    coordinated = with_grid(
        "A feeder behind a full line",
        small_feeder("East", 1),
        buses=[("West", "", 0, 0), ("East", "", 1, 0)],
        lines=[("Tie", "West", "East", 0.1, 20)],
        loads=[("City", "East", 20.5)],
        resources=[("Coal", "West", 100, 25), ("Peaker", "East", 50, 80)],
    )
    integrated, load = replace(coordinated, market="integrated"), Cell("loads", "City", "p_mw")
    peak = coordinated.with_value(load, 21.5)
    steps = (
        Step(
            integrated,
            "The ideal: one operator sees all",
            "In the integrated market, one operator knows every line and DER, and solves a single problem. Nothing "
            "can be cheaper than its {summary.total_cost} $.\n\nThe line Tie is full, so Engine, inside the feeder, "
            "sets East's price of {prices.price | East} $/MWh. But no real ISO holds the data of every feeder.",
            Scene("Prices", selection=bus("East")),
        ),
        Step(
            coordinated,
            "Two operators, one curve",
            "In the coordinated market, the DSO sends only its bid curve. The ISO clears the grid without knowing "
            "that Engine or the spur exists.",
            Scene("Compare", selection=bus("East")),
            question="The integrated cost was {before summary.total_cost} $. How much more does it cost to keep the "
            "feeder private?",
            answer="Nothing. The cost is {summary.total_cost} $, East's price is {prices.price | East} $/MWh, and "
            "Engine makes {dispatch.p_mw | Engine} MW, just as before.",
        ),
        Step(
            coordinated,
            "Why nothing is lost",
            "A feeder touches the grid through one number: its export. For each export, the curve already holds the "
            "cost of the feeder's best dispatch.\n\nSo when the ISO picks the best export, {exchanges.p_mw | D} MW, it "
            "picks the best dispatch too. The curve's slope there is Engine's offer, {exchanges.price | D} $/MWh, "
            "which is how a DER that the ISO cannot see sets its price.",
            Scene("Bid curves", selection=("feeders", "D")),
        ),
        Step(
            coordinated,
            "Prices inside the feeder agree too",
            "The DSO prices its buses as if it could trade freely at the ISO's price. Town gets "
            "{prices.price | Town} $/MWh, and Farm, behind its full spur, {prices.price | Farm} $/MWh.\n\nThese are "
            "the integrated market's prices, so each DER is paid the same in both.",
            Scene("Feeders", selection=bus("Farm")),
        ),
        Step(
            peak,
            "Try to break it",
            "Move City's load. East's price is now {prices.price | East} $/MWh, and the cost is {summary.total_cost} $."
            "\n\nAt any load, press Compare with integrated in the toolbar. The costs always agree, and so do the "
            "prices, wherever only one set of them is right.",
            Scene("Bid curves", selection=bus("East")),
            Slider(load, 16.5, 24.5, 1, "City's load"),
        ),
    )
    description = "The ISO sees only a curve, and still finds the best dispatch and the same prices."
    return Lesson("Why coordinated equals integrated", description, steps)


def voltage() -> Lesson:
    places = ("Substation", "Village", "Lane end")
    lines = ("Main", *places[:2]), ("Lane", *places[1:])
    small = made_up(
        "Solar on one phase",
        "coordinated",
        {
            "buses": table(
                "bus x y feeder phases v_min_pu v_max_pu",
                ("Grid", 0, 0),
                *((name, place, 0, "D", "abc", 0.95, 1.05) for place, name in enumerate(places, 1)),
            ),
            "feeders": table("feeder root_bus grid_bus", ("D", "Substation", "Grid")),
            "lines": table("line from_bus to_bus r_pu x_pu", *((*line, 1, 1) for line in lines)),
            "loads": table(
                "load bus p_mw phase",
                ("City", "Grid", 20),
                *((f"Homes {each}", "Lane end", 0.3, each) for each in "abc"),
            ),
            "resources": table(
                "resource bus kind p_max_mw price phase",
                ("Plant", "Grid", "generator", 100, 40),
                ("Solar", "Lane end", "renewable", 0.6, 0, "a"),
                ("Diesel", "Lane end", "generator", 1, 90, "c"),
            ),
        },
    )
    solar, homes = Cell("resources", "Solar", "p_max_mw"), Cell("loads", "Homes c", "p_mw")
    large, end = small.with_value(solar, 1.6), bus("Lane end")
    heavy = large.with_value(homes, 1.1)
    steps = (
        Step(
            small,
            "Voltage follows the flow",
            "Voltage falls along a feeder in the direction that power flows. At Lane end, phases b and c only draw, "
            "and sag to {voltages.v_pu | Lane end | phase b} pu. Solar on phase a sends power back, and lifts it to "
            "{voltages.v_pu | Lane end | phase a} pu.\n\nAll are within the limits of {case.buses.v_min_pu | Lane end} "
            "and {case.buses.v_max_pu | Lane end} pu, so every phase has the grid's price, "
            "{prices.price | Grid} $/MWh.",
            Scene("Feeders", selection=end, colouring="Voltage"),
        ),
        Step(
            large,
            "Too much sun on one phase",
            "Solar grows to {case.resources.p_max_mw | Solar} MW, and offers it all at {case.resources.price | Solar} "
            "$/MWh. The lines have no thermal limit.",
            Scene("Feeders", selection=end, phase="a"),
            question="Is all of it taken? And what is the price on phase a at Lane end?",
            answer="Only {dispatch.p_mw | Solar} MW is taken, because phase a reaches "
            "{voltages.v_pu | Lane end | phase a} pu. More load there would use solar power that is "
            "now spilled, so the "
            "price is {prices.price | Lane end | phase a} $/MWh. Phases b and c stay at "
            "{prices.price | Lane end | phase b} $/MWh.",
        ),
        Step(
            large,
            "The price slides along the feeder",
            "A full line splits prices in two. A voltage limit tilts them, since a MW moves the voltage at Lane end by "
            "the resistance that it shares with it.\n\nVillage is half way, so it gets half the effect. On phase a, "
            "its price is the grid's {prices.energy | Village | phase a} $/MWh plus a voltage part of "
            "{prices.voltage | Village | phase a} $/MWh.",
            Scene("Feeders", selection=bus("Village"), colouring="Voltage part", phase="a"),
        ),
        Step(
            heavy,
            "Too much load on another",
            "Cars plug in on phase c, whose load rises to {case.loads.p_mw | Homes c} MW. Diesel on that phase offers "
            "at {case.resources.price | Diesel} $/MWh.",
            Scene("Feeders", selection=end, phase="c"),
            question="Free solar power is being spilled at the same bus. Will Diesel run?",
            answer="Yes, at {dispatch.p_mw | Diesel} MW. Phase c has sagged to "
            "{voltages.v_pu | Lane end | phase c} pu, "
            "and solar power on phase a cannot lift it here. One bus now has three prices: "
            "{prices.price | Lane end | phase a} on a, {prices.price | Lane end | phase b} on b and "
            "{prices.price | Lane end | phase c} $/MWh on c.",
        ),
        Step(
            heavy,
            "Follow the price signal",
            "The prices say where load is welcome. Add load to phase a: it costs nothing until the spilled power is "
            "used up.\n\nSolar makes {dispatch.p_mw | Solar} MW, phase a's price is "
            "{prices.price | Lane end | phase a} $/MWh, and the total cost is {summary.total_cost} $.\n\nThe phases "
            "of these lines are independent. On real lines they are coupled, so a limit on one moves all three prices.",
            Scene("Feeders", selection=end, phase="a"),
            Slider(Cell("loads", "Homes a", "p_mw"), 0.3, 1.5, 0.1, "Load on phase a"),
        ),
    )
    return Lesson("Voltage limits and per-phase prices", "With no line full, one bus gets three prices.", steps)


def uplift() -> Lesson:
    free = made_up(
        "A peaker with a start-up cost",
        "commitment",
        {
            "buses": {"bus": ["Town"]},
            "loads": table("load bus p_mw profile", ("Demand", "Town", 100, "day")),
            "resources": table(
                "resource bus p_min_mw p_max_mw price", ("Base", "Town", 0, 100, 20), ("Peaker", "Town", 10, 50, 40)
            ),
            "commitment": table("resource startup_cost initial_on", ("Base", 0, True), ("Peaker", 0)),
            "profiles": {"period": range(1, 5), "day": [0.7, 0.8, 1.3, 0.8]},
        },
        periods=4,
    )
    costly = free.with_value(Cell("commitment", "Peaker", "startup_cost"), 1000)
    hull, peaker = replace(costly, options={"pricing": "convex-hull"}), ("resources", "Peaker")
    steps = (
        Step(
            free,
            "Prices that cover costs",
            "Demand peaks at {demand.p_mw | Demand} MW in hour 3, beyond Base's {case.resources.p_max_mw | Base} MW. "
            "Peaker starts, makes {dispatch.p_mw | Peaker} MW and sets the price at {prices.price | Town} $/MWh.\n\n"
            "Starting is free so far. Peaker's pay of {settlement.payment | Peaker} $ just covers its cost, and nobody "
            "would rather do anything else.",
            Scene("Dispatch", 3, peaker),
        ),
        Step(
            costly,
            "Starting costs money",
            "Each start of Peaker now costs {case.commitment.startup_cost | Peaker} $. It is still needed in hour 3.",
            Scene("Commitment", 3, peaker),
            question="Does the price in hour 3 rise to pay for the start?",
            answer="No, it stays at {prices.price | Town} $/MWh. Once Peaker is on, one more MWh needs no further "
            "start, so the LMP cannot see that cost. Peaker is paid {settlement.payment | Peaker} $ and spends "
            "{settlement.cost | Peaker} $.",
        ),
        Step(
            costly,
            "Uplift fills the gap",
            "At these prices, Peaker would rather stay off. To make it follow the schedule, the operator pays it "
            "{settlement.make_whole | Peaker} $ on the side.\n\nUplift is all that participants lose by following "
            "orders and not their own best plans: here {summary.uplift} $. It is in no price, so nobody can see it "
            "coming or hedge it.",
            Scene("Pricing rules", 3, peaker),
        ),
        Step(
            hull,
            "Convex hull prices",
            "Convex hull pricing keeps the schedule, and picks the prices that leave the least uplift. Here it spreads "
            "the start over Peaker's full {case.resources.p_max_mw | Peaker} MW.",
            Scene("Pricing rules", 3, peaker),
            question="What is the price in hour 3 now? Does the uplift of {before summary.uplift} $ vanish?",
            answer="The price rises from {before prices.price | Town} to {prices.price | Town} $/MWh. Uplift falls to "
            "{summary.uplift} $ but not to nothing: Peaker sells only {dispatch.p_mw | Peaker} MW, and so earns back "
            "only that share of its start. At any higher price, it would want to run flat out.",
        ),
        Step(
            hull,
            "The fuller the unit, the less uplift",
            "Move the demand. As Peaker fills up, the same hull price pays for more of its start.\n\nThe peak is "
            "{demand.p_mw | Demand} MW, Peaker makes {dispatch.p_mw | Peaker} MW, the price is {prices.price | Town} "
            "$/MWh, and uplift is {summary.uplift} $. Under LMPs, it would be the whole start at "
            "every one of these peaks.",
            Scene("Dispatch", 3, peaker),
            Slider(Cell("profiles", "3", "day"), 1.12, 1.48, 0.02, "Peak demand, in 100 MW"),
        ),
    )
    description = "Marginal prices miss the cost of starting. Who pays it, and which prices do better?"
    return Lesson("Start-up costs, uplift and hull prices", description, steps)


def retail() -> Lesson:
    places = ("Substation", "Village", "Hill")
    easy = made_up(
        "One retailer on a feeder",
        "retail",
        {
            "buses": table(
                "bus x y feeder v_min_pu v_max_pu", *((name, x, 0, "R", 0.9, 1.1) for x, name in enumerate(places))
            ),
            "feeders": table(
                "feeder root_bus max_export_mw price price_profile", ("R", "Substation", 0, 1, "wholesale")
            ),
            "lines": table(
                "line from_bus to_bus r_pu x_pu", ("Main", *places[:2], 0.1, 0.1), ("Spur", *places[1:], 0.1, 0.1)
            ),
            "loads": table("load bus p_mw", ("Homes", "Village", 2)),
            "resources": table("resource bus kind p_max_mw profile", ("Wind", "Hill", "renewable", 3, "wind")),
            "retail_offers": table("resource price_low price_high min_revenue", ("Wind", 20, 40, 100)),
            "profiles": {"period": range(1, 5), "wind": [1, 0.9, 0.4, 0.3], "wholesale": [30, 36, 42, 45]},
        },
        periods=4,
    )
    floor, wind = Cell("retail_offers", "Wind", "min_revenue"), ("resources", "Wind")
    hard = easy.with_value(floor, 190)
    steps = (
        Step(
            easy,
            "An interval, not a price",
            "The retailer Wind lets the DSO bid for it anywhere from {case.retail_offers.price_low | Wind} to "
            "{case.retail_offers.price_high | Wind} $/MWh. In return, it must earn at least {retailers.floor | Wind} $ "
            "over the four hours, or it stays out. That is its revenue floor.\n\nThe lowest bids already earn it "
            "{retailers.revenue | Wind} $, so the DSO leaves them there.",
            Scene("Retail bids", 1, wind),
        ),
        Step(
            easy,
            "When a bid sets the price",
            "Wind is paid the price at its bus, and not its bid. In hour 1 it has power to spare and the feeder cannot "
            "export, so its own bid sets that price: {prices.price | Hill} $/MWh.\n\nIn hour 4 the "
            "wind has dropped and "
            "the feeder imports. The wholesale price and losses make it {prices.price | Hill | period 4} $/MWh. A "
            "higher bid can earn more only in the windy hours.",
            Scene("DLMP spread", 1, bus("Hill")),
        ),
        Step(
            replace(hard, options={"retail_bids": "lowest"}),
            "A floor that fixed bids miss",
            "Wind raises its floor to {case.retail_offers.min_revenue | Wind} $, above the "
            "{before retailers.revenue | Wind} $ that it earned. Suppose that its bids were fixed at the lowest.",
            Scene("Revenue floors", 1, wind),
            question="It is still the cheapest supply in every hour. How much does it sell?",
            answer="{retailers.energy_mwh | Wind} MWh. Its floor cannot be met, so it is left out, and the feeder "
            "imports everything. The cost rises from {before summary.total_cost} $ to {summary.total_cost} $.",
        ),
        Step(
            hard,
            "The interval keeps it in",
            "The floor stays, but the DSO may use the interval again. It raises Wind's bids in the windy hours, just "
            "until the revenue is {retailers.revenue | Wind} $.\n\nWind sells {retailers.energy_mwh | Wind} MWh again. "
            "The cost is {summary.total_cost} $, against {before summary.total_cost} $ without it, so both sides gain.",
            Scene("Retail bids", 1, wind),
        ),
        Step(
            hard,
            "How high can a floor go?",
            "Raise the floor. Bids cannot usefully pass the wholesale price, since imports would then replace Wind. "
            "A retailer that asks for more than that can give gets nothing.\n\nWind earns {retailers.revenue | Wind} $ "
            "from {retailers.energy_mwh | Wind} MWh, and the cost is {summary.total_cost} $.",
            Scene("Revenue floors", 1, wind),
            Slider(floor, 130, 270, 20, "Wind's revenue floor"),
        ),
    )
    return Lesson("Retail revenue floors", "A DSO moves a retailer's bids within an interval to keep it in.", steps)


def caps() -> Lesson:
    capped = made_up(
        "Wind and CHP on one cable",
        "interface",
        {
            "buses": table(
                "bus x y feeder v_min_pu v_max_pu",
                ("Grid", 0, 0),
                ("Substation", 1, 0, "D", 0.9, 1.1),
                ("Coast", 2, 0, "D", 0.9, 1.1),
            ),
            "feeders": table("feeder root_bus grid_bus", ("D", "Substation", "Grid")),
            "lines": table("line from_bus to_bus r_pu x_pu limit_mw", ("Cable", "Substation", "Coast", 2e-3, 4e-3, 40)),
            "loads": table("load bus p_mw", ("City", "Grid", 100)),
            "resources": table(
                "resource bus kind p_max_mw price q_min_mvar q_max_mvar",
                ("Gas", "Grid", "generator", 150, 30),
                ("CHP", "Coast", "generator", 40, 15, -10, 10),
                ("Wind", "Coast", "renewable", 40, 0),
            ),
            "regulation": table("resource up_premium down_premium", ("Gas", 12, 2), ("CHP", 2, 4)),
            "scenarios": table("scenario probability Wind", ("Calm", 0.3, 5), ("Breeze", 0.4, 20), ("Gale", 0.3, 35)),
        },
    )
    uncapped, chp = replace(capped, options={"outcome": "sequential"}), ("resources", "CHP")
    steps = (
        Step(
            uncapped,
            "The day-ahead market sees no wires",
            "Tomorrow's wind may be {case.scenarios.Wind | Calm}, {case.scenarios.Wind | Breeze} or "
            "{case.scenarios.Wind | Gale} MW. The day-ahead market buys by price alone: Wind's expected "
            "{day_ahead.p_mw | Wind} MW, all {day_ahead.p_mw | CHP} MW of the cheap CHP, and {day_ahead.p_mw | Gas} MW "
            "of Gas.\n\nBut Wind and CHP share a cable of {case.lines.limit_mw | Cable} MW. The "
            "chart shows what can really run.",
            Scene("Dispatch", 2, ("lines", "Cable")),
        ),
        Step(
            uncapped,
            "Real time pays for it",
            "In a gale, the cable has room for only {dispatch.p_mw | CHP} MW of CHP. Gas must rise to "
            "{dispatch.p_mw | Gas} MW at short notice, for a premium of {case.regulation.up_premium | Gas} $/MWh.\n\n"
            "The cable is full in every scenario: move the toolbar's slider to see them. The expected cost is "
            "{summary.total_cost} $.",
            Scene("Scenarios", 3, chp),
        ),
        Step(
            capped,
            "The DSO caps the offer",
            "The DSO knows its cable. It may cap what CHP offers day-ahead, before the wind is known.",
            Scene("Caps", 2, chp),
            question="CHP costs half as much as Gas. Can holding it back make power cheaper?",
            answer="Yes. The cap is {day_ahead.cap_mw | CHP} MW, about what the cable has left in a "
            "breeze. Gas is then "
            "bought day-ahead, without a premium. The expected cost falls from {before summary.total_cost} $ to "
            "{summary.total_cost} $.",
        ),
        Step(
            capped,
            "A cap is not a curtailment",
            "The cap holds only day-ahead. In a calm, CHP still rises to {dispatch.p_mw | CHP} MW and fills the cable. "
            "In a gale it falls to {dispatch.p_mw | CHP | period 3} MW.\n\nA planner free to choose any day-ahead "
            "position would expect {summary.expected_cost_ideal} $. Here one cap does as well, with the market's rules "
            "unchanged.",
            Scene("Outcomes", 1, chp),
        ),
        Step(
            capped,
            "The cap follows the cable",
            "Change the cable's limit. The stronger it is, the less needs to be held back, and the less a cap saves."
            "\n\nCHP sells {day_ahead.p_mw | CHP} MW day-ahead. The expected cost is "
            "{summary.expected_cost_optimised} $ with the cap, and {summary.expected_cost_sequential} $ without.",
            Scene("Caps", 2, chp),
            Slider(Cell("lines", "Cable", "limit_mw"), 35, 44, 1, "Limit of the cable"),
        ),
    )
    return Lesson("Capping DERs under uncertain wind", "Holding back a cheap offer can make power cheaper.", steps)


LESSONS = congestion, dso_bid, coordination, voltage, uplift, retail, caps

if __name__ == "__main__":
    for number, build in enumerate(LESSONS, 1):
        write_lesson(build(), FOLDER / f"{number}-{build.__name__.replace('_', '-')}.tielinelesson")
