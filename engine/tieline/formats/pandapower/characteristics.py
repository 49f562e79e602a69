"""Characteristic tables, which give a transformer's or a shunt's data at each of its steps."""

from dataclasses import replace

from tieline.formats.grids.records import Record
from tieline.formats.pandapower.network import Network


def at_present_step(network: Network, row: Record, table: str, step_column: str) -> Record:
    """The row, with its values replaced by those that the characteristic table gives for its present step."""
    characteristic = row.number("id_characteristic_table")
    step = row.number(step_column)
    for entry in network[table].values():
        if (entry.number("id_characteristic"), entry.number("step")) == (characteristic, step):
            given = {key: value for key, value in entry.cells.items() if value is not None}
            return replace(row, cells={**row.cells, **given})
    raise row.fault(f"{table} has no row for its {step_column} of {step:g}.")
