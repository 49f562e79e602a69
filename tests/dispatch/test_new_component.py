"""One model.py and one line of registration put a new constraint into every market. Prices are by hand."""

from importlib import import_module
from pathlib import Path

import pytest
from pytest import approx

from cases import edited, extended, one_bus, rows, triangle
from tieline import CaseError, components, registry
from tieline.case.columns import Columns
from tieline.dispatch.progress import Reporter
from tieline.markets import MARKETS
from tieline.markets.options import checked_options

EVERY_MARKET = [
    ("coordinated", {}),
    ("integrated", {}),
    ("integrated", {"losses": True}),
    *[("commitment", {"pricing": rule}) for rule in ("lmp", "relaxed", "convex-hull", "constrained")],
]
WEIGHTS = {"North-City": 3, "Cable": 1, "Hydro": 1}


@pytest.fixture
def trial(monkeypatch):
    """The module of the trial component, which is registered for one test."""
    monkeypatch.setattr(components, "__path__", [*components.__path__, str(Path(__file__).parent / "trial_components")])
    monkeypatch.setattr(registry, "COMPONENTS", (*registry.COMPONENTS, "trial"))
    module = import_module("tieline.components.trial.model")
    yield module
    vars(module.PART).clear()


def outcome_of(case, market, **given):
    """The trial component has no tables or checks, so this stops short of a result."""
    chosen = MARKETS[market]
    options = checked_options(chosen, given)
    return chosen.clear(chosen.expand(Columns(case)).under(options), Reporter(None), options)


def by_name(names, values):
    return dict(zip(names, values, strict=True))


def lmps(outcome):
    return by_name(outcome.system.nodes.bus, outcome.price[0])


def with_units(case, market, *units):
    """`units` are pairs of a resource and its no-load cost."""
    return case.replace(commitment=rows("resource no_load_cost", *units)) if market == "commitment" else case


def cabled_triangle():
    """With Diesel's 3 MW running, City takes 150 MW. With H from Hydro and C on Cable, WEIGHTS give 150 + 2 H - C.

    So Cable is full, and each MW of the limit moves 0.5 MW from Gas to Hydro. With a shadow price m, and PTDFs on
    North-City of 2/3 and 1/3: North = Hydro's cost + m, South = North + m, City = North + 2 m.
    """
    case = edited(edited(triangle(), "lines", "North-City", limit_mw=None), "loads", "Town", p_mw=147)
    return extended(
        case,
        buses=rows("bus feeder", ("Root", "F")),
        feeders=rows("feeder root_bus grid_bus", ("F", "Root", "City")),
        loads=rows("load bus p_mw", ("Farm", "Root", 6)),
        resources=rows("resource bus p_max_mw price", ("Diesel", "Root", 3, 35)),
        links=rows("link from_bus to_bus p_max_mw", ("Cable", "North", "City", 30)),
    )


@pytest.mark.parametrize(("market", "options"), EVERY_MARKET)
def test_a_limit_on_a_line_a_link_and_an_output_enters_the_lmps(trial, market, options):
    trial.PART.nomogram = trial.Nomogram(WEIGHTS, max_mw=320)
    outcome = outcome_of(with_units(cabled_triangle(), market, ("Hydro", 0)), market, **options)
    recorded = outcome.get(trial.TrialOutcome)
    assert by_name(outcome.system.resources.name, outcome.p[0]) == approx({"Hydro": 100, "Gas": 50, "Diesel": 3})
    assert lmps(outcome) == approx({"North": 20, "South": 30, "City": 40, "Root": 40})
    assert recorded.shadow_price == approx([10])
    assert recorded.total == approx([320])


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(("market", "options"), EVERY_MARKET)
def test_a_penalty_price_caps_the_shadow_price(trial, market, options, side):
    """Hydro serves all 153 MW, and the total is 2 (153 - 30) + 30 + 153 = 429."""
    limit = {"max_mw": 320} if side > 0 else {"min_mw": -320}
    weights = {name: side * weight for name, weight in WEIGHTS.items()}
    trial.PART.nomogram = trial.Nomogram(weights, **limit, penalty_price=4)
    outcome = outcome_of(with_units(cabled_triangle(), market, ("Hydro", 0)), market, **options)
    recorded = outcome.get(trial.TrialOutcome)
    assert lmps(outcome) == approx({"North": 14, "South": 18, "City": 22, "Root": 22})
    assert recorded.shadow_price == approx([side * 4])
    assert recorded.total == approx([side * 429])
    assert recorded.violation == approx([side * 109])


