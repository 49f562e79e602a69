"""The one description of a case. It drives reading, validation, the editor and docs/case-reference.md."""

from dataclasses import dataclass
from functools import cached_property
from math import inf
from typing import Literal

FORMAT_VERSION = 1
MOST_PERIODS = 110_000  # a leap year of five-minute periods fits

Type = Literal["text", "number", "integer", "boolean"]
Value = str | float | bool | None


@dataclass(frozen=True)
class Column:
    name: str
    type: Type
    help: str
    unit: str = ""
    default: Value = None
    required: bool = False
    refers: str = ""  # the table whose ids this column holds
    choices: tuple[str, ...] = ()
    least: float = -inf
    most: float = inf
    positive: bool = False
    unlimited: float | None = None  # the infinity that means "no limit" here


@dataclass(frozen=True)
class Table:
    name: str
    noun: str
    help: str
    columns: tuple[Column, ...]
    keyed: bool = True  # whether the first column is unique
    series: str = ""  # what each further column holds, in a table whose columns the user names

    @property
    def key(self) -> str:
        return self.columns[0].name

    @cached_property
    def by_name(self) -> dict[str, Column]:
        return {column.name: column for column in self.columns}

    def column(self, name: str) -> Column:
        """The column of that name. One that the schema lacks is a series of numbers, or else text."""
        if name in self.by_name:
            return self.by_name[name]
        return Column(name, "number", self.series) if self.series else Column(name, "text", "Not used.")


def _id(name: str) -> Column:
    return Column(name, "text", f"The {name}'s id, unique in this table.", required=True)


def _reference(name: str, table: str, help: str, required: bool = True) -> Column:
    return Column(name, "text", help, refers=table, required=required)


def _profile(name: str, help: str) -> Column:
    return _reference(name, "profiles", help, required=False)


def _limit(name: str, unit: str, help: str, side: float = inf, least: float = 0) -> Column:
    return Column(name, "number", help, unit, default=side, unlimited=side, least=least)


def _exponent(name: str, power: str) -> Column:
    words = f"In the AC check, {power} power goes with voltage to this power: 1 for a current, 2 for an impedance."
    return Column(name, "number", words, default=0, least=-10, most=10)


_ONE_PHASE = ("a", "b", "c")
_PHASES = ("abc", "ab", "ac", "bc", *_ONE_PHASE)
_PHASE = Column("phase", "text", "The phases that share its power evenly. Blank: all of its bus.", choices=_PHASES)
_CONNECTION = Column(
    "connection", "text", "From phase to neutral, or between phases.", default="wye", choices=("wye", "delta")
)
_CHARGING = Column("b_pu", "number", "Charging susceptance, half at each end. Only the AC check uses it.", "pu", 0)
_IN_SERVICE = Column("in_service", "boolean", "Whether it takes part.", default=True)
_RESOURCE = _reference("resource", "resources", "The resource that this row describes.")
_RESISTANCE = Column("r_pu", "number", "Resistance on kV²/base_mva. Feeders only.", "pu", 0)
_REACTANCE = Column("x_pu", "number", "Reactance on kV²/base_mva. Zero joins the buses.", "pu", 0)

SETTINGS = Table(
    "settings",
    "setting",
    "Values for the whole case, as rows of `key` and `value`.",
    (
        Column("name", "text", "The name shown in the window and in results."),
        Column("description", "text", "A line about the case."),
        Column("credit", "text", "Where the data comes from, and its licence."),
        Column("market", "text", "The market that the case is meant for. The window chooses it."),
        Column("periods", "integer", "How many periods to clear.", "", 1, least=1, most=MOST_PERIODS),
        Column("period_hours", "number", "The length of one period.", "h", 1, positive=True),
        Column("base_mva", "number", "The power base of every per-unit impedance.", "MVA", 100, positive=True),
        _reference(
            "reference_bus",
            "buses",
            "Its price is the energy part of every price in its island. Blank: the island's first bus.",
            required=False,
        ),
        Column("voll", "number", "The value of lost load. Blank: load is never shed.", "$/MWh", least=0),
        Column("carbon_price", "number", "The price of the carbon in imports.", "$/t", 0, least=0),
        Column("import_carbon_rate", "number", "The carbon in imported energy.", "t/MWh", 0, least=0),
        Column("bid_deviation_weight", "number", "The weight on a bid above its lowest.", "", 1, least=0),
    ),
)

