"""The sections that a report has only if its result has the table: those of feeders, a market, or a desk."""

from collections.abc import Iterator

import pandas as pd

from tieline.reports.description import Block, Chart, Section, Table
from tieline.results.result import Result, system_of
from tieline.views.labels import Label

MOST_SERIES, MOST_BARS = 6, 12


def feature_sections(result: Result) -> Iterator[Section]:
    for table, title, blocks in (
        ("commitment", "Commitment and uplift", _commitment),
        ("retailers", "Retailers", _retail),
        ("outcomes", "Outcomes and caps", _interface),
        ("exchanges", "Feeders", _feeders),
        ("reserve_prices", "Reserves", _reserves),
        ("storage", "Storage", _storage),
        ("link_flows", "DC links", _links),
        ("contingencies", "N-1 security", _security),
    ):
        if len(result.tables.get(table, ())):
            yield Section(title, list(blocks(result)))


def wide(table: pd.DataFrame, key: str, value: str) -> pd.DataFrame:
    """By period, a column for each element, in the order of the case."""
    return table.pivot(index="period", columns=key, values=value)[table[key].unique()]


def _over_time(result: Result, title: str, table: str, key: str, value: str, axis: str) -> Chart:
    series, system = wide(result.tables[table], key, value), system_of(result)
    shown = series.iloc[:, : MOST_SERIES if system.periods > 1 else MOST_BARS]
    title += f": the first {shown.shape[1]} of {series.shape[1]:,}" * (shown.shape != series.shape)
    if system.periods == 1:
        return Chart(title, "bars", shown.T.set_axis([axis], axis=1), key.capitalize(), axis)
    return Chart(title, "steps", shown, system.step.capitalize(), axis)


def _commitment(result: Result) -> Iterator[Block]:
    states, accounts = result.commitment, result.settlement
    yield Chart("Units on", "stack", states.groupby("period")[["on"]].sum().set_axis(["On"], axis=1), "Period", "Units")
    uplift = accounts.set_index("participant")[["lost_opportunity_cost", "revenue_shortfall"]].sum(axis=1)
    if len(largest := uplift[uplift >= 0.005].nlargest(MOST_BARS)):
        title = f"The largest uplifts under the {result.summary['pricing']} rule"
        yield Chart(title, "bars", largest.to_frame("Uplift"), "Participant", "Uplift ($)")
    units = states.groupby("resource", sort=False).agg(periods_on=("on", "sum"), starts=("start", "sum")).reset_index()
    money = accounts[: len(system_of(result).resources)].set_index("participant")
    money = money[["energy_mwh", "profit", "lost_opportunity_cost", "make_whole"]]
    yield Table(
        "Units", units.join(money, "resource").sort_values("lost_opportunity_cost", ascending=False, kind="stable")
    )


def _retail(result: Result) -> Iterator[Block]:
    retailers = result.retailers
    earned = retailers.set_index("resource")[["revenue", "floor"]][:MOST_BARS].set_axis(["Revenue", "Floor"], axis=1)
    yield Chart("Revenue against floor", "bars", earned, "Retailer", "Over all periods ($)")
    yield _over_time(result, "Bids", "retail_bids", "resource", "bid", "Bid ($/MWh)")
    state = (retailers["takes_part"] + retailers["binds"]).map({0: "excluded", 1: "above its floor", 2: "at its floor"})
    shown = retailers.assign(state=state, share_sold=100 * retailers["share_sold"])
    columns = ["resource", "state", "energy_mwh", "share_sold", "revenue", "floor"]
    yield Table("Retailers", shown[columns], {"share_sold": Label("Sold", "%", 1)})
    if len(excluded := retailers[retailers["takes_part"] == 0]):
        yield Table("Why they are excluded", excluded[["resource", "reason"]])