@pytest.mark.parametrize(("rule", "cost"), [("lmp", 10), ("relaxed", 12), ("convex-hull", 12), ("constrained", 12)])
def test_the_pricing_rule_decides_whether_a_no_load_cost_is_in_the_shadow_price(trial, rule, cost):
    """600 $/h over Hydro's 300 MW is 2 $/MWh."""
    trial.PART.nomogram = trial.Nomogram(WEIGHTS, max_mw=320)
    outcome = outcome_of(with_units(cabled_triangle(), "commitment", ("Hydro", 600)), "commitment", pricing=rule)
    shadow_price = (30 - cost) / 2
    city = 30 + shadow_price
    assert outcome.get(trial.TrialOutcome).shadow_price == approx([shadow_price])
    assert lmps(outcome) == approx({"North": 30 - shadow_price, "South": 30, "City": city, "Root": city})


@pytest.mark.parametrize(("rule", "shadow_price"), [("convex-hull", 10), ("constrained", 0)])
def test_the_constrained_rule_gives_no_price_to_a_limit_with_room_left(trial, rule, shadow_price):
    """Gas cannot run below 80 MW, so the schedule leaves room. In the hull it can, and the limit binds."""
    trial.PART.nomogram = trial.Nomogram(WEIGHTS, max_mw=320)
    case = edited(cabled_triangle(), "resources", "Gas", p_min_mw=80)
    outcome = outcome_of(with_units(case, "commitment", ("Hydro", 0), ("Gas", 0)), "commitment", pricing=rule)
    recorded = outcome.get(trial.TrialOutcome)
    assert recorded.total[0] < 319
    assert recorded.shadow_price == approx([shadow_price])
    assert lmps(outcome)["City"] == approx(10 + 3 * shadow_price)


def rising_load():
    case = one_bus(100, ("Slow", 200, 10), ("Quick", 200, 30), periods=2)
    return edited(case, "loads", "L", profile="shape").replace(profiles=rows("period shape", (1, 0.5), (2, 1.2)))


@pytest.mark.parametrize(("market", "options"), EVERY_MARKET)
def test_a_ramp_limit_joins_the_periods(trial, market, options):
    """1 MW more load in period 1 lets Slow replace 1 MW of Quick in period 2. In the hull Slow costs 10 + 200 / 200."""
    trial.PART.ramped = "Slow"
    trial.PART.ramp_mw = 40
    outcome = outcome_of(with_units(rising_load(), market, ("Slow", 200)), market, **options)
    cost = 10 if options.get("pricing", "lmp") == "lmp" else 11
    assert outcome.p.ravel() == approx([50, 0, 90, 30])
    assert outcome.get(trial.TrialOutcome).ramp_price == approx([0, 30 - cost])
    assert outcome.price.ravel() == approx([cost - (30 - cost), 30])


def test_what_a_bid_curve_cannot_express_is_refused(trial):
    trial.PART.ramped = "Diesel"
    with pytest.raises(CaseError, match="joins the periods of a resource in a feeder"):
        outcome_of(cabled_triangle(), "coordinated")
    trial.PART.ramped = None
    trial.PART.nomogram = trial.Nomogram({"Diesel": 1}, max_mw=1)
    with pytest.raises(CaseError, match="cannot use Diesel, which is in a feeder"):
        outcome_of(cabled_triangle(), "coordinated")
