"""The left side: the case as a tree, and the history of runs."""

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QWidget

from tieline_gui.shell.case_tree import CaseTree
from tieline_gui.shell.run_list import RunList
from tieline_gui.state.session import Session
from tieline_gui.widgets.layouts import frame_around, split, vbox
from tieline_gui.widgets.text import label


class Sidebar(QWidget):
    """The case's tree above the list of runs."""

    def __init__(self, session: Session, run_actions: list[QAction]) -> None:
        super().__init__(minimumWidth=140)
        self.case = CaseTree(session)
        self.runs = RunList(session, run_actions)
        upper = _with_heading("Case", self.case)
        lower = _with_heading("Runs", self.runs)
        self.setLayout(vbox(split((upper, 5), (lower, 3), vertical=True)))


def _with_heading(title: str, widget: QWidget) -> QWidget:
    heading = label(title, "heading")
    heading.setContentsMargins(8, 6, 0, 5)
    return frame_around(vbox(heading, widget))