def _interface(result: Result) -> Iterator[Block]:
    outcomes, ahead, congestion = result.outcomes, result.day_ahead, result.congestion
    excess = outcomes.set_index("outcome")["expected_cost"] - outcomes["expected_cost"].min()
    yield Chart(
        "What uncertainty costs", "bars", excess.to_frame("Cost"), "Outcome", "Expected cost above the ideal ($)"
    )
    yield Table("Outcomes", outcomes[["outcome", "expected_cost", "day_ahead_price", "fresh_cost", "fresh_saving"]])
    capped = ahead[ahead["cap_mw"].notna()][["resource", "feeder", "offered_mw", "sequential_mw", "cap_mw"]]
    yield Table("Caps of the optimised outcome", capped, empty="No cap lowers the expected cost.")
    yield Table("Scenarios", result.scenarios.drop(columns=["period", "phantom_loss_mw"]), most=20)
    congested = congestion[congestion["probability"] > 0].sort_values("probability", ascending=False, kind="stable")
    yield Table("The chance that a line is at a limit", congested, most=12, empty="No line reaches a limit.")


def _feeders(result: Result) -> Iterator[Block]:
    yield _over_time(result, "Export to the grid", "exchanges", "feeder", "p_mw", "Export (MW)")
    exchanges, curves = result.exchanges, result.bid_curves
    peak = exchanges.loc[exchanges["price"].fillna(0).idxmax()]
    curve = curves[(curves["period"] == peak["period"]) & (curves["feeder"] == peak["feeder"])]
    if len(curve) > 1:
        title = f"The bid of feeder {peak['feeder']} in period {peak['period']}, cleared at {peak['p_mw']:z,.3f} MW"
        yield Chart(
            title,
            "curve",
            curve.set_index("p_mw")[["cost_per_h"]].set_axis(["Cost"], axis=1),
            "Export (MW)",
            "Cost ($/h)",
        )
    worst = result.ac_violations.sort_values("excess", ascending=False, kind="stable")
    shown = worst.drop_duplicates(["kind", "element", "phase"])[
        ["kind", "element", "phase", "period", "limit", "value", "unit"]
    ]
    labels = {name: Label(name.capitalize(), "", 4) for name in ("limit", "value")}
    yield Table("Limits that an AC power flow finds broken", shown, labels, most=10, empty="None: every limit holds.")


def _reserves(result: Result) -> Iterator[Block]:
    yield _over_time(result, "Reserve prices", "reserve_prices", "reserve", "price", "Price ($/MWh)")
    own = result.reserve_prices.groupby("reserve", sort=False)
    figures = {"most_required_mw": ("requirement_mw", "max"), "most_short_mw": ("shortage_mw", "max")}
    yield Table(
        "Reserves", own.agg(**figures, mean_price=("price", "mean"), highest_price=("price", "max")).reset_index()
    )


def _storage(result: Result) -> Iterator[Block]:
    yield _over_time(result, "Energy in store", "storage", "resource", "energy_mwh", "Energy (MWh)")
    totals = (
        result.storage.groupby("resource", sort=False)[["charge_mw", "discharge_mw"]].sum()
        * result.summary["period_hours"]
    )
    accounts = result.settlement[result.settlement["role"] == "storage"].set_index("participant")[["cost", "payment"]]
    yield Table("Stores", totals.set_axis(["charged_mwh", "delivered_mwh"], axis=1).join(accounts).reset_index())


def _links(result: Result) -> Iterator[Block]:
    yield _over_time(result, "Flow on the links", "link_flows", "link", "p_mw", "Sent (MW)")


def _security(result: Result) -> Iterator[Block]:
    after = result.contingencies.assign(
        loading=lambda rows: 100 * rows["p_mw"].abs() / rows["limit_mw"].clip(lower=1e-9)
    )
    worst = after.sort_values("loading", ascending=False, kind="stable").drop_duplicates("line")
    labels = {
        "loading": Label("Loading", "%", 1),
        "outage": Label("After the loss of"),
        "limit_mw": Label("Emergency rating", "MW", 1),
    }
    yield Table("The fullest lines after an outage", worst, labels, most=15)
    yield Table("Outages that would split the grid, and are not secured", result.islanding, most=15)
