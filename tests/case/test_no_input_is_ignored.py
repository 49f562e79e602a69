"""Walk the schema: a changed cell must change the result, or be named in an alert, or be refused.

A new column fails the first test until it has a probe here.
"""

from functools import cache

import pytest

from cases import edited, extended, one_bus, rows, sagging_feeder, triangle
from tieline import CannotClearError, CaseError, clear
from tieline.case.columns import Columns
from tieline.case.schema import SETTINGS, TABLES
from tieline.case.schema.options import is_option
from tieline.case.validation import require_valid, unused

# Shown on the diagram or in reports, and no part of any market. `kv` is read by `limit_a`.
LABELS = {"buses": {"x", "y", "kv"}, "settings": {"name", "description", "credit", "market", "currency"}}
# They move no price, but give results their times. A case's options are probed in test_case_options.py.
LABELS["settings"] |= {"start", "time_zone", *filter(is_option, SETTINGS.by_name)}

# For each column, a value that binds wherever the column is read. The first column, an id, gets an unknown one.
PROBES = {
    "settings": {
        **{"periods": 3, "period_hours": 0.5, "base_mva": 200, "reference_bus": "City", "voll": 1},
        **{"carbon_price": 50, "import_carbon_rate": 0.5, "bid_deviation_weight": 3, "line_penalty_price": 1},
    },
    "buses": {"feeder": "None", "phases": "abc", "v_min_pu": 0.9999, "v_max_pu": 0.5, "zone": "East"},
    "feeders": {
        **{"root_bus": "End", "grid_bus": "North", "v_root_pu": 1.02, "balanced_exchange": True},
        **{"max_import_mw": 0.1, "max_export_mw": -1, "max_import_mvar": 0.01, "max_export_mvar": -1},
        **{"price": 25, "price_profile": "shape"},
    },
    "lines": {
        **{"from_bus": "South", "to_bus": "South", "r_pu": 0.3, "x_pu": 0.3, "b_pu": 0.01, "tap": 1.02},
        **{"limit_mw": 0.1, "limit_mvar": 0.01, "limit_mva": 0.1, "limit_a": 0.1, "emergency_mw": 0.1},
        **{"contingency": False, "shift_deg": 1, "angle_min_deg": 30, "angle_max_deg": -30},
        **{"reverse_limit_mw": 0.1, "penalty_price": 1},
        **{"phases": "a", "connection": "delta-wye", "in_service": False},
    },
    "line_phases": {"phase_i": "b", "phase_j": "b", "r_pu": 0.3, "x_pu": 0.3, "b_pu": 0.01, "tap": 1.02},
    "outages": {"first_period": 9, "last_period": 1, "rating_share": 0.9},
    "links": {
        **{"from_bus": "South", "to_bus": "South", "p_min_mw": 9, "p_max_mw": 2},
        **{"efficiency": 0.9, "price": 1, "in_service": False},
    },
    "constraints": {"min_mw": 71, "max_mw": 50, "penalty_price": 1},
    "constraint_terms": {"table": "links", "element": "South-City", "weight": 2},
    "loads": {
        **{"bus": "North", "phase": "a", "p_mw": 1, "q_mvar": 0.3, "profile": "shape"},
        **{"connection": "delta", "p_exponent": 2, "q_exponent": 2},
    },
    "resources": {
        **{"bus": "City", "phase": "a", "kind": "demand", "p_min_mw": 999, "p_max_mw": 0.1, "price": 1},
        **{"quadratic_price": 0.5, "fixed_cost": 7, "profile": "tiny", "min_profile": "shape"},
        **{"price_profile": "shape", "fixed_cost_profile": "shape", "power_factor": 0.9},
        **{"q_min_mvar": 9, "q_max_mvar": -9, "connection": "delta", "in_service": False},
        **{"ramp_up_mw": 0.01, "ramp_down_mw": 0.01, "initial_p_mw": 1},
    },
    "hubs": {"bus": "South", "weight": 5},
    "offers": {"mw": 1, "price": 1, "period": 9},
    "overrides": {"element": "Gas", "column": "p_min_mw", "first_period": 2, "last_period": 1, "value": 20},
    "storage": {
        **{"energy_mwh": 2, "min_energy_mwh": 1, "initial_mwh": 1, "final_mwh": 1},
        **{"charge_efficiency": 0.9, "discharge_efficiency": 0.9, "self_discharge": 0.1, "cyclic": True},
    },
    "profiles": {},
    "commitment": {
        **{"no_load_cost": 9, "startup_cost": 9, "shutdown_cost": 9, "ramp_up_mw": 1, "ramp_down_mw": 1},
        **{"startup_ramp_mw": 25, "shutdown_ramp_mw": 25, "shutdown_capacity_mw": 25, "min_up_h": 4, "min_down_h": 4},
        **{"initial_on": True, "initial_p_mw": 30, "initial_hours": 0, "must_run": True},
    },
    "startup_costs": {"hours_off": 0.5, "cost": 90},
    "reserves": {
        **{"requirement_mw": 9, "profile": "shape", "direction": "down", "rank": 3, "zone": "East"},
        **{"shortage_price": 0.1, "covers_largest_unit": True},
    },
    "reserve_offers": {"reserve": "Slow", "mw": 1, "price": 1, "period": 2},
    "retail_offers": {
        **{"price_low": 1, "price_high": 14, "price_profile": "shape", "min_revenue": 9, "min_unit_revenue": 9},
    },
    "regulation": {"up_premium": 9, "down_premium": 9, "up_limit_mw": 0.1, "down_limit_mw": 0.1},
    "forecasts": {"mean_mw": 9, "variance": 9, "x": 1, "y": 1},
    "scenarios": {"probability": 0.1},
}


