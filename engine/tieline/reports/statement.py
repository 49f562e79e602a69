"""One participant's settlement statement. It holds no figure or name of anyone else."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from tieline.errors import CaseError, listing, suggestion
from tieline.reports.description import Block, Chart, Facts, Report, Section, Table, Text
from tieline.reports.run import needs_attention, record, subtitle, warning_verdict
from tieline.results.headlines import rounded
from tieline.results.outcome import Outcome
from tieline.results.result import Headline, Result, read_outcome
from tieline.views.labels import Label

_AMOUNTS = {
    "energy_payment": "For energy",
    "day_ahead_payment": "Of that, day-ahead",
    "reactive_payment": "For reactive power",
    "reserve_payment": "For reserve",
    "cost": "Its cost, as offered",
    "lost_opportunity_cost": "Lost opportunity cost",
    "make_whole": "Make-whole amount",
    "revenue_shortfall": "Revenue shortfall",
}
_LABELS = {
    "p_mw": Label("Injected", "MW"),
    "q_mvar": Label("Reactive", "Mvar"),
    "reactive_price": Label("Its price", "$/Mvarh", 2),
    "export_mw": Label("Export", "MW"),
    "payment": Label("Received", "$", 2),
}
_TIMELESS = ("iso", "upstream")


def statement(result: Result, participant: str, role: str | None) -> Report:
    account = _account(result.settlement, participant, role)
    total = account["payment"]
    facts = [
        Headline(
            "To receive" if total >= 0 else "To pay",
            f"{rounded(abs(total))} $",
            "expected" * ("scenarios" in result.summary),
        ),
        Headline("Role", account["role"], f"at bus {account['bus']}" * bool(account["bus"])),
        *[Headline("Energy injected", f"{rounded(account['energy_mwh'], 3)} MWh")] * bool(account["energy_mwh"]),
    ]
    for name, words in _AMOUNTS.items():
        if abs(account.get(name, 0)) >= 0.005:
            apart = name in ("lost_opportunity_cost", "make_whole", "revenue_shortfall")
            words = "The cost of its shortage" if (name, account["role"]) == ("cost", "reserve") else words
            facts.append(Headline(words, f"{rounded(account[name])} $", "not part of the payment" * apart))
    details = list(_details(result, account))
    run = record(result, "The run")
    sections = [Section("Statement", [Facts("", facts), *details[:1], Facts(run.title, run.rows[:6])])]
    sections += [Section("Details", details[1:])] * bool(details)
    data = [each for each in details if isinstance(each, Table)]
    return Report(
        f"Statement for {participant}",
        f"{result.case.name}. {subtitle(result)}",
        result.verified,
        warning_verdict(result),
        sections,
        data,
        needs_attention(result),
    )


def _account(accounts: pd.DataFrame, participant: str, role: str | None) -> pd.Series:
    own = accounts[accounts["participant"] == participant]
    if own.empty:
        raise CaseError(f"There is no participant '{participant}'.{suggestion(participant, accounts['participant'])}")
    chosen = own[own["role"] == role] if role else own[(own["role"] != "upstream") | (len(own) == 1)]
    if len(chosen) != 1:
        raise CaseError(f"Give the role of '{participant}'. It has {listing(own['role'].tolist())}.")
    return chosen.iloc[0]


def _details(result: Result, account: pd.Series) -> Iterator[Block]:
    if account["role"] in _TIMELESS:
        return
    outcome = read_outcome(result)
    system, columns = outcome.system, _by_period(outcome, account["role"], account["participant"])
    columns |= {name: system.hours * np.nan_to_num(values) for name, values in columns.items() if "payment" in name}
    rows = pd.DataFrame({system.step: np.arange(1, system.periods + 1), **columns})
    rows = rows.drop(
        columns=[
            name
            for name in ("q_mvar", "reactive_price", "reserve_mw", "reserve_payment")
            if name in rows and not rows[name].any()
        ]
    )
    paid = rows.set_index(system.step)[["payment"]].set_axis(["Received"], axis=1)
    title = {"dso": "The feeder's trade at its substation"}.get(
        account["role"], "At real-time prices" if system.step == "scenario" else "Payments"
    )
    yield Chart(title, "stack", paid, system.step.capitalize(), "Received ($)")
    yield Table(f"By {system.step}", rows, _LABELS, most=len(rows))
    if account["role"] == "dso":
        yield Text("The DSO's rent is this trade, less what it pays to all the participants in its feeder.")
    if system.step == "scenario":
        yield Text("Each row values all of the power at that scenario's price. The day-ahead position is paid its own.")


def _by_period(outcome: Outcome, role: str, name: str) -> dict[str, np.ndarray]:
    """Payments are in $/h."""
    system = outcome.system
    if role == "dso":
        export, price = _own(system.feeders.name == name, outcome.export, outcome.exchange_price)
        return {"export_mw": export, "price": price, "payment": export * price}
    if role == "link":
        flow, spread = _own(system.links.name == name, outcome.link_flow, outcome.link_worth)
        return {"sent_mw": flow, "spread": spread, "payment": flow * spread}
    if role == "reserve":
        held, price = _own(system.reserves.name == name, outcome.counted, outcome.reserve_shadow)
        return {"held_mw": held, "price": price, "payment": -held * price}
    if role == "load":
        p, q = -outcome.served, -outcome.reactive_served
        return _trade(*_own(system.loads.name == name, p, q, *outcome.prices_for(system.loads), 0 * p, 0 * p))
    sign, reserve = system.resources.sign, (outcome.by_holder(outcome.held), outcome.reserve_revenue(outcome.held))
    own = _own(
        system.resources.name == name,
        sign * outcome.p,
        sign * outcome.q,
        *outcome.prices_for(system.resources),
        *reserve,
    )
    return _trade(*own)


def _own(chosen: np.ndarray, *values: np.ndarray) -> list[np.ndarray]:
    return [each[:, chosen.argmax()] for each in values]


def _trade(*figures: np.ndarray) -> dict[str, np.ndarray]:
    p, q, price, reactive_price, reserve, reserve_payment = figures
    columns = {"p_mw": p, "price": price, "q_mvar": q, "reactive_price": reactive_price, "reserve_mw": reserve}
    return columns | {
        "reserve_payment": reserve_payment,
        "payment": p * np.nan_to_num(price) + q * reactive_price + reserve_payment,
    }
