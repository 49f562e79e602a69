"""One participant's settlement statement. It holds no figure or name of anyone else."""

import numpy as np
import pandas as pd

from tieline.errors import CaseError, listing, suggestion
from tieline.registry import parts
from tieline.reports.description import Report, Section
from tieline.reports.record import needs_attention, record, subtitle, warning_verdict
from tieline.results.charts.part import ChartPart
from tieline.results.charts.run_view import RunView
from tieline.results.result import Result
from tieline.results.times import with_times
from tieline.views.blocks import Block, Fact, Facts, Table, Text
from tieline.views.chart import Chart
from tieline.views.labels import HALF_A_CENT, Label, money_text, rounded
from tieline.views.layers import Bars

# Columns of the table `settlement`, in words.
_AMOUNTS = {
    "energy_payment": "For energy",
    "day_ahead_payment": "Of that, day-ahead",
    "reactive_payment": "For reactive power",
    "reserve_payment": "For reserve",
    "cost": "Its cost, as offered",
}
_OUTSIDE_THE_PAYMENT = {
    "lost_opportunity_cost": "Lost opportunity cost",
    "make_whole": "Make-whole amount",
    "revenue_shortfall": "Revenue shortfall",
}
_LABELS = {
    "p_mw": Label("Injected", "MW"),
    "q_mvar": Label("Reactive", "Mvar"),
    "reactive_price": Label("Its price", "$/Mvarh", 2),
    "payment": Label("Received", "$", 2),
}


def statement(result: Result, participant: str, role: str | None) -> Report:
    """Describe a participant's statement. `role` tells apart two participants of one name."""
    run = RunView(result)
    account = _account(result.settlement, participant, role)
    totals = Facts("", _totals(result, account))
    the_run = record(result, "The run", with_credit=False)
    table = _by_period(run, account)
    if table is None:
        sections = [Section("Statement", [totals, the_run])]
    else:
        sections = [
            Section("Statement", [totals, _payment_chart(run, account, table), the_run]),
            Section("Details", [table, *_explanations(run, account)]),
        ]
    return Report(
        title=f"Statement for {participant}",
        subtitle=f"{result.case.name}. {subtitle(result)}",
        verified=result.verified,
        verdict=warning_verdict(result),
        sections=sections,
        data=[] if table is None else [table],
        attention=needs_attention(result),
        currency=result.case.setting("currency"),
    )


def _account(accounts: pd.DataFrame, participant: str, role: str | None) -> pd.Series:
    named = accounts[accounts["participant"] == participant]
    if named.empty:
        raise CaseError(f"There is no participant '{participant}'.{suggestion(participant, accounts['participant'])}")
    if role:
        chosen = named[named["role"] == role]
    elif len(named) > 1:
        chosen = named[named["role"] != "upstream"]  # a stand-alone feeder's name means its DSO
    else:
        chosen = named
    if len(chosen) != 1:
        raise CaseError(f"Give the role of '{participant}'. It has {listing(named['role'].tolist())}.")
    return chosen.iloc[0]


def _totals(result: Result, account: pd.Series) -> list[Fact]:
    payment = account["payment"]
    remark = "expected" if "scenarios" in result.summary else ""
    noun = "hub" if account["bus"] in set(result.case.hubs["hub"]) else "bus"
    place = f"at {noun} {account['bus']}" if account["bus"] else ""
    facts = [
        Fact("To receive" if payment >= 0 else "To pay", money_text(abs(payment)), remark),
        Fact("Role", account["role"], place),
    ]
    if account["energy_mwh"]:
        facts.append(Fact("Energy injected", f"{rounded(account['energy_mwh'], 3)} MWh"))
    amounts = dict(_AMOUNTS)
    if account["role"] == "reserve":
        amounts["cost"] = "The cost of its shortage"
    for column, words in amounts.items():
        if abs(account.get(column, 0)) >= HALF_A_CENT:
            facts.append(Fact(words, money_text(account[column])))
    for column, words in _OUTSIDE_THE_PAYMENT.items():
        if abs(account.get(column, 0)) >= HALF_A_CENT:
            facts.append(Fact(words, money_text(account[column]), "not part of the payment"))
    return facts


def _by_period(run: RunView, account: pd.Series) -> Table | None:
    """None for an account that no component breaks down, such as the ISO's."""
    columns = {}
    payments = []
    for part in parts(ChartPart):
        for name, values in part.statement_columns(run, account).items():
            if name == "payment":
                payments.append(run.system.hours * np.nan_to_num(values))
            elif name.endswith("payment"):
                columns[name] = run.system.hours * np.nan_to_num(values)
            else:
                columns[name] = values
    if not payments:
        return None
    step = run.system.step
    rows = pd.DataFrame({step: run.period_numbers, **columns, "payment": np.sum(payments, axis=0)})
    return Table(f"By {step}", with_times(rows, run.system), _LABELS, most=len(rows))


def _payment_chart(run: RunView, account: pd.Series, table: Table) -> Chart:
    if account["role"] == "dso":
        title = "The feeder's trade at its substation"
    elif run.system.step == "scenario":
        title = "At real-time prices"
    else:
        title = "Payments"
    return run.over_time(title, "Received ($)", [Bars(run.period_numbers, table.rows["payment"].to_numpy())])


def _explanations(run: RunView, account: pd.Series) -> list[Block]:
    sentences = []
    if account["role"] == "dso":
        sentences.append("The DSO's rent is this trade, less what it pays to all the participants in its feeder.")
    if run.system.step == "scenario":
        sentences.append(
            "Each row values all of the power at that scenario's price. The day-ahead position is paid its own."
        )
    return [Text(sentence) for sentence in sentences]
