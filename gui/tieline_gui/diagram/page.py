"""The Diagram page: the diagram with its tools and its search."""

from collections.abc import Callable
from functools import partial
from typing import cast

from PySide6.QtCore import QStringListModel, Qt
from PySide6.QtGui import QAction, QActionGroup, QResizeEvent
from PySide6.QtWidgets import QComboBox, QCompleter, QLineEdit, QMenu, QToolButton, QWidget

from tieline_gui.diagram.canvas import Canvas
from tieline_gui.diagram.interaction import Diagram
from tieline_gui.diagram.menus import fill_filter_menu, fill_scale_menu
from tieline_gui.diagram.overlay import COLOURINGS, PRICE_DIFFERENCE
from tieline_gui.diagram.picture import PICTURE_KINDS, save_picture
from tieline_gui.diagram.search import Match, search
from tieline_gui.state.run import ClearedRun
from tieline_gui.state.session import Element, Session
from tieline_gui.widgets import dialogs, icons
from tieline_gui.widgets.controls import small_toolbar
from tieline_gui.widgets.layouts import spacer, vbox

_TOOL_HINTS = {
    "select": "Click to select, drag a bus to move it, drag the background to pan",
    "bus": "Click where a new bus should be",
    "line": "Click two buses to join them",
    "generator": "Click a bus to give it a generator",
    "load": "Click a bus to give it a load",
}
_PHASES = {"All phases": "", "Phase a": "a", "Phase b": "b", "Phase c": "c"}
MOST_SUGGESTIONS = 12
TOOL_GAP = 4  # pixels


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
        self.filter = self._add_menu("filter", "Show only some voltages, an area or a zone", fill_filter_menu)
        self.filter.setCheckable(True)

        self.colourings = QComboBox(accessibleName="Colour by", toolTip="What the colours show")
        self.colourings.addItems([colouring.label for colouring in COLOURINGS])
        self.baselines = QComboBox(accessibleName="Less run", toolTip="The run whose prices are subtracted")
        self.baselines.setFixedWidth(140)
        self._baseline_runs: list[ClearedRun] = []
        self._chosen_baseline: ClearedRun | None = None  # by the user
        self.phases = QComboBox(accessibleName="Phase", toolTip="With all, a bus shows its most extreme phase")
        self.phases.addItems(list(_PHASES))
        self.search = QLineEdit(
            placeholderText="Find an id or name", clearButtonEnabled=True, maximumWidth=150, accessibleName="Find"
        )
        self._suggestions = QStringListModel(self)
        self.toolbar.addWidget(spacer())
        self.toolbar.addWidget(self.colourings)
        self._baselines_action = self.toolbar.addWidget(self.baselines)
        self._phases_action = self.toolbar.addWidget(self.phases)  # a toolbar hides a widget through its action
        self.scale = self._add_menu("scale", "One colour scale for the run, or one for each period", fill_scale_menu)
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
        self._fit_toolbar()

    def export(self) -> None:
        """Ask for a file, and save what is in view as a picture."""
        path = dialogs.ask_file_to_save(self, "Export the diagram", self._session.case.name, PICTURE_KINDS)
        if path:
            save_picture(self.canvas, path)
            self._session.message_posted.emit(f"Saved {path}")

    def resizeEvent(self, event: QResizeEvent) -> None:
        """Keep every tool in reach."""
        self._fit_toolbar()

    def _fit_toolbar(self) -> None:
        """Where room is short, the drawing tools give up their words first, and then the others."""
        drawing = list(self.tools.values())
        viewing = [self.fit, self.nearby, self.filter, self.scale]
        styles = Qt.ToolButtonStyle
        for wordless in ([], drawing, drawing + viewing):
            for action in drawing + viewing:
                style = styles.ToolButtonIconOnly if action in wordless else styles.ToolButtonTextBesideIcon
                self._button(action).setToolButtonStyle(style)
            shown = [self.toolbar.widgetForAction(action) for action in self.toolbar.actions() if action.isVisible()]
            widths = [min(widget.sizeHint().width(), widget.maximumWidth()) for widget in shown]
            if sum(max(width, 0) + TOOL_GAP for width in widths) <= self.width():
                return

    def _button(self, action: QAction) -> QToolButton:
        return cast(QToolButton, self.toolbar.widgetForAction(action))

    def _add_menu(self, name: str, hint: str, fill: Callable[[QMenu, Canvas], None]) -> QAction:
        action = self._add_action(name, hint)
        menu = QMenu(self)
        menu.aboutToShow.connect(partial(fill, menu, self.canvas))
        button = self._button(action)
        action.triggered.connect(lambda: menu.popup(button.mapToGlobal(button.rect().bottomLeft())))
        return action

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
        self.baselines.activated.connect(self._choose_baseline)
        self.filter.triggered.connect(self._show_filter)
        self.canvas.filter_changed.connect(self._show_filter)
        self.phases.currentTextChanged.connect(self._choose_phase)
        self._session.document.loaded.connect(self._reset)
        self._session.document.validated.connect(self._offer_phases)
        self._session.run_changed.connect(self._offer_colourings)

    def _reset(self) -> None:
        self.tools["select"].trigger()
        self.nearby.setChecked(False)
        self.search.clear()
        self.phases.setCurrentIndex(0)
        self._chosen_baseline = None
        self._show_filter()
        self._offer_colourings()
        self._offer_phases()

    def _show_filter(self) -> None:
        """The button looks pressed for as long as the filter hides something."""
        self.filter.setChecked(bool(self.canvas.bus_filter.words))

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
        self.scale.setEnabled(self._session.cleared is not None)
        self._offer_baselines()

    def _offer_baselines(self) -> None:
        """Until the user chooses, the difference is from the run before the one on show."""
        shown = self._session.cleared
        runs = self._session.cleared_runs
        others = [run for run in runs if run is not shown]
        self._baseline_runs = others
        self.baselines.clear()
        self.baselines.addItems([f"less {run.label}" for run in others])
        if self._chosen_baseline in others:
            self.baselines.setCurrentIndex(others.index(self._chosen_baseline))
        elif shown in runs and others:
            self.baselines.setCurrentIndex(max(runs.index(shown) - 1, 0))
        self.canvas.baseline = others[self.baselines.currentIndex()] if others else None
        self._baselines_action.setVisible(bool(others) and self.canvas.colouring == PRICE_DIFFERENCE)
        self._fit_toolbar()

    def _choose_baseline(self, index: int) -> None:
        self._chosen_baseline = self._baseline_runs[index]
        self.canvas.baseline = self._chosen_baseline
        self.canvas.invalidate()

    def _choose_colouring(self, index: int) -> None:
        self.canvas.colouring = COLOURINGS[index]
        self._offer_baselines()
        self.canvas.invalidate()

    def _offer_phases(self) -> None:
        sketch = self._session.document.sketch
        self._phases_action.setVisible(sketch is not None and sketch.phased)
        self._fit_toolbar()

    def _choose_phase(self, text: str) -> None:
        self._session.phase = _PHASES[text]
        self._session.period_changed.emit()

    def _suggest(self, text: str) -> None:
        self._suggestions.setStringList([match.text for match in self._matches(text)])

    def _matches(self, text: str) -> list[Match]:
        return search(self._session.case, text)[:MOST_SUGGESTIONS]
