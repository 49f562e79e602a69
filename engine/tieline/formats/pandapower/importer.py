"""Read a pandapower network, and list what was assumed or left out."""

from pathlib import Path

from tieline.case.case import Case
from tieline.errors import listing
from tieline.formats.files import read_text
from tieline.formats.grids.draft import Draft
from tieline.formats.grids.records import Record, blaming
from tieline.formats.pandapower.branches import Branches
from tieline.formats.pandapower.buses import Buses, drop_dead_buses
from tieline.formats.pandapower.network import Network
from tieline.formats.pandapower.participants import Participants


def read_pandapower(path: Path) -> Case:
    draft = Draft()
    with blaming(path):
        network = Network(read_text(path, draft.notes))
        draft.settings["base_mva"] = network.values.positive("sn_mva", 1)
        buses = Buses(draft, network)
        Participants(draft, network, buses).add()
        Branches(draft, network, buses).add()
        grids, generators = (_in_service(draft, network, buses, table) for table in ("ext_grid", "gen"))
        drop_dead_buses(draft, {bus for bus, _ in (*grids, *generators)})
        slacks = [*grids, *((bus, row) for bus, row in generators if row.flag("slack", False))]
        draft.take_reference([(bus, row.positive("vm_pu", 1)) for bus, row in slacks])
        tables = [f"the table {name:.40}" for name in network.unread()]
        _note_islands_without_slack(draft, {bus for bus, _ in slacks})
    if columns := network.unread_columns():
        draft.notes.append(f"Left out values in these columns: {listing(columns, most=60)}.")
    if network.values.cell("user_pf_options"):
        tables.append("user_pf_options")
    left_out = [*tables, "names", "zones", "results", "voltage control", "short-circuit data"]
    draft.notes.append(f"Left out {listing(left_out, most=30)}.")
    return draft.case(path, f"pandapower {network.values.text('version'):.20}".strip())


def _note_islands_without_slack(draft: Draft, slack_buses: set[str]) -> None:
    island = draft.islands(draft.joined())
    with_slack = {island[bus] for bus in slack_buses}
    for bus in draft.buses:
        if with_slack and island[bus] not in with_slack:
            draft.remark("Took the buses that only a gen supplies as an island, which pandapower leaves out", bus)


def _in_service(draft: Draft, network: Network, buses: Buses, table: str) -> list[tuple[str, Record]]:
    rows = [(buses.of(row), row) for row in network[table].values() if row.flag("in_service", True)]
    return [(bus, row) for bus, row in rows if bus not in draft.dead]
