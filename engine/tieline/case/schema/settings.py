"""The settings of a case."""

from tieline.case.schema.common import penalty_price, reference
from tieline.case.schema.options import option_settings
from tieline.case.schema.tables import Column, Table

MOST_PERIODS = 110_000  # a leap year of five-minute periods fits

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
        Column("start", "text", "When period 1 begins, such as 2026-07-15 00:00. Blank: periods have no clock time."),
        Column("time_zone", "text", "An IANA name, such as Europe/Oslo. Blank: the clocks never change."),
        Column("currency", "text", "The label of money in the window and in reports. Nothing is converted.", "", "$"),
        Column("base_mva", "number", "The power base of every per-unit impedance.", "MVA", 100, positive=True),
        reference(
            "reference_bus",
            "buses",
            "Its price is the energy part of every price in its island. Blank: the island's first bus.",
            required=False,
        ),
        Column("voll", "number", "The value of lost load. Blank: load is never shed.", "$/MWh", least=0),
        penalty_price(
            "line_penalty_price", "The penalty price of each grid line that has none. Blank: its ratings are hard."
        ),
        Column("carbon_price", "number", "The price of the carbon in imports.", "$/t", 0, least=0, markets=("retail",)),
        Column(
            "import_carbon_rate", "number", "The carbon in imported energy.", "t/MWh", 0, least=0, markets=("retail",)
        ),
        Column(
            "bid_deviation_weight",
            "number",
            "The weight on a bid above its lowest.",
            "",
            1,
            least=0,
            markets=("retail",),
        ),
        *option_settings(),
    ),
)
