"""The diagram with its tools, search and export."""

from pathlib import Path
from typing import cast

from PySide6.QtCore import QBuffer, QRect, QStringListModel, Qt
from PySide6.QtGui import QAction, QActionGroup, QColor, QImage, QPainter, QResizeEvent
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QComboBox, QCompleter, QLineEdit, QToolButton, QWidget

from tieline.case import edits
from tieline.formats.files import write_file
from tieline.results.headlines import verdict
from tieline_gui.diagram.interaction import Diagram
from tieline_gui.diagram.overlay import COLOURINGS
from tieline_gui.diagram.painting import paint
from tieline_gui.state.session import ELEMENT_TABLES, Element, Session
from tieline_gui.widgets import dialogs, icons, theme
from tieline_gui.widgets.controls import small_toolbar
from tieline_gui.widgets.layouts import spacer, vbox
from tieline_gui.widgets.text import label

_TOOLS = {
    "select": "Click to select, drag a bus to move it, drag the background to pan",
    "bus": "Click where a new bus should be",
    "line": "Click two buses to join them",
    "generator": "Click a bus to give it a generator",
    "load": "Click a bus to give it a load",
}
PICTURE_KINDS = {".png": "PNG picture", ".svg": "SVG drawing"}
MOST_SUGGESTIONS = 12
WORDED_TOOLS_WIDTH = 840


