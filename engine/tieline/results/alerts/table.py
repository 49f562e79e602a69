"""A result's table of alerts, and its verdict."""

from dataclasses import replace

import numpy as np
import pandas as pd

from tieline.case.currency import in_currency
from tieline.case.frames import frame
from tieline.results.alert_records import ATTENTION, ATTENTION_KINDS, Alert
from tieline.results.result import Result, system_of
from tieline.results.times import with_times


def store_alerts(result: Result, alerts: list[Alert]) -> None:
    """Give the result its table of alerts, worst kind first, and the verdict that follows."""
    rank = {kind: place for place, kind in enumerate(ATTENTION_KINDS)}
    alerts = sorted(alerts, key=lambda alert: rank.get(alert.kind, len(rank)))
    currency = result.case.setting("currency")
    alerts = [replace(alert, message=in_currency(alert.message, currency)) for alert in alerts]
    texts = ("severity", "kind", "element", "message")
    table = frame({name: np.array([getattr(alert, name) for alert in alerts], dtype=object) for name in texts})
    table.insert(2, "period", pd.array([alert.period for alert in alerts], dtype="Int64"))
    result.tables["alerts"] = with_times(table, system_of(result))
    result.summary["verdict"] = verdict_of(result)


def alerts_of(result: Result, severity: str | None = None) -> list[Alert]:
    """The rows of a result's table of alerts, worst first."""
    table = result.tables.get("alerts")
    if table is None:
        return []
    rows = zip(table["kind"], table["message"], table["element"], table["period"], strict=True)
    alerts = [
        Alert(kind, message, element, None if pd.isna(period) else int(period))
        for kind, message, element, period in rows
    ]
    return [alert for alert in alerts if severity in (None, alert.severity)]


def attention_kinds(result: Result) -> list[str]:
    """The kinds of alert that an operator must look at, worst first."""
    return list(dict.fromkeys(alert.kind for alert in alerts_of(result, ATTENTION)))


def verdict_of(result: Result) -> str:
    """`failed`, `attention` or `ok`."""
    if not result.verified:
        return "failed"
    return ATTENTION if alerts_of(result, ATTENTION) else "ok"


def remarks(result: Result) -> list[str]:
    """The notes that are not alerts too, for a reader who is shown both."""
    told = {alert.message for alert in alerts_of(result)}
    return [note for note in result.notes if note not in told]
