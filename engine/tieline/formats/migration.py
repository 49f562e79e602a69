"""Read a case of format version 1 as version 2.

Version 1 kept any table, column or setting that it did not know, and ignored it. Where version 2 would read such a
name, the data is kept under that name with `_v1` after it, so the case still gives the same result.
"""

import re
from collections.abc import Container, Iterable
from typing import Any

from tieline.case.cells import as_text, canonical
from tieline.case.schema import SETTINGS, TABLES, table_schema

SUFFIX = "_v1"

# All that version 1 read. This never changes.
_VERSION_1 = {
    "settings": "name description credit market periods period_hours base_mva reference_bus voll carbon_price "
    "import_carbon_rate bid_deviation_weight",
    "buses": "bus feeder phases v_min_pu v_max_pu kv zone x y",
    "feeders": "feeder root_bus grid_bus max_import_mw max_export_mw max_import_mvar max_export_mvar v_root_pu "
    "balanced_exchange price price_profile",
    "lines": "line from_bus to_bus r_pu x_pu b_pu limit_mw limit_mvar limit_mva limit_a emergency_mw contingency tap "
    "shift_deg angle_min_deg angle_max_deg phases connection in_service",
    "line_phases": "line phase_i phase_j r_pu x_pu b_pu tap",
    "outages": "line first_period last_period rating_share",
    "links": "link from_bus to_bus p_min_mw p_max_mw efficiency in_service",
    "loads": "load bus phase p_mw q_mvar profile connection p_exponent q_exponent",
    "resources": "resource bus phase kind p_min_mw p_max_mw price quadratic_price fixed_cost profile min_profile "
    "price_profile fixed_cost_profile power_factor q_min_mvar q_max_mvar connection in_service",
    "offers": "resource mw price",
    "storage": "resource energy_mwh min_energy_mwh initial_mwh final_mwh charge_efficiency discharge_efficiency "
    "self_discharge",
    "profiles": "period",
    "commitment": "resource no_load_cost startup_cost shutdown_cost ramp_up_mw ramp_down_mw startup_ramp_mw "
    "shutdown_ramp_mw min_up_h min_down_h initial_on initial_p_mw initial_hours must_run",
    "startup_costs": "resource hours_off cost",
    "reserves": "reserve requirement_mw profile direction rank zone shortage_price",
    "reserve_offers": "resource reserve mw price",
    "retail_offers": "resource price_low price_high price_profile min_revenue min_unit_revenue",
    "regulation": "resource up_premium down_premium up_limit_mw down_limit_mw",
    "forecasts": "resource mean_mw variance x y",
    "scenarios": "scenario probability",
}
READ_BY_VERSION_1 = {table: frozenset(names.split()) for table, names in _VERSION_1.items()}


def is_new_table(name: str) -> bool:
    """Whether version 1 ignored a table of this name, and version 2 reads it."""
    return name in TABLES and name not in READ_BY_VERSION_1


def is_new_column(table: str, name: Any) -> bool:
    """The same for a column of one of version 1's tables, or for a setting. Profiles keep their names."""
    schema = table_schema(table)
    if table not in READ_BY_VERSION_1 or schema.series or canonical(name) in READ_BY_VERSION_1[table]:
        return False
    return canonical(name) in schema.by_name or canonical(name) in schema.stand_ins


def kept_name(name: Any, taken: Container[str] = ()) -> str:
    """The name under which version 1's data is kept."""
    kept = as_text(name).strip() + SUFFIX
    while kept in taken:
        kept += SUFFIX
    return kept


def original_names(names: Iterable[str]) -> dict[str, str]:
    """Undo `kept_name`. Of several names that differ only in their suffixes, the longest was given by it."""
    kept_by_original = {}
    for name in sorted(names, key=len):
        original = re.sub(f"({SUFFIX})+$", "", name)
        if original != name:
            kept_by_original[original] = name
    return {kept: original for original, kept in kept_by_original.items()}


def migration_note(renamed: list[tuple[str, str, str]]) -> str:
    """For the table, old name and new name of all that was renamed. The table is blank if it was renamed itself."""
    places = []
    for table, old, new in renamed:
        if not table:
            places.append(f"the table {old} as {new}")
        elif table == SETTINGS.name:
            places.append(f"the setting {old} as {new}")
        else:
            places.append(f"the column {old} of {table} as {new}")
    return (
        f"Kept {'; '.join(places)}. The file has format_version 1, in which these had no effect, and they still have "
        "none. To use them, set format_version to 2 in the file."
    )
