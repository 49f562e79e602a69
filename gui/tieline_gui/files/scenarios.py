"""Market > Generate scenarios."""

from typing import TYPE_CHECKING

from PySide6.QtWidgets import QSpinBox

from tieline_gui.widgets import dialogs

if TYPE_CHECKING:
    from tieline_gui.shell.main_window import MainWindow

MOST_SCENARIOS = 10_000


def generate_scenarios(window: "MainWindow") -> None:
    window.finish_typing()
    case = window.workbench.document.case
    if not len(case.forecasts):
        _offer_forecasts(window)
        return
    count, seed = QSpinBox(minimum=1, maximum=MOST_SCENARIOS), QSpinBox(maximum=10**9)
    count.setValue(len(case.scenarios) or 20)
    words = "Draws equally likely scenarios from the table Forecasts. They replace the present ones."
    if dialogs.ask_form(window, "Generate scenarios", words, {"Scenarios": count, "Seed": seed}):
        window.importing.edit("new scenarios", "generate_scenarios", (case, count.value(), seed.value()))


def _offer_forecasts(window: "MainWindow") -> None:
    session = window.workbench.session
    renewables = session.case.resources[session.case.resources["kind"] == "renewable"]
    question = (
        "Scenarios are drawn from each renewable's mean, variance and place. Open the table Forecasts to give them?"
    )
    if dialogs.confirm(window, "There are no forecasts yet", question):
        session.document.edit("new forecasts", session.case.replace(forecasts=renewables[["resource"]]))
        session.cell_wanted.emit("forecasts", 0, "mean_mw")
