"""The tables and settings that only some markets read, and what the retail and interface markets pass over."""

from collections.abc import Iterator

import numpy as np

from tieline.case.edits import ignored_columns
from tieline.case.schema import SETTINGS, TABLES
from tieline.case.validation.rules import Finding, Level, Rule, Scope, about_the_run, not_for_capacitors, report


def _uncertain(scope: Scope) -> np.ndarray:
    """By resource, whether the interface market takes its availability from the scenarios."""
    scenarios = scope.columns.case.scenarios
    names = []
    if len(scenarios) and scope.market == "interface":
        names = [name for name in scenarios.columns if name not in TABLES["scenarios"].by_name]
    return np.isin(scope.columns("resources", "resource"), names)


def _free_retailer(scope: Scope) -> np.ndarray:
    in_service = scope.columns.ever_in_service("resources")
    unpriced = scope.blank("resources", "price") & ~scope.named_in("offers") & in_service
    return scope.of("retail_offers", "resource", unpriced) & (scope.market != "retail")


UNUSED = (
    not_for_capacitors("regulation"),
    Rule(
        Level.DOUBT,
        "forecasts",
        ("x", "y"),
        lambda scope: scope.blank("forecasts", "x") | scope.blank("forecasts", "y"),
        "without the other coordinate. Give both x and y.",
    ),
)
UNUSED_IN_RUN = (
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


def findings(scope: Scope) -> Iterator[Finding]:
    """Whole tables, settings and options that this run has no use for."""
    yield from _unread_tables(scope)
    yield from _unread_columns(scope)
    yield from _unread_settings(scope)
    if scope.market == "retail":
        yield from _retail(scope)
    if scope.market == "interface":
        yield from _interface(scope)


def _unread_tables(scope: Scope) -> Iterator[Finding]:
    for table in TABLES.values():
        if not table.is_read_by(scope.market) and scope.columns.count(table.name):
            level = Level.DOUBT if table.warn_if_unread else Level.TABLE
            yield about_the_run(level, f"The {scope.market} market ignores the table {table.name}.", table.name)


def _unread_columns(scope: Scope) -> Iterator[Finding]:
    for table, name in ignored_columns(scope.columns.case, scope.market):
        yield about_the_run(Level.DOUBT, f"The {scope.market} market ignores the column {name} of {table}.", name)


def _unread_settings(scope: Scope) -> Iterator[Finding]:
    case = scope.columns.case
    for setting in SETTINGS.columns:
        if setting.markets and scope.market not in setting.markets and case.setting(setting.name) != setting.default:
            # In a case with no retailers, a carbon price was not left over from the retail market.
            was_meant = setting.name == "carbon_price" and not len(case.retail_offers)
            level = Level.DOUBT if was_meant else Level.TABLE
            yield about_the_run(level, f"The {scope.market} market ignores the setting {setting.name}.", setting.name)


def _retail(scope: Scope) -> Iterator[Finding]:
    case = scope.columns.case
    if scope.grid_buses.any() and not any(scope.columns("feeders", "grid_bus")):
        yield about_the_run(Level.DOUBT, "The retail market leaves the grid out, as no feeder is attached to it.")
    if case.setting("carbon_price") and not case.setting("import_carbon_rate"):
        message = "The setting carbon_price has no effect without an import_carbon_rate."
        yield about_the_run(Level.DOUBT, message, "carbon_price")
    if case.setting("import_carbon_rate") and not case.setting("carbon_price"):
        message = "The setting import_carbon_rate has no effect without a carbon_price."
        yield about_the_run(Level.INFO, message, "import_carbon_rate")
    if case.setting("bid_deviation_weight") != 1 and not len(case.retail_offers):
        message = "The setting bid_deviation_weight has no effect without retail_offers."
        yield about_the_run(Level.INFO, message, "bid_deviation_weight")


def _interface(scope: Scope) -> Iterator[Finding]:
    uncertain = _uncertain(scope)
    out_of_service = uncertain & ~scope.columns.ever_in_service("resources")
    reason = "in the table scenarios while it is out of service."
    yield from report(Level.INFO, scope.columns, "resources", "resource", out_of_service, reason)
    if scope.options.get("wind_scale", 1) != 1 and not uncertain.any():
        message = "The option wind_scale has no effect: it multiplies the table scenarios, which is empty."
        yield about_the_run(Level.DOUBT, message, "wind_scale")
