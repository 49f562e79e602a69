"""The columns that several tables have."""

from dataclasses import replace
from math import inf

from tieline.case.schema.tables import Column

WHOLESALE_MARKETS = ("coordinated", "integrated", "commitment")


def own_id(name: str) -> Column:
    """The first column of a table whose rows have ids of their own."""
    return Column(name, "text", f"The {name}'s id, unique in this table.", required=True)


def reference(name: str, table: str, help: str, required: bool = True) -> Column:
    """A column that holds ids of another table."""
    return Column(name, "text", help, refers=table, required=required)


def label(name: str, help: str) -> Column:
    """A column of text that describes an element to people, and that no market reads."""
    return Column(name, "text", help, descriptive=True)


def profile(name: str, help: str) -> Column:
    """A column that may name a profile. `Columns.multipliers` reads it."""
    return reference(name, "profiles", help, required=False)


def limit(name: str, unit: str, help: str, side: float = inf, least: float = 0) -> Column:
    """A column of limits, in which a blank is no limit. `side` is -inf for a lower limit."""
    return Column(name, "number", help, unit, default=side, unlimited=side, least=least)


def varying(column: Column) -> Column:
    """The same column, which the table `overrides` may change from period to period."""
    return replace(column, varies=True)


def penalty_price(name: str, help: str) -> Column:
    """A column of prices at which a limit may be passed."""
    return Column(name, "number", help, "$/MWh", positive=True, most=1e9, unlimited=inf, markets=WHOLESALE_MARKETS)


def exponent(name: str, power: str) -> Column:
    """A column that says how a load's power follows its voltage."""
    words = f"In the AC check, {power} power goes with voltage to this power: 1 for a current, 2 for an impedance."
    return Column(name, "number", words, default=0, least=-10, most=10)


ONE_PHASE = ("a", "b", "c")
PHASES = ("abc", "ab", "ac", "bc", *ONE_PHASE)
PHASE = Column("phase", "text", "The phases that share its power evenly. Blank: all of its bus.", choices=PHASES)
CONNECTION = Column(
    "connection", "text", "From phase to neutral, or between phases.", default="wye", choices=("wye", "delta")
)
CHARGING = Column("b_pu", "number", "Charging susceptance, half at each end. Only the AC check uses it.", "pu", 0)
NAME = label("name", "What people call it. It is shown beside the id, and need not be unique.")
IN_SERVICE = Column("in_service", "boolean", "Whether it takes part.", default=True)
RESOURCE = reference("resource", "resources", "The resource that this row describes.")
OFFER_PERIOD = Column(
    "period", "integer", "When it holds. Blank: in each period for which the resource has no rows.", least=1
)
RESISTANCE = Column("r_pu", "number", "Resistance on kV²/`base_mva`. Feeders only.", "pu", 0)
REACTANCE = Column("x_pu", "number", "Reactance on kV²/`base_mva`. Zero joins the buses.", "pu", 0)