def network():
    case = extended(
        triangle(),
        buses=rows("bus feeder", ("Root", "F"), ("End", "F")),
        feeders=rows("feeder root_bus grid_bus", ("F", "Root", "City")),
        lines=rows("line from_bus to_bus r_pu x_pu", ("Cable", "Root", "End", 0.1, 0.1)),
        loads=rows("load bus p_mw q_mvar profile", ("Farm", "End", 4, 1), ("Mill", "South", 5, 0, "shape")),
        resources=rows(
            "resource bus p_max_mw price kind q_min_mvar q_max_mvar",
            ("Diesel", "End", 2, 15),
            ("Bank", "End", None, None, "capacitor", 0.2, 0.2),
        ),
    )
    return case.replace(profiles=rows("period shape tiny", (1, 0.5, 0.01), (2, 0.8, 0.01)), settings={"periods": 2})


def one_period():
    return network().replace(profiles=network().profiles[:1], settings={"periods": 1})


def wholesale():
    case = extended(one_bus(50, ("Coal", 60, 10), ("Gas", 100, 40), periods=4), buses=[{"bus": "Far"}])
    return extended(
        edited(case, "loads", "L", profile="shape"),
        profiles=rows("period shape", (1, 0.2), (2, 2), (3, 0.2), (4, 2)),
        resources=rows("resource bus p_max_mw kind", ("Store", "B", 5, "storage")),
        storage=rows("resource energy_mwh", ("Store", 4)),
        reserves=rows("reserve requirement_mw rank", ("Fast", 5, 1), ("Slow", 3, 2)),
        reserve_offers=rows("resource reserve mw price", ("Gas", "Fast", 20, 2)),
        offers=rows("resource mw price", ("Coal", 60, 10)),
    )


def units():
    case = edited(wholesale(), "resources", "Gas", p_min_mw=20).replace(reserves=(), reserve_offers=())
    commitment = rows("resource startup_cost", ("Gas", 5))
    return case.replace(commitment=commitment, startup_costs=rows("resource hours_off cost", ("Gas", 3, 50)))


