"""A limit in words, and the table of the case that it belongs to."""

from typing import Any

import numpy as np

from tieline.network.elements import polygon_faces

_TABLES = {
    "voltage": "buses",
    "exchange": "feeders",
    "reactive exchange": "feeders",
    "balance": "feeders",
    "unit": "resources",
    "link": "links",
}


def with_phase(element: str, phase: str) -> str:
    return f"{element} phase {phase}" if phase else element


def describe_limit(row: Any) -> str:
    """A row of the table `limits`, in words."""
    upper, amount = row.side == "upper", f"{abs(row.limit):,.6g} {row.unit}"
    name, way = with_phase(row.element, row.phase), "export" if upper else "import"
    if not np.isnan(row.face_deg):
        amount = f"{abs(row.limit) / polygon_faces()[1]:,.6g} MVA"
    return {
        "angle": f"line {name} at its angle limit ({amount})",
        "contingency": f"line {name} at its emergency limit of {amount} if line {row.outage} is lost",
        "reactive": f"line {name} at its reactive limit of {amount}",
        "voltage": f"bus {name} at its {'highest' if upper else 'lowest'} voltage of {amount}",
        "exchange": f"feeder {name} at its {way} limit of {amount}",
        "reactive exchange": f"feeder {name} at its {way} limit of {amount}",
        "balance": f"feeder {name} held to the same exchange as the other phases",
    }.get(row.kind, f"line {name} at its limit of {amount}")


def limit_noun(kind: str, element: str, phase: str = "") -> str:
    nouns = {
        "links": "link",
        "buses": "voltage at",
        "feeders": "phase balance of" if kind == "balance" else "substation of",
    }
    return f"{nouns.get(limit_table(kind), 'line')} {with_phase(element, phase)}"


def limit_table(kind: str) -> str:
    """The table of the case that holds the element with this kind of limit."""
    return _TABLES.get(kind, "lines")
