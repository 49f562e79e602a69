"""The table of HVDC links."""

from math import inf

import numpy as np

from tieline.case.columns import Columns
from tieline.case.schema.common import (
    IN_SERVICE,
    WHOLESALE_MARKETS,
    limit,
    own_id,
    reference,
    varying,
)
from tieline.case.schema.part import SchemaPart
from tieline.case.schema.tables import Column, Table


def _least_flow(columns: Columns) -> np.ndarray:
    """By period and link, the MW that a blank p_min_mw stands for. Only a lossless link runs either way."""
    lossless = columns("links", "efficiency") == 1
    return np.where(lossless, -columns.by_period("links", "p_max_mw"), 0)


LINKS = Table(
    "links",
    "link",
    "Controllable DC links between grid buses. The market sets their flow.",
    (
        own_id("link"),
        reference("from_bus", "buses", "Where a positive flow enters, and is measured."),
        reference("to_bus", "buses", "Where it arrives."),
        Column(
            "p_min_mw",
            "number",
            "The least flow. Blank: -`p_max_mw`, or 0 for a link with losses.",
            "MW",
            unlimited=-inf,
            blank_rule=_least_flow,
            varies=True,
        ),
        varying(limit("p_max_mw", "MW", "The most flow.", least=-inf)),
        Column(
            "efficiency",
            "number",
            "The share that arrives. A link with losses runs one way.",
            "",
            1,
            positive=True,
            most=1,
        ),
        Column(
            "price",
            "number",
            "The cost of each MWh sent, in either direction.",
            "$/MWh",
            0,
            least=0,
            markets=WHOLESALE_MARKETS,
            varies=True,
        ),
        varying(IN_SERVICE),
    ),
    place=60,
    grid_only=True,
    sort_by=("link",),
)


class LinkSchema(SchemaPart):
    """Adds `links` to every case."""

    tables = (LINKS,)


PART = LinkSchema()
