"""The case's tables and columns in words, for forms, headers and help. Files keep their own names for them."""

import re

from tieline.case.schema import SETTINGS, TABLES, Column
from tieline.case.schema.options import OPTION_PREFIX, is_option
from tieline.registry import market_options
from tieline_gui.widgets import money
from tieline_gui.widgets.text import title_of

_UNIT_SUFFIXES = ("mw", "mwh", "mvar", "mva", "pu", "deg", "hours", "h")
# A name in single quotes is what the user typed, and one beside a dot is part of a file's name.
_RAW_NAME = re.compile(r"(?<![\w'.])(voll|[a-z]+(_[a-z]+)+)(?![\w']|\.\w)")
# Where a name does not read as words, or would read like another column's.
_HEADINGS = {
    "voll": "VOLL",
    "kv": "Nominal voltage",
    "mw": "Quantity",
    "p_mw": "Active power",
    "q_mvar": "Reactive power",
    "r_pu": "Resistance",
    "x_pu": "Reactance",
    "b_pu": "Charging",
    "limit_a": "Current limit",
    "limit_mva": "Apparent limit",
    "limit_mvar": "Reactive limit",
    "emergency_mw": "Emergency limit",
    "shift_deg": "Phase shift",
    "v_root_pu": "Root voltage",
    "base_mva": "Power base",
    "period_hours": "Period length",
    "initial_mwh": "Initial energy",
    "final_mwh": "Final energy",
    "initial_p_mw": "Initial P",
    "initial_on": "Initially on",
    "initial_hours": "Time in that state",
    "min_up_h": "Min up time",
    "min_down_h": "Min down time",
    "phase_i": "Row phase",
    "phase_j": "Column phase",
}


def heading_of(column: Column) -> str:
    """Return a column's heading without its unit: "P max" for p_max_mw."""
    if is_option(column.name):
        by_market = market_options()[column.name.removeprefix(OPTION_PREFIX)]
        return next(iter(by_market.values())).label
    return _heading(column.name)


def caption_of(column: Column) -> str:
    """Return a column's heading with its unit: "P max (MW)"."""
    heading = heading_of(column)
    return f"{heading} ({money.text(column.unit)})" if column.unit else heading


def in_words(help_text: str) -> str:
    """Replace the names that the schema's help has in backticks by the headings that the window gives them."""
    return re.sub(r"`([^`]+)`", lambda match: _quoted_heading(match[1]), help_text)


def with_headings(message: str) -> str:
    """Replace the names of tables and columns in one of the engine's messages, such as p_max_mw, by their headings."""
    known = {"voll", *TABLES}
    for table in (SETTINGS, *TABLES.values()):
        known.update(table.by_name)

    def replace(match: re.Match[str]) -> str:
        return _quoted_heading(match[0]) if match[0] in known else match[0]

    return _RAW_NAME.sub(replace, message)


def _quoted_heading(name: str) -> str:
    heading = title_of(name) if name in TABLES else _heading(name)
    return f"“{heading}”"


def _heading(name: str) -> str:
    if name in _HEADINGS:
        return _HEADINGS[name]
    words = name.split("_")
    if len(words) > 1 and words[-1] in _UNIT_SUFFIXES:
        words.pop()
    return " ".join(words).capitalize()