_TABLES = (
    Table(
        "buses",
        "bus",
        "The nodes of the grid and of every feeder.",
        (
            _id("bus"),
            _reference("feeder", "feeders", "Its feeder. Blank: the transmission grid.", required=False),
            Column("phases", "text", "Its phases. Blank: balanced.", choices=_PHASES),
            Column("v_min_pu", "number", "The lowest voltage. Feeders only.", "pu", 0, least=0),
            _limit("v_max_pu", "pu", "The highest voltage. Feeders only."),
            Column("kv", "number", "The nominal voltage between phases.", "kV", least=0),
            Column("zone", "text", "Its reserve zone."),
            Column("x", "number", "Its place on the diagram, left to right. Blank: automatic."),
            Column("y", "number", "Its place on the diagram, bottom to top. Blank: automatic."),
        ),
    ),
    Table(
        "feeders",
        "feeder",
        "Radial distribution networks, each run by its own DSO. Export to the grid is positive.",
        (
            _id("feeder"),
            _reference("root_bus", "buses", "Its substation: one of its own buses."),
            _reference("grid_bus", "buses", "The grid bus it joins. Blank: stand-alone.", required=False),
            _limit("max_import_mw", "MW", "The most it may draw."),
            _limit("max_export_mw", "MW", "The most it may deliver."),
            _limit("max_import_mvar", "Mvar", "The most reactive power it may draw."),
            _limit("max_export_mvar", "Mvar", "The most reactive power it may deliver."),
            Column("v_root_pu", "number", "The fixed voltage at the root.", "pu", 1, positive=True),
            Column("balanced_exchange", "boolean", "Whether all phases exchange the same.", default=False),
            Column(
                "price",
                "number",
                "The price at which a stand-alone feeder trades. On the grid: the forecast for its storage.",
                "$/MWh",
            ),
            _profile("price_profile", "Multiplies `price`."),
        ),
    ),
    Table(
        "lines",
        "line",
        "Lines, transformers and switches. Flow from `from_bus` to `to_bus` is positive.",
        (
            _id("line"),
            _reference("from_bus", "buses", "One end, and the side of the tap."),
            _reference("to_bus", "buses", "The other end."),
            _RESISTANCE,
            _REACTANCE,
            _CHARGING,
            _limit("limit_mw", "MW", "The most active power, either way."),
            _limit("limit_mvar", "Mvar", "The most reactive power, either way. Feeders only."),
            _limit("limit_mva", "MVA", "The most apparent power. On the grid it limits MW."),
            _limit("limit_a", "A", "The most current. It needs `kv` at `to_bus`. Lossless models take it at 1 pu."),
            Column(
                "emergency_mw",
                "number",
                "The most MW after another line is lost. Blank: its normal rating.",
                "MW",
                least=0,
                unlimited=inf,
            ),
            Column("contingency", "boolean", "Whether N-1 security guards against its loss.", default=True),
            Column("tap", "number", "The turns ratio at `from_bus`.", "", 1, positive=True),
            Column(
                "shift_deg",
                "number",
                "The phase shift on the grid. Negative makes a delta-wye transformer lead.",
                "°",
                0,
            ),
            _limit("angle_min_deg", "°", "The least angle difference. Grid only.", -inf, least=-inf),
            _limit("angle_max_deg", "°", "The greatest angle difference. Grid only.", least=-inf),
            Column("phases", "text", "Its phases. Blank: all that both its buses have.", choices=_PHASES),
            Column(
                "connection",
                "text",
                "A three-phase transformer's windings, from the root outward. Blank: a line, or grounded wye-wye.",
                choices=("delta-wye", "delta-delta", "open-delta"),
            ),
            _IN_SERVICE,
        ),
    ),
    Table(
        "line_phases",
        "impedance",
        "One triangle of a line's symmetric impedance matrix. It replaces the line's `r_pu`, `x_pu` and `b_pu`.",
        (
            _reference("line", "lines", "The line that this entry belongs to."),
            Column("phase_i", "text", "The entry's row.", required=True, choices=_ONE_PHASE),
            Column("phase_j", "text", "The entry's column.", required=True, choices=_ONE_PHASE),
            _RESISTANCE,
            _REACTANCE,
            _CHARGING,
            Column(
                "tap",
                "number",
                "On the diagonal: this phase's turns ratio, times the line's. Blank on an open delta's common phase.",
                positive=True,
            ),
        ),
        keyed=False,
    ),
    Table(
        "outages",
        "outage",
        "Grid lines that are out of service, or derated, in some periods. Where rows overlap, the lowest share holds.",
        (
            _reference("line", "lines", "A line of the grid."),
            Column("first_period", "integer", "When it begins.", "", 1, least=1),
            Column("last_period", "integer", "The last period of it. Blank: to the end.", least=1),
            Column(
                "rating_share", "number", "The share of its ratings that is left. 0: it is out.", "", 0, least=0, most=1
            ),
        ),
        keyed=False,
    ),
    Table(
        "links",
        "link",
        "Controllable DC links between grid buses. The market sets their flow.",
        (
            _id("link"),
            _reference("from_bus", "buses", "Where a positive flow enters, and is measured."),
            _reference("to_bus", "buses", "Where it arrives."),
            Column(
                "p_min_mw",
                "number",
                "The least flow. Blank: -`p_max_mw`, or 0 for a link with losses.",
                "MW",
                unlimited=-inf,
            ),
            _limit("p_max_mw", "MW", "The most flow.", least=-inf),
            Column(
                "efficiency",
                "number",
                "The share that arrives. A link with losses runs one way.",
                "",
                1,
                positive=True,
                most=1,
            ),
            _IN_SERVICE,
        ),
    ),
    Table(
        "loads",
        "load",
        "Firm demand, served at any price below `voll`.",
        (
            _id("load"),
            _reference("bus", "buses", "Where it draws."),
            _PHASE,
            Column("p_mw", "number", "Active power. Negative: a fixed injection.", "MW", required=True),
            Column("q_mvar", "number", "Reactive power. Feeders only.", "Mvar", 0),
            _profile("profile", "Multiplies `p_mw` and `q_mvar`."),
            _CONNECTION,
            _exponent("p_exponent", "active"),
            _exponent("q_exponent", "reactive"),
        ),
    ),
    Table(
        "resources",
        "resource",
        "Everything that the market dispatches. A demand's power is positive when it consumes.",
        (
            _id("resource"),
            _reference("bus", "buses", "Where it connects."),
            _PHASE,
            Column(
                "kind",
                "text",
                "What it is. A capacitor has reactive power only.",
                default="generator",
                choices=("generator", "renewable", "demand", "storage", "capacitor"),
            ),
            Column(
                "p_min_mw",
                "number",
                "The least power. May be negative. Blank on storage: -`p_max_mw`.",
                "MW",
                0,
                unlimited=-inf,
            ),
            _limit("p_max_mw", "MW", "The most power.", least=-inf),
            Column("price", "number", "Its offer, or a demand's bid.", "$/MWh", 0),
            Column("quadratic_price", "number", "The cost's factor on p².", "$/MW²h", 0, least=0),
            Column("fixed_cost", "number", "The cost of an hour on, at any output.", "$/h", 0),
            _profile("profile", "Multiplies `p_max_mw`."),
            _profile("min_profile", "Multiplies `p_min_mw`."),
            _profile("price_profile", "Multiplies `price`, `quadratic_price` and its offers' prices."),
            _profile("fixed_cost_profile", "Multiplies `fixed_cost`."),
            Column(
                "power_factor",
                "number",
                "Ties Q to P: Q = P tan(acos pf). Blank: Q is free within its limits.",
                least=-1,
                most=1,
            ),
            Column("q_min_mvar", "number", "The least reactive power.", "Mvar", 0, unlimited=-inf),
            Column("q_max_mvar", "number", "The most reactive power.", "Mvar", 0, unlimited=inf),
            _CONNECTION,
            _IN_SERVICE,
        ),
    ),
    Table(
        "offers",
        "offer",
        "Blocks stacked from 0 MW in the order listed. They replace the resource's `price`.",
        (
            _RESOURCE,
            Column("mw", "number", "The block's width.", "MW", required=True, least=0),
            Column("price", "number", "The block's price.", "$/MWh", required=True),
        ),
        keyed=False,
    ),
    Table(
        "storage",
        "store",
        "The energy of each resource of the kind storage. Its `price` or offers are for what it delivers.",
        (
            _RESOURCE,
            Column("energy_mwh", "number", "The most that it holds.", "MWh", required=True, least=0),
            Column("min_energy_mwh", "number", "The least that it holds.", "MWh", 0, least=0),
            Column("initial_mwh", "number", "What it holds before period 1. Blank: the least.", "MWh", least=0),
            Column(
                "final_mwh", "number", "The least that it must end with. Blank: what it began with.", "MWh", least=0
            ),
            Column(
                "charge_efficiency", "number", "The share of a charge that is stored.", "", 1, positive=True, most=1
            ),
            Column(
                "discharge_efficiency",
                "number",
                "The share of what is drawn that is delivered.",
                "",
                1,
                positive=True,
                most=1,
            ),
            Column(
                "self_discharge",
                "number",
                "The share of its energy that it loses in an hour.",
                "1/h",
                0,
                least=0,
                most=0.5,
            ),
        ),
    ),
    Table(
        "profiles",
        "profile",
        "Multipliers by period, one column for each profile.",
        (Column("period", "integer", "The period, from 1.", required=True, least=1),),
        series="The profile's multiplier in this period.",
    ),
    Table(
        "commitment",
        "commitment",
        "Start-up costs, ramps and minimum times. A resource with no row is always available.",
        (
            _RESOURCE,
            Column("no_load_cost", "number", "The cost of an hour on.", "$/h", 0),
            Column("startup_cost", "number", "The cost of a start.", "$", 0),
            Column("shutdown_cost", "number", "The cost of a stop.", "$", 0),
            _limit("ramp_up_mw", "MW/h", "The fastest rise."),
            _limit("ramp_down_mw", "MW/h", "The fastest fall."),
            _limit("startup_ramp_mw", "MW", "The most output in the first period on."),
            _limit("shutdown_ramp_mw", "MW", "The most output in the last period on."),
            Column("min_up_h", "number", "The shortest time on. Blank: one period.", "h", least=0),
            Column("min_down_h", "number", "The shortest time off. Blank: one period.", "h", least=0),
            Column("initial_on", "boolean", "Whether it is on before period 1.", default=False),
            Column("initial_p_mw", "number", "Its output before period 1.", "MW", 0),
            Column("initial_hours", "number", "Its time in that state. Blank: long enough.", "h", least=0),
            Column("must_run", "boolean", "Whether it must be on in every period.", default=False),
        ),
    ),
    Table(
        "startup_costs",
        "start-up cost",
        "Dearer starts for a unit that has cooled. Each replaces `startup_cost` from its time off onward.",
        (
            _reference("resource", "resources", "A resource with a row in the table commitment."),
            Column("hours_off", "number", "The time off from which this cost holds.", "h", required=True, least=0),
            Column("cost", "number", "The cost of such a start.", "$", required=True),
        ),
        keyed=False,
    ),
    Table(
        "reserves",
        "reserve",
        "Reserve requirements. What is held counts toward each one of its direction and zone, of its rank or a later.",
        (
            _id("reserve"),
            Column(
                "requirement_mw",
                "number",
                "How much must be held, better reserves included.",
                "MW",
                required=True,
                least=0,
            ),
            _profile("profile", "Multiplies `requirement_mw`."),
            Column("direction", "text", "Room for more injection, or for less.", default="up", choices=("up", "down")),
            Column("rank", "integer", "Its quality: 1 is the best.", "", 1, least=1),
            Column("zone", "text", "Only buses of this zone count. Blank: the whole grid."),
            _limit("shortage_price", "$/MWh", "The cost of each MW that is not held. Blank: all must be."),
        ),
    ),
    Table(
        "reserve_offers",
        "reserve offer",
        "Offers to hold reserve on the grid. If there are none at all, every generator there offers its room for free.",
        (
            _RESOURCE,
            _reference("reserve", "reserves", "The reserve that it can give."),
            _limit("mw", "MW", "The most that it can deliver in time."),
            Column("price", "number", "For each MW held for an hour.", "$/MWh", 0, least=0),
        ),
        keyed=False,
    ),
    Table(
        "retail_offers",
        "retail offer",
        "Retailers' price intervals and revenue floors.",
        (
            _RESOURCE,
            Column("price_low", "number", "The lowest bid.", "$/MWh", required=True),
            Column("price_high", "number", "The highest bid.", "$/MWh", required=True),
            _profile("price_profile", "Multiplies both prices."),
            Column("min_revenue", "number", "The revenue floor.", "$", 0),
            Column("min_unit_revenue", "number", "The floor for each MWh sold.", "$/MWh", 0),
        ),
    ),
    Table(
        "regulation",
        "regulation offer",
        "Premiums for moving from the day-ahead position.",
        (
            _RESOURCE,
            Column("up_premium", "number", "The premium for more injection.", "$/MWh", 0, least=0),
            Column("down_premium", "number", "The premium for less injection.", "$/MWh", 0, least=0),
            _limit("up_limit_mw", "MW", "The most that it can inject beyond its position."),
            _limit("down_limit_mw", "MW", "The most that it can fall short of it."),
        ),
    ),
    Table(
        "forecasts",
        "forecast",
        "What scenarios are drawn from. Sites at a distance d have a covariance of their mean variance times exp(-d).",
        (
            _RESOURCE,
            Column("mean_mw", "number", "The expected output.", "MW", required=True, least=0),
            Column("variance", "number", "Its variance.", "MW²", 0, least=0),
            Column("x", "number", "The site's place. Blank: far from all others."),
            Column("y", "number", "Its other coordinate."),
        ),
    ),
    Table(
        "scenarios",
        "scenario",
        "Outcomes of renewable output, one column for each renewable resource.",
        (_id("scenario"), Column("probability", "number", "How likely it is.", required=True, least=0, most=1)),
        series="The MW available to this resource in this scenario.",
    ),
)