def resting_unit():
    """Off for just long enough."""
    return edited(units(), "commitment", "Gas", min_down_h=2).replace(settings={"periods": 2, "voll": 500})


def running_unit():
    """It follows the load, so its ramps bind."""
    case = edited(units(), "resources", "Gas", p_min_mw=1)
    return edited(case, "commitment", "Gas", must_run=True)


def linked():
    links = rows("link from_bus to_bus p_max_mw", ("DC", "City", "North", 10))
    return network().replace(links=links, outages=rows("line rating_share", ("North-City", 0.95)))


def reversed_line():
    return edited(one_period(), "lines", "North-City", from_bus="City", to_bus="North")


def constrained():
    terms = rows("constraint table element", ("Gap", "lines", "North-City"))
    return network().replace(constraints=rows("constraint max_mw", ("Gap", 70)), constraint_terms=terms)


def with_hubs():
    return triangle().replace(hubs=rows("hub bus weight", ("Hub", "North", 1), ("Hub", "City", 3)))


def derated():
    return network().replace(overrides=rows("table element column value", ("resources", "Hydro", "p_max_mw", 10)))


def phased():
    case = sagging_feeder()
    case = case.replace(buses=case.buses.assign(phases=["", "abc", "abc", "abc"]))
    return case.replace(line_phases=rows("line phase_i phase_j r_pu x_pu", ("Upper", "a", "a", 0.4, 0.1)))


def retailers():
    return network().replace(retail_offers=rows("resource price_low price_high", ("Diesel", 10, 20)))


def uncertain():
    return extended(
        one_bus(50, ("Gas", 100, 40), voll=500),
        resources=rows("resource bus p_max_mw kind", ("Wind", "B", 40, "renewable")),
        regulation=rows("resource up_premium down_premium", ("Gas", 2, 2)),
        forecasts=rows("resource mean_mw variance", ("Wind", 20, 25)),
    ).replace(scenarios=rows("scenario probability Wind", ("Calm", 0.5, 10), ("Gale", 0.5, 30)))


# A table, a case, the rows that are probed there, and the market.
SITES = [
    ("settings", network, [""], "coordinated"),
    ("buses", network, ["South", "End"], "coordinated"),
    ("feeders", network, ["F"], "coordinated"),
    ("lines", network, ["North-City", "Cable"], "coordinated"),
    ("loads", network, ["Town", "Farm"], "coordinated"),
    ("resources", network, ["Hydro", "Diesel", "Bank"], "coordinated"),
    ("line_phases", phased, ["Upper"], "coordinated"),
    ("outages", linked, ["North-City"], "coordinated"),
    ("links", linked, ["DC"], "coordinated"),
    ("constraints", constrained, ["Gap"], "coordinated"),
    ("constraint_terms", constrained, ["Gap"], "coordinated"),
    ("hubs", with_hubs, ["Hub"], "coordinated"),
    ("overrides", derated, ["resources"], "coordinated"),
    ("offers", wholesale, ["Coal"], "coordinated"),
    ("storage", wholesale, ["Store"], "coordinated"),
    ("profiles", wholesale, [1], "coordinated"),
    ("reserves", wholesale, ["Fast"], "coordinated"),
    ("reserve_offers", wholesale, ["Gas"], "coordinated"),
    ("commitment", units, ["Gas"], "commitment"),
    ("startup_costs", units, ["Gas"], "commitment"),
    ("retail_offers", retailers, ["Diesel"], "retail"),
    ("regulation", uncertain, ["Gas"], "interface"),
    ("forecasts", uncertain, ["Wind"], "interface"),
    ("scenarios", uncertain, ["Calm"], "interface"),
]
OTHER_MARKETS = [
    (table, one_period, keys, market)
    for table, base, keys, _ in SITES
    if base is network
    for market in ("integrated", "commitment", "retail", "interface")
]
SPECIAL_CASES = {
    ("lines", "reverse_limit_mw"): reversed_line,
    ("commitment", "initial_hours"): resting_unit,
    ("commitment", "ramp_up_mw"): running_unit,
    ("commitment", "ramp_down_mw"): running_unit,
}


