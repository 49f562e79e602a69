"""The table of storage, and what storage adds to the tables of resources and feeders."""

from dataclasses import replace

from tieline.case.schema.common import (
    RESOURCE,
)
from tieline.case.schema.part import SchemaPart
from tieline.case.schema.tables import Column, Extension, SpecialBlank, Table

STORAGE = Table(
    "storage",
    "store",
    "The energy of each resource of the kind storage. Its `price` or offers are for what it delivers.",
    (
        RESOURCE,
        Column("energy_mwh", "number", "The most that it holds.", "MWh", required=True, least=0, varies=True),
        Column("min_energy_mwh", "number", "The least that it holds.", "MWh", 0, least=0, varies=True),
        Column("initial_mwh", "number", "What it holds before period 1. Blank: the least.", "MWh", least=0),
        Column("final_mwh", "number", "The least that it must end with. Blank: what it began with.", "MWh", least=0),
        Column("charge_efficiency", "number", "The share of a charge that is stored.", "", 1, positive=True, most=1),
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
        Column("cyclic", "boolean", "Whether the market chooses one level to begin and end with.", default=False),
    ),
    place=100,
    sort_by=("resource",),
    extends=Extension(kind="storage", heading="Energy", invitation="Give it an energy capacity"),
)


class StorageSchema(SchemaPart):
    """Adds `storage` to every case."""

    tables = (STORAGE,)

    def amend(self, table: Table) -> Table:
        """Storage is a kind of resource, and a DSO schedules its own on the feeder's price."""
        if table.name == "resources":
            return table.with_columns(
                _with_storage_kind(table.column("kind")), _with_charging(table.column("p_min_mw"))
            )
        if table.name == "feeders":
            price = table.column("price")
            return table.with_columns(replace(price, help=f"{price.help} On the grid: the forecast for its storage."))
        return table


def _with_storage_kind(kind: Column) -> Column:
    """The kinds that have active power are listed first."""
    choices = list(kind.choices)
    choices.insert(choices.index("capacitor"), "storage")
    return replace(kind, choices=tuple(choices))


def _with_charging(p_min: Column) -> Column:
    """A store's blank follows its p_max_mw, period by period."""
    return replace(
        p_min,
        help=f"{p_min.help} Blank on storage: -`p_max_mw`.",
        special_blanks=(*p_min.special_blanks, SpecialBlank(kind="storage", meaning="-p_max_mw")),
    )


PART = StorageSchema()