TABLES = {table.name: table for table in _TABLES}

# The two files that pass between a DSO and the ISO.
_EXCHANGED = (
    Column("feeder", "text", "The DSO's name for its feeder.", required=True),
    Column("grid_bus", "text", "The grid bus that it joins.", required=True),
    Column("period", "integer", "The period, from 1.", required=True, least=1),
)
_VERSION = Column("format_version", "text", "Blank: 1.")
BIDS = Table(
    "bids",
    "bid",
    "A row for each block of a feeder's bid in a period, by rising price. Blocks are stacked from `min_mw`.",
    (
        *_EXCHANGED,
        Column("period_hours", "number", "It must be that of the ISO's case. Blank: it is.", "h", positive=True),
        Column("min_mw", "number", "The least export, the same in each row of the period.", "MW", required=True),
        Column("max_mw", "number", "The most export: `min_mw` and all the blocks.", "MW"),
        Column("min_cost_per_h", "number", "The cost at the least export. It moves no price.", "$/h", 0),
        Column("mw", "number", "The block's width.", "MW", required=True, least=0),
        Column("price", "number", "The block's price.", "$/MWh", required=True),
        Column("error_per_h", "number", "The most that this period's bid lies above the true cost.", "$/h", 0, least=0),
        _VERSION,
    ),
    keyed=False,
)
AWARDS = Table(
    "awards",
    "award",
    "What the ISO takes from each feeder in each period, and pays for it.",
    (
        *_EXCHANGED,
        Column("p_mw", "number", "The export.", "MW", required=True),
        Column("price", "number", "The price at the grid bus.", "$/MWh", required=True),
        _VERSION,
    ),
    keyed=False,
)
_OTHERS = {table.name: table for table in (SETTINGS, BIDS, AWARDS)}


def table_schema(name: str) -> Table:
    """The table of that name. One that the schema lacks holds only text."""
    return TABLES.get(name) or _OTHERS.get(name) or Table(name, "row", "Not used.", ())
