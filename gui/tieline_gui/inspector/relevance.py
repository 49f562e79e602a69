"""Which fields of a form matter to an element in a market. The inspector keeps the others one click away."""

from tieline.case.case import Case
from tieline.case.cells import is_blank
from tieline.case.schema import SETTINGS, Column, table_schema
from tieline.case.schema.options import is_option

# Shown even when blank. A table that is not here shows every column that its market reads.
USUAL = {
    "settings": {"name", "periods", "period_hours", "start", "currency", "voll"},
    "buses": {"name", "kv", "v_min_pu", "v_max_pu"},
    "lines": {"r_pu", "x_pu", "limit_mw", "in_service"},
    "resources": {"kind", "p_min_mw", "p_max_mw", "price", "profile", "in_service", "q_min_mvar", "q_max_mvar"},
    "loads": {"q_mvar", "profile"},
    "feeders": {"grid_bus", "max_import_mw", "max_export_mw", "v_root_pu"},
    "links": {"p_max_mw", "efficiency", "in_service"},
    "commitment": {"no_load_cost", "startup_cost", "min_up_h", "min_down_h", "initial_on", "must_run"},
}
# The grid is cleared by a DC power flow, which has no use for these.
FEEDERS_ONLY = {
    "buses": {"phases", "v_min_pu", "v_max_pu"},
    "lines": {"r_pu", "b_pu", "limit_mvar", "phases", "connection"},
    "resources": {"phase", "power_factor", "q_min_mvar", "q_max_mvar", "connection"},
    "loads": {"phase", "q_mvar", "connection", "p_exponent", "q_exponent"},
}
GRID_ONLY = {
    "lines": {"reverse_limit_mw", "emergency_mw", "penalty_price", "contingency", "angle_min_deg", "angle_max_deg"},
}
# These have a better place: the diagram, the toolbar, or the text above the form.
SHOWN_ELSEWHERE = {
    "settings": {"description", "credit", "market"},
    "buses": {"x", "y", "latitude", "longitude"},
}


def fields_that_matter(case: Case, table: str, row: int, market: str) -> set[str]:
    """Return the columns that bear on this row in this market, and are required, usual, or not at their default."""
    other_network = GRID_ONLY if _is_in_a_feeder(case, table, row) else FEEDERS_ONLY
    left_out = other_network.get(table, set()) | SHOWN_ELSEWHERE.get(table, set())
    if table == "resources" and _has_standing_offers(case, row):
        left_out.add("price")
    names = set()
    for column in table_schema(table).columns:
        if column.name in left_out or is_option(column.name) or not column.is_read_by(market):
            continue
        is_usual = table not in USUAL or column.name in USUAL[table]
        if column.required or is_usual or _is_set(case, table, row, column):
            names.add(column.name)
    return names


def _is_set(case: Case, table: str, row: int, column: Column) -> bool:
    value = case.settings.get(column.name) if table == SETTINGS.name else case.tables[table][column.name].iat[row]
    return not is_blank(value) and value != column.default


def _has_standing_offers(case: Case, row: int) -> bool:
    """Blocks without a period replace a resource's own price in every period."""
    offers = case.offers[case.offers["resource"] == case.resources["resource"].iat[row]]
    return any(is_blank(period) for period in offers["period"].tolist())


def _is_in_a_feeder(case: Case, table: str, row: int) -> bool:
    if table not in FEEDERS_ONLY:
        return False
    bus = case.tables[table]["to_bus" if table == "lines" else "bus"].iat[row]
    feeders = case.buses["feeder"][case.buses["bus"] == bus]
    return any(feeders.tolist())
