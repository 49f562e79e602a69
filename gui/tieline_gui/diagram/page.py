"""The Diagram page: the diagram with its tools and its search."""

from typing import cast

from PySide6.QtCore import QStringListModel, Qt
from PySide6.QtGui import QAction, QActionGroup, QResizeEvent
from PySide6.QtWidgets import QComboBox, QCompleter, QLineEdit, QToolButton, QWidget

from tieline_gui.diagram.interaction import Diagram
from tieline_gui.diagram.overlay import COLOURINGS
from tieline_gui.diagram.picture import PICTURE_KINDS, save_picture
from tieline_gui.diagram.search import Match, search
from tieline_gui.state.session import Element, Session
from tieline_gui.widgets import dialogs, icons
from tieline_gui.widgets.controls import small_toolbar
from tieline_gui.widgets.layouts import spacer, vbox
from tieline_gui.widgets.text import label

_TOOL_HINTS = {
    "select": "Click to select, drag a bus to move it, drag the background to pan",
    "bus": "Click where a new bus should be",
    "line": "Click two buses to join them",
    "generator": "Click a bus to give it a generator",
    "load": "Click a bus to give it a load",
}
_PHASES = {"All phases": "", "Phase a": "a", "Phase b": "b", "Phase c": "c"}
MOST_SUGGESTIONS = 12
WORDED_TOOLS_WIDTH = 840  # pixels


class DiagramPage(QWidget):
    """The toolbar above the diagram."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.canvas = Diagram(session)
        self.toolbar = small_toolbar()

        self._tool_group = QActionGroup(self)
        self.tools: dict[str, QAction] = {}
        for name, hint in _TOOL_HINTS.items():
            self.tools[name] = self._add_action(name, hint, checkable=True)
            self._tool_group.addAction(self.tools[name])
        self.toolbar.addSeparator()
        self.fit = self._add_action("fit", "Show the whole network (Home)")
        self.nearby = self._add_action(
            "nearby", "Show only what is within three lines of the selection", checkable=True
        )

        self.colourings = QComboBox(accessibleName="Colour by")
        self.colourings.addItems([colouring.label for colouring in COLOURINGS])
        self.phases = QComboBox(accessibleName="Phase", toolTip="With all, a bus shows its most extreme phase")
        self.phases.addItems(list(_PHASES))
        self.search = QLineEdit(
            placeholderText="Find an id or name", clearButtonEnabled=True, maximumWidth=170, accessibleName="Find"
        )
        self._suggestions = QStringListModel(self)
        self.toolbar.addWidget(spacer())
        self.toolbar.addWidget(label("Colour "))
        self.toolbar.addWidget(self.colourings)
        self._phases_action = self.toolbar.addWidget(self.phases)  # a toolbar hides a widget through its action
        self.toolbar.addWidget(label(" "))
        self.toolbar.addWidget(self.search)

        self.setLayout(vbox(self.toolbar, self.canvas))
        self.setFocusProxy(self.canvas)
        self._connect()
        self._reset()

    def find_element(self, name: str, table: str = "") -> None:
        """Select and show an element. Without a table, it is the best match among all ids and names."""
        if table:
            self._session.select(Element(table, name))
        else:
            matches = self._matches(name)
            self._session.select(matches[0].element if matches else None)
        if self._session.selection:
            self.canvas.go_to(self._session.selection)
            if self.search.hasFocus():
                self.canvas.setFocus()
        elif table:
            self.canvas.fit()
        else:
            self._session.message_posted.emit(f"Nothing is called '{name}'.")

    def offer_tools(self, offered: bool) -> None:
        """Show the drawing tools, or hide them and allow no edit on the diagram."""
        self.tools["select"].trigger()
        self._tool_group.setVisible(offered)
        self.canvas.editable = offered

    def export(self) -> None:
        """Ask for a file, and save what is in view as a picture."""
        path = dialogs.ask_file_to_save(self, "Export the diagram", self._session.case.name, PICTURE_KINDS)
        if path:
            save_picture(self.canvas, path)
            self._session.message_posted.emit(f"Saved {path}")

    def resizeEvent(self, event: QResizeEvent) -> None:
        """Beside a lesson, the drawing tools give up their words, so that the colouring stays in reach."""
        styles = Qt.ToolButtonStyle
        style = styles.ToolButtonIconOnly if self.width() < WORDED_TOOLS_WIDTH else styles.ToolButtonTextBesideIcon
        for action in self.tools.values():
            button = cast(QToolButton, self.toolbar.widgetForAction(action))
            button.setToolButtonStyle(style)

    def _add_action(self, name: str, hint: str, checkable: bool = False) -> QAction:
        action = self.toolbar.addAction(icons.icon(name), name.capitalize())
        action.setProperty("icon_name", name)
        action.setCheckable(checkable)
        action.setToolTip(hint)
        action.setData(name)
        return action

    def _connect(self) -> None:
        completer = QCompleter(self._suggestions, self)
        completer.setCompletionMode(QCompleter.CompletionMode.UnfilteredPopupCompletion)
        completer.activated.connect(self.find_element, Qt.ConnectionType.QueuedConnection)
        self.search.setCompleter(completer)
        self.search.textEdited.connect(self._suggest)
        self.search.returnPressed.connect(lambda: self.find_element(self.search.text()))
        self._tool_group.triggered.connect(self._use_tool)
        self.canvas.tool_dropped.connect(self.tools["select"].trigger)
        self.fit.triggered.connect(self.canvas.fit)
        self.nearby.toggled.connect(self._show_nearby)
        self.colourings.currentIndexChanged.connect(self._choose_colouring)
        self.phases.currentTextChanged.connect(self._choose_phase)
        self._session.document.loaded.connect(self._reset)
        self._session.document.validated.connect(self._offer_phases)
        self._session.run_changed.connect(self._offer_colourings)

    def _reset(self) -> None:
        self.tools["select"].trigger()
        self.nearby.setChecked(False)
        self.search.clear()
        self.phases.setCurrentIndex(0)
        self._offer_phases()

    def _use_tool(self, action: QAction) -> None:
        tool = action.data()
        self.canvas.use_tool(tool)
        self.canvas.setFocus()
        hint = "" if tool == "select" else f"{_TOOL_HINTS[tool]}. Esc returns to selecting."
        self._session.message_posted.emit(hint)

    def _show_nearby(self, nearby_only: bool) -> None:
        self.canvas.show_nearby_only(nearby_only)
        if nearby_only and not self._session.selection:
            self._session.message_posted.emit("Select or find an element to see its neighbourhood.")

    def _offer_colourings(self) -> None:
        self.colourings.setEnabled(self._session.cleared is not None)

    def _choose_colouring(self, index: int) -> None:
        self.canvas.colouring = COLOURINGS[index]
        self.canvas.invalidate()

    def _offer_phases(self) -> None:
        sketch = self._session.document.sketch
        self._phases_action.setVisible(sketch is not None and sketch.phased)

    def _choose_phase(self, text: str) -> None:
        self._session.phase = _PHASES[text]
        self._session.period_changed.emit()

    def _suggest(self, text: str) -> None:
        self._suggestions.setStringList([match.text for match in self._matches(text)])

    def _matches(self, text: str) -> list[Match]:
        return search(self._session.case, text)[:MOST_SUGGESTIONS]