@cache
def cleared(base, market):
    return clear(base(), market)


def messages_about_inputs(case, market, options):
    """What a clearing would say of them, found without one. Raises CaseError for a faulty case."""
    columns = Columns(case)
    doubts = require_valid(columns)
    problems = [finding.problem for finding in unused.findings(columns, market, options)]
    return {str(problem) if problem.table else problem.message for problem in [*doubts, *problems]}


def is_noticed(table, base, key, market, column, value):
    """In the other markets, a cell that is about to be named is not cleared too: that takes most of their time."""
    before = cleared(base, market)
    if table == "settings":
        case = before.case.replace(settings={column: value})
    else:
        case = edited(before.case, table, key, **{column: value})
    try:
        if base is one_period:
            new_messages = messages_about_inputs(case, market, before.options) - set(before.alerts["message"])
            if any(column in message for message in new_messages):
                return True
        after = clear(case, market)
    except (CaseError, CannotClearError):
        return True
    new_alerts = set(after.alerts["message"]) - set(before.alerts["message"])
    compared = [name for name in before.tables if name not in ("alerts", "convergence")]
    changed = any(not after.tables[name].equals(before.tables[name]) for name in compared)
    changed |= set(after.tables) != set(before.tables)
    return changed or any(column in message for message in new_alerts)


@pytest.mark.parametrize("market", ["integrated", "commitment", "retail", "interface"])
def test_each_market_raises_the_messages_about_inputs_as_alerts(market):
    case = edited(one_period(), "resources", "Hydro", q_max_mvar=9, fixed_cost=7, min_profile="shape")
    result = clear(case, market)
    messages = messages_about_inputs(case, market, result.options)
    assert any("q_max_mvar" in message for message in messages)
    assert any("fixed_cost" in message for message in messages) == (market == "retail")
    assert messages <= set(result.alerts["message"])


def test_every_column_has_a_probe_and_every_table_a_site():
    for table in (SETTINGS, *TABLES.values()):
        ids = set() if table is SETTINGS else {table.key}
        labels = LABELS.get(table.name, set()) | {column.name for column in table.columns if column.descriptive}
        assert set(table.by_name) == ids | set(PROBES[table.name]) | labels, table.name
    assert {table for table, *_ in SITES} == {"settings", *TABLES}


@pytest.mark.filterwarnings("ignore::tieline.UnverifiedWarning")
@pytest.mark.parametrize(
    ("table", "base", "keys", "market"),
    [pytest.param(*site, id=f"{site[0]}-{site[3]}") for site in (*SITES, *OTHER_MARKETS)],
)
@pytest.mark.slow
def test_a_changed_cell_changes_the_result_or_is_named(table, base, keys, market):
    probes = PROBES[table] if table == "settings" else {TABLES[table].key: "Unknown", **PROBES[table]}
    ignored = [
        (key, column)
        for key in keys
        for column, value in probes.items()
        if not is_noticed(table, SPECIAL_CASES.get((table, column), base), key, market, column, value)
    ]
    assert ignored == []


@pytest.mark.parametrize("site", [site for site in SITES if TABLES.get(site[0], SETTINGS).markets], ids=lambda s: s[0])
def test_a_market_names_each_table_that_it_does_not_read(site):
    table, base, _, own_market = site
    case = base().replace(resources=base().resources.assign(p_min_mw=None))
    market = "coordinated"
    if own_market == "coordinated":
        market = "interface"
        case = case.replace(resources=case.resources[:2], storage=(), settings={"periods": 1})
    assert f"The {market} market ignores the table {table}." in clear(case, market).alerts["message"].tolist()
