"""Read a pandapower network, and list what was assumed or left out."""

from collections.abc import Iterator
from pathlib import Path

from tieline.case.case import Case
from tieline.errors import listing
from tieline.formats.files import read_text
from tieline.formats.grids.draft import Draft
from tieline.formats.grids.records import Record, naming_source
from tieline.formats.pandapower.branches import Branches
from tieline.formats.pandapower.buses import Buses, drop_dead_buses
from tieline.formats.pandapower.network import Network
from tieline.formats.pandapower.participants import Participants


def read_pandapower(path: Path) -> Case:
    """Read a file that pandapower.to_json wrote, in version 1.6 or later. The case's notes say what was left out.

    Raises a CaseError that names the table, the index and the column of any fault.
    """
    draft = Draft()
    with naming_source(path):
        network = Network(read_text(path, draft.notes))
        draft.settings["base_mva"] = network.values.positive("sn_mva", 1)
        buses = Buses(draft, network)
        Participants(draft, network, buses).add()
        Branches(draft, network, buses).add()

        external_grids = _rows_in_service(draft, network, buses, "ext_grid")
        generators = _rows_in_service(draft, network, buses, "gen")
        drop_dead_buses(draft, source_buses={buses.of(row) for row in external_grids + generators})
        slacks = external_grids + [row for row in generators if row.flag("slack", False)]
        slack_voltages = {buses.of(row): row.positive("vm_pu", 1) for row in slacks}
        draft.set_slack_buses(slack_voltages)
        _note_islands_without_slack(draft, set(slack_voltages))
        draft.notes += _left_out(network)
    origin = f"pandapower {network.values.text('version'):.20}"
    return draft.to_case(path, origin.strip())


def _rows_in_service(draft: Draft, network: Network, buses: Buses, table: str) -> list[Record]:
    rows = network[table].values()
    return [row for row in rows if row.flag("in_service", True) and draft.are_energised(buses.of(row))]


def _note_islands_without_slack(draft: Draft, slack_buses: set[str]) -> None:
    if not slack_buses:
        return
    island = draft.islands(draft.connections())
    islands_with_slack = {island[bus] for bus in slack_buses}
    for bus in draft.buses:
        if island[bus] not in islands_with_slack:
            draft.remark("Took the buses that only a gen supplies as an island, which pandapower leaves out", bus)


def _left_out(network: Network) -> Iterator[str]:
    """Notes on the columns and tables that nothing has read."""
    columns = network.unread_columns()
    if columns:
        yield f"Left out values in these columns: {listing(columns, most=60)}."
    left_out = [f"the table {name:.40}" for name in network.unread_tables()]
    if network.values.cell("user_pf_options"):
        left_out.append("user_pf_options")
    left_out += ["the names of loads, shunts and DC lines", "results", "voltage control", "short-circuit data"]
    yield f"Left out {listing(left_out, most=30)}."
