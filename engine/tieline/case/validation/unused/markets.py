"""What one market, or one choice of its options, passes over."""

from collections.abc import Iterator

import numpy as np

from tieline.case.schema import SETTINGS, TABLES
from tieline.case.validation.unused.participants import ON_CAPACITOR
from tieline.case.validation.unused.rule import Finding, Level, Rule, Scope, report
from tieline.errors import Problem


def _feeder_price_unused(scope: Scope) -> np.ndarray:
    """On the grid, a feeder's price is only the forecast against which its DSO schedules storage."""
    columns = scope.columns
    stores = (columns("resources", "kind") == "storage") & columns("resources", "in_service")
    owners = scope.of("resources", "bus", columns.rows("buses", "feeder"))[stores]
    forecast = np.isin(np.arange(len(columns.case.feeders)), owners) & (scope.market != "integrated")
    if scope.market == "settlement":
        return ~forecast & (columns("feeders", "price") != 0)
    return ~forecast & (columns("feeders", "grid_bus") != "")


def _uncertain(scope: Scope) -> np.ndarray:
    """By resource, whether the interface market takes its availability from the scenarios."""
    scenarios = scope.columns.case.scenarios
    names = scenarios.columns[2:].tolist() if len(scenarios) and scope.market == "interface" else []
    return np.isin(scope.columns("resources", "resource"), names)


def _must_run_but_out(scope: Scope) -> np.ndarray:
    in_service = scope.of("commitment", "resource", scope.columns("resources", "in_service"))
    return ~in_service & (scope.market == "commitment")


def _free_retailer(scope: Scope) -> np.ndarray:
    columns = scope.columns
    unpriced = scope.blank("resources", "price") & ~scope.named_in("offers") & columns("resources", "in_service")
    return scope.of("retail_offers", "resource", unpriced) & (scope.market != "retail")


RULES = (
    Rule(
        Level.INFO,
        "feeders",
        ("price", "price_profile"),
        _feeder_price_unused,
        "where the feeder trades at the grid's price and its DSO schedules no storage.",
    ),
    Rule(
        Level.INFO,
        "lines",
        ("emergency_mw", "contingency"),
        lambda scope: not scope.secure,
        "without N-1 security.",
    ),
    Rule(
        Level.DOUBT,
        "lines",
        ("emergency_mw",),
        lambda scope: ~scope.grid_lines & scope.secure,
        "in a feeder: N-1 security guards only the grid.",
    ),
    Rule(
        Level.INFO,
        "lines",
        ("contingency",),
        lambda scope: ~scope.grid_lines & scope.secure,
        "in a feeder: N-1 security guards only the grid.",
    ),
    Rule(Level.DOUBT, "commitment", ("must_run",), _must_run_but_out, "on a unit that is out of service."),
    Rule(
        Level.DOUBT,
        "commitment",
        ("resource",),
        lambda scope: scope.of("commitment", "resource", scope.capacitors) & (scope.market == "commitment"),
        ON_CAPACITOR,
    ),
    Rule(
        Level.INFO,
        "resources",
        ("price", "price_profile"),
        lambda scope: scope.named_in("retail_offers") & (scope.market == "retail"),
        "on a retailer, which bids within its interval in retail_offers.",
    ),
    Rule(
        Level.DOUBT,
        "retail_offers",
        ("price_low",),
        _free_retailer,
        "outside the retail market, and the resource has no price of its own, so it offers at 0 $/MWh.",
    ),
    Rule(Level.INFO, "resources", ("profile",), _uncertain, "where the scenarios give the MW available."),
    Rule(
        Level.DOUBT,
        "forecasts",
        ("resource",),
        lambda scope: ~scope.of("forecasts", "resource", _uncertain(scope)) & (scope.market == "interface"),
        "until the table scenarios has a column for this resource. Generate scenarios from the forecasts.",
    ),
)


def unread_tables(scope: Scope) -> Iterator[Finding]:
    case = scope.columns.case
    for table in TABLES.values():
        if not table.is_read_by(scope.market) and len(case.tables[table.name]):
            # The other tables are the data of another market. A reserve requirement is meant for any.
            level = Level.DOUBT if table.name == "reserves" else Level.TABLE
            yield _about_the_run(level, f"The {scope.market} market ignores the table {table.name}.", table.name)
    if scope.market == "retail" and scope.grid_buses.any() and not any(scope.columns("feeders", "grid_bus")):
        yield _about_the_run(Level.DOUBT, "The retail market leaves the grid out, as no feeder is attached to it.")


def unread_settings(scope: Scope) -> Iterator[Finding]:
    case = scope.columns.case
    for setting in SETTINGS.columns:
        if setting.markets and scope.market not in setting.markets and case.setting(setting.name) != setting.default:
            # In a case with no retailers, a carbon price was not left over from the retail market.
            level = Level.DOUBT if setting.name == "carbon_price" and not len(case.retail_offers) else Level.TABLE
            yield _about_the_run(level, f"The {scope.market} market ignores the setting {setting.name}.", setting.name)
    if scope.market != "retail":
        return
    if case.setting("carbon_price") and not case.setting("import_carbon_rate"):
        message = "The setting carbon_price has no effect without an import_carbon_rate."
        yield _about_the_run(Level.DOUBT, message, "carbon_price")
    if case.setting("import_carbon_rate") and not case.setting("carbon_price"):
        message = "The setting import_carbon_rate has no effect without a carbon_price."
        yield _about_the_run(Level.INFO, message, "import_carbon_rate")
    if case.setting("bid_deviation_weight") != 1 and not len(case.retail_offers):
        message = "The setting bid_deviation_weight has no effect without retail_offers."
        yield _about_the_run(Level.INFO, message, "bid_deviation_weight")


def unread_scenarios(scope: Scope) -> Iterator[Finding]:
    if scope.market == "interface":
        idle = _uncertain(scope) & ~scope.columns("resources", "in_service")
        reason = "in the table scenarios while it is out of service."
        yield from report(Level.INFO, scope.columns, "resources", "resource", idle, reason)


def options_without_data(scope: Scope) -> Iterator[Finding]:
    """Options that promise a safer or a different result, in a case that gives them nothing to act on."""
    case = scope.columns.case
    if scope.secure and not (scope.grid_lines & scope.rated_lines & scope.columns("lines", "in_service")).any():
        yield _about_the_run(Level.DOUBT, "N-1 security has no effect: no line of the grid has a rating.", "security")
    if scope.options.get("losses") and not len(case.feeders):
        message = "The option losses has no effect: it is for feeders, and this case has none."
        yield _about_the_run(Level.DOUBT, message, "losses")
    if scope.options.get("wind_scale", 1) != 1 and not _uncertain(scope).any():
        message = "The option wind_scale has no effect: it multiplies the table scenarios, which is empty."
        yield _about_the_run(Level.DOUBT, message, "wind_scale")


def _about_the_run(level: Level, message: str, subject: str = "") -> Finding:
    """A finding that has no place in a table, and whose message is a whole sentence."""
    return Finding(level, Problem(message, label=subject, warning=True))