class DiagramPage(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self.canvas = session, Diagram(session)
        self.toolbar, self._group = small_toolbar(), QActionGroup(self)
        self.tools = {
            name: self._group.addAction(self._action(name, hint, checkable=True)) for name, hint in _TOOLS.items()
        }
        self.toolbar.addSeparator()
        self.fit = self._action("fit", "Show the whole network (Home)")
        self.nearby = self._action("nearby", "Show only what is within three lines of the selection", checkable=True)
        self.colourings = QComboBox(accessibleName="Colour by")
        self.colourings.addItems([colouring.label for colouring in COLOURINGS])
        self.phases = QComboBox(accessibleName="Phase", toolTip="With all, a bus shows its most extreme phase")
        self.phases.addItems(["All phases", "Phase a", "Phase b", "Phase c"])
        self.search = QLineEdit(
            placeholderText="Find an id", clearButtonEnabled=True, maximumWidth=170, accessibleName="Find"
        )
        widgets = spacer(), label("Colour "), self.colourings, self.phases, label(" "), self.search
        self._slots = {widget: self.toolbar.addWidget(widget) for widget in widgets}
        self._suggestions = QStringListModel(self)
        self.setLayout(vbox(self.toolbar, self.canvas))
        self.setFocusProxy(self.canvas)
        self._connect()
        self._reset()

    def find_element(self, name: str, table: str = "") -> None:
        """Select and show the element with this id, or else the first whose id holds the text."""
        found = Element(table, name) if table else next(iter(self._matches(name)), None)
        self._session.select(found)
        if self._session.selection:
            self.canvas.go_to(self._session.selection)
            if self.search.hasFocus():
                self.canvas.setFocus()
        elif table:
            self.canvas.fit()
        else:
            self._session.message_posted.emit(f"Nothing is called '{name}'.")

    def resizeEvent(self, event: QResizeEvent) -> None:
        """Beside a lesson, the drawing tools give up their words, so that the colouring stays in reach."""
        styles = Qt.ToolButtonStyle
        style = styles.ToolButtonIconOnly if self.width() < WORDED_TOOLS_WIDTH else styles.ToolButtonTextBesideIcon
        for action in self.tools.values():
            cast(QToolButton, self.toolbar.widgetForAction(action)).setToolButtonStyle(style)

    def offer_tools(self, offered: bool) -> None:
        self.tools["select"].trigger()
        self._group.setVisible(offered)
        self.canvas.editable = offered

    def export(self) -> None:
        if path := dialogs.ask_file_to_save(self, "Export the diagram", self._session.case.name, PICTURE_KINDS):
            self.save_picture(path)
            self._session.message_posted.emit(f"Saved {path}")

    def save_picture(self, path: Path) -> None:
        """What is in view, as a drawing or at three times the screen's resolution."""
        canvas, buffer, strip = self.canvas, QBuffer(), 2 * self.fontMetrics().height()
        canvas.refresh()
        buffer.open(QBuffer.OpenModeFlag.WriteOnly)
        page = QRect(0, 0, canvas.width(), canvas.height() + strip)
        device: QSvgGenerator | QImage
        if path.suffix.lower() == ".svg":
            device = QSvgGenerator()
            device.setOutputDevice(buffer)
            device.setResolution(canvas.logicalDpiX())
            device.setSize(page.size())
            device.setViewBox(page)
            device.setTitle("Tieline network diagram")
        else:
            device = QImage(page.size() * 3, QImage.Format.Format_RGB32)
            device.setDevicePixelRatio(3)
        with QPainter(device) as painter:
            painter.setFont(canvas.font())
            if frame := canvas.frame:
                paint(painter, frame, canvas.overlay)
            painter.fillRect(foot := page.adjusted(0, canvas.height(), 0, 0), QColor(theme.current.window))
            painter.setPen(QColor(theme.current.text))
            painter.drawText(foot.adjusted(10, 0, 0, 0), Qt.AlignmentFlag.AlignVCenter, self._caption())
        if isinstance(device, QImage):
            device.save(buffer, "PNG")
        write_file(path, bytes(buffer.data().data()))

    def _caption(self) -> str:
        """A picture travels without the window, so it must say what it shows and whether that can be trusted."""
        session = self._session
        if not session.run:
            return session.case.name
        state = verdict(session.cleared.result) if session.cleared else "The market cannot clear"
        facts = f"Run {session.run.label}", f"{session.step} {session.period + 1} of {session.periods}", state
        return "  |  ".join([session.case.name, *facts, *["OUT OF DATE"] * session.out_of_date])

    def _action(self, name: str, hint: str, checkable: bool = False) -> QAction:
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
        self.search.textEdited.connect(
            lambda text: self._suggestions.setStringList([each.name for each in self._matches(text)])
        )
        self.search.returnPressed.connect(lambda: self.find_element(self.search.text()))
        self._group.triggered.connect(self._use_tool)
        self.canvas.tool_dropped.connect(self.tools["select"].trigger)
        self.fit.triggered.connect(self.canvas.fit)
        self.nearby.toggled.connect(self._show_nearby)
        self.colourings.currentIndexChanged.connect(self._colour)
        self.phases.currentIndexChanged.connect(self._choose_phase)
        self._session.document.loaded.connect(self._reset)
        self._session.document.validated.connect(self._offer_phases)
        self._session.run_changed.connect(lambda: self.colourings.setEnabled(self._session.cleared is not None))

    def _reset(self) -> None:
        self.tools["select"].trigger()
        self.nearby.setChecked(False)
        self.search.clear()
        self.phases.setCurrentIndex(0)
        self._offer_phases()

    def _use_tool(self, action: QAction) -> None:
        self.canvas.use_tool(action.data())
        self.canvas.setFocus()
        self._session.message_posted.emit(
            "" if action.data() == "select" else f"{action.toolTip()}. Esc returns to selecting."
        )

    def _show_nearby(self, nearby_only: bool) -> None:
        self.canvas.show_nearby_only(nearby_only)
        if nearby_only and not self._session.selection:
            self._session.message_posted.emit("Select or find an element to see its neighbourhood.")

    def _colour(self, choice: int) -> None:
        self.canvas.colouring = COLOURINGS[choice]
        self.canvas.invalidate()

    def _offer_phases(self) -> None:
        sketch = self._session.document.sketch
        self._slots[self.phases].setVisible(sketch is not None and sketch.phased)

    def _choose_phase(self, choice: int) -> None:
        self._session.phase = ("", "a", "b", "c")[choice]
        self._session.period_changed.emit()

    def _matches(self, text: str) -> list[Element]:
        wanted = text.strip().casefold()
        found = [
            Element(table, name)
            for table in ELEMENT_TABLES
            for name in edits.ids(self._session.case, table)
            if wanted and wanted in name.casefold()
        ]
        return sorted(found, key=lambda each: (each.name != text.strip(), len(each.name)))[:MOST_SUGGESTIONS]
