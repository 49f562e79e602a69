"""What a case that was just imported lacks before its prices mean anything, and the buttons that mend it."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from tieline.case.columns import Columns
from tieline.errors import counted
from tieline_gui.widgets.controls import Choice

if TYPE_CHECKING:
    from tieline_gui.shell.main_window import MainWindow


def next_step(window: "MainWindow") -> tuple[str, list[Choice]] | None:
    session = window.workbench.session
    case, columns = session.case, Columns(session.case)
    alone = (columns("feeders", "grid_bus") == "") & ~(np.abs(columns("feeders", "price")) > 0)
    if len(rows := np.flatnonzero(alone)):
        choices: list[Choice] = [("Set its price", partial(session.cell_wanted.emit, "feeders", int(rows[0]), "price"))]
        if len(case.feeders) == 1 and (case.buses["feeder"] != "").all():
            choices.append(("Attach to a grid…", window.importing.attach_to_a_grid))
        name = columns("feeders", "feeder")[rows[0]]
        return f"Feeder {name} stands alone, with no price for the power that it draws.", choices
    unpriced = (
        case.resources["price"].isna().to_numpy()
        & (columns("resources", "kind") == "generator")
        & (columns("resources", "quadratic_price") == 0)
        & columns("resources", "in_service")
        & ~case.resources["resource"].isin(case.offers["resource"]).to_numpy()
    )
    if len(rows := np.flatnonzero(unpriced)):
        return (
            f"There is no offer from {counted(len(rows), 'generator')} in service, which would run at 0 $/MWh. "
            "Type prices, or import a table with the columns resource, mw and price.",
            [
                ("Type prices", partial(session.cell_wanted.emit, "resources", int(rows[0]), "price")),
                ("Import offers…", window.commands.import_tables.trigger),
            ],
        )
    if faults := session.document.faults:
        words = f"The case has {counted(len(faults), 'fault')} to mend before it can be cleared."
        return words, [("Show problems", window.commands.show_problems.trigger)]
    return None
