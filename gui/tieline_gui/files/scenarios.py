"""Market > Generate scenarios."""

from typing import TYPE_CHECKING

from PySide6.QtWidgets import QSpinBox, QWidget

from tieline_gui.files.importing import Importer
from tieline_gui.widgets import dialogs
from tieline_gui.widgets.controls import commit_pending_edit

if TYPE_CHECKING:
    from tieline_gui.state.session import Session

MAX_SCENARIOS = 10_000
DEFAULT_SCENARIOS = 20


def generate_scenarios(parent: QWidget, session: "Session", importer: Importer) -> None:
    """Ask how many scenarios to draw, and put them in the case. Without forecasts, offer to start that table."""
    commit_pending_edit(parent)
    case = session.case
    if not len(case.forecasts):
        _offer_forecasts(parent, session)
        return
    count = QSpinBox(minimum=1, maximum=MAX_SCENARIOS)
    count.setValue(len(case.scenarios) or DEFAULT_SCENARIOS)
    seed = QSpinBox(maximum=10**9)
    introduction = "Draws equally likely scenarios from the table Forecasts. They replace the present ones."
    if dialogs.ask_form(parent, "Generate scenarios", introduction, {"Scenarios": count, "Seed": seed}):
        importer.edit_case("new scenarios", "generate_scenarios", (case, count.value(), seed.value()))


def _offer_forecasts(parent: QWidget, session: "Session") -> None:
    question = (
        "Scenarios are drawn from each renewable's mean, variance and place. Open the table Forecasts to give them?"
    )
    if not dialogs.confirm(parent, "There are no forecasts yet", question):
        return
    resources = session.case.resources
    renewables = resources[resources["kind"] == "renewable"]
    session.document.edit("new forecasts", session.case.replace(forecasts=renewables[["resource"]]))
    session.cell_wanted.emit("forecasts", 0, "mean_mw")
