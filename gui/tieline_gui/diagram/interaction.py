"""The mouse and the keyboard on the diagram."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QEvent, QPoint, QPointF, Qt, Signal
from PySide6.QtGui import QContextMenuEvent, QHelpEvent, QKeyEvent, QMouseEvent, QWheelEvent
from PySide6.QtWidgets import QMenu, QToolTip

from tieline.case import edits
from tieline.case.case import Case
from tieline.case.names import name_of, with_name, with_noun
from tieline.case.schema import TABLES
from tieline.errors import CaseError
from tieline_gui.diagram import building
from tieline_gui.diagram.canvas import Canvas, RubberBand
from tieline_gui.diagram.filtering import BusFilter
from tieline_gui.diagram.frame import Frame
from tieline_gui.editor.removal import delete_selection
from tieline_gui.state.session import Element, Session
from tieline_gui.widgets import money
from tieline_gui.widgets.text import escape_mnemonics, tip

DRAG_PIXELS = 4  # a press that moves less is a click
ZOOM_PER_WHEEL_UNIT = 1.0018  # a notch of the wheel is 120 units
_PAN_KEYS: dict[int, complex] = {Qt.Key.Key_Left: 60, Qt.Key.Key_Right: -60, Qt.Key.Key_Up: 60j, Qt.Key.Key_Down: -60j}
_ZOOM_KEYS: dict[int, float] = {Qt.Key.Key_Plus: 1.4, Qt.Key.Key_Equal: 1.4, Qt.Key.Key_Minus: 1 / 1.4}
_DELETE_KEYS = (Qt.Key.Key_Delete, Qt.Key.Key_Backspace)


class Diagram(Canvas):
    """The canvas, on which the user selects, moves and adds elements.

    Attributes:
        tool: "select", "bus", "line", "generator" or "load".
        editable: If false, the user can only look and select.
    """

    tool_dropped = Signal()  # the user wants to return to selecting

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.tool = "select"
        self.editable = True
        self._last_pixel: complex | None = None  # of the pointer, while a button is down
        self._grabbed_bus: int | None = None
        self._dragging = False
        session.document.changed.connect(self._cancel_gesture)

    def use_tool(self, tool: str) -> None:
        """Choose what a click does."""
        self.tool = tool
        self.setCursor(Qt.CursorShape.ArrowCursor if tool == "select" else Qt.CursorShape.CrossCursor)
        self._cancel_gesture()

    # The mouse

    def mousePressEvent(self, event: QMouseEvent) -> None:
        """Begin a click or a drag."""
        frame = self.frame
        if not frame or event.button() not in (Qt.MouseButton.LeftButton, Qt.MouseButton.MiddleButton):
            return
        self._last_pixel = _pixel(event.position())
        self._dragging = False
        # In a crowd of buses, a press is almost always on one, and is meant to pan.
        may_grab = event.button() == Qt.MouseButton.LeftButton and frame.detailed and self.editable
        self._grabbed_bus = frame.bus_at(self._last_pixel) if may_grab else None

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        """Drag, or highlight what is under the pointer."""
        pixel = _pixel(event.position())
        if self._last_pixel is not None and (self._dragging or abs(pixel - self._last_pixel) > DRAG_PIXELS):
            self._dragging = True
            self._drag(pixel, step=pixel - self._last_pixel)
            self._last_pixel = pixel
        elif self.frame:
            self.hovered = self.frame.element_at(pixel)
            if self.rubber_band:
                self.rubber_band = RubberBand(self.rubber_band.from_bus, pixel)
            self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        """End a click or a drag. Dragging a line to a bus is the same as clicking on that bus."""
        was_pressed = self._last_pixel is not None
        self._last_pixel = None
        if not was_pressed or not self.sketch:
            return
        dragged_bus = self._grabbed_bus if self._dragging else None
        drew_line = dragged_bus is not None and self.tool == "line"
        if dragged_bus is not None and self.tool == "select":
            moved = building.pinned(self.session.case, self.sketch, self.places)
            self.session.document.edit(f"move of bus {self.sketch.names['buses'][dragged_bus]}", moved)
        elif event.button() == Qt.MouseButton.LeftButton and (drew_line or not self._dragging):
            self._click(_pixel(event.position()))

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        """Fold or open a feeder, or show any other element in its table."""
        if self.tool != "select":
            self.mousePressEvent(event)
            return
        element = self.session.selection  # the first click chose it, and the inspector may since have moved the picture
        if element and element.table == "feeders":
            self.toggle_feeder(element.name)
        elif element:
            self.session.cell_wanted.emit(element.table, self.session.selected_row, "")

    def wheelEvent(self, event: QWheelEvent) -> None:
        """Zoom around the pointer."""
        self.zoom(ZOOM_PER_WHEEL_UNIT ** event.angleDelta().y(), _pixel(event.position()))

    def leaveEvent(self, event: QEvent) -> None:
        """Drop the highlight."""
        self.hovered = None
        self.update()

    def _element_at(self, position: QPoint | QPointF) -> Element | None:
        return self.frame.element_at(_pixel(position)) if self.frame else None

    def _cancel_gesture(self) -> None:
        self._last_pixel = None
        self._grabbed_bus = None
        self.rubber_band = None
        self.update()

    def _drag(self, pixel: complex, step: complex) -> None:
        if self._grabbed_bus is not None and self.tool == "line":
            self.rubber_band = RubberBand(self._grabbed_bus, pixel)
            self.update()
        elif self._grabbed_bus is not None and self.tool == "select":
            place = self.camera.to_world(pixel, self.size_in_pixels)
            self.places[self._grabbed_bus] = (place.real, place.imag)
            self.hold_view()
        else:
            self.pan(step)

    def _click(self, pixel: complex) -> None:
        frame = self.frame
        if not frame:
            return
        bus = frame.bus_at(pixel)
        bus_names = frame.sketch.names["buses"]
        if self.tool == "select" or (self.tool == "bus" and bus is not None):
            self.session.select(frame.element_at(pixel))
        elif self.tool == "bus":
            self._add_bus(self.camera.to_world(pixel, frame.size))
        elif bus is None:
            self._cancel_gesture()
            self.session.message_posted.emit("Click on a bus. Esc returns to selecting.")
        elif self.tool == "generator":
            self._add_generator(bus_names[bus])
        elif self.tool == "load":
            self._add_load(bus_names[bus])
        elif self.rubber_band and self.rubber_band.from_bus != bus:
            self._add_line(bus_names[self.rubber_band.from_bus], bus_names[bus])
        else:
            self.rubber_band = RubberBand(bus, pixel)
            self.session.message_posted.emit("Now click the bus at the other end.")

    # Additions

    def _add_bus(self, place: complex) -> None:
        self._add(partial(building.add_bus, place=place), at_buses=[], changes_layout=True)

    def _add_line(self, from_bus: str, to_bus: str) -> None:
        add = partial(building.add_line, from_bus=from_bus, to_bus=to_bus)
        self._add(add, at_buses=[from_bus, to_bus], changes_layout=True)

    def _add_feeder(self, bus: str) -> None:
        self._add(partial(building.add_feeder, grid_bus=bus), at_buses=[bus], changes_layout=True)

    def _add_generator(self, bus: str) -> None:
        self._add(partial(building.add_generator, bus=bus), at_buses=[bus], changes_layout=False)

    def _add_load(self, bus: str) -> None:
        self._add(partial(building.add_load, bus=bus), at_buses=[bus], changes_layout=False)

    def _add(self, add: Callable[[Case], building.Built], at_buses: list[str], changes_layout: bool) -> None:
        case = self.session.case
        # The sketch lags behind the case, so it may still show a bus that is gone.
        if not self.sketch or not set(at_buses) <= set(edits.ids(case, "buses")):
            return
        try:
            if changes_layout:
                case = building.pinned(case, self.sketch, self.places)
            case, element = add(case)
        except CaseError as error:
            self._cancel_gesture()
            self.session.message_posted.emit(str(error))
            return
        if element.table in ("buses", "feeders"):  # a new bus has no voltage, area or zone
            self.set_filter(BusFilter())
        self.fitting = element.table == "feeders"  # its root bus may be laid out beyond the view
        self.session.document.edit(f"new {TABLES[element.table].noun} {element.name}", case)
        self.session.select(element)

    # Keys, the context menu and tool tips

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Pan, zoom, fit, delete, or let go of the tool or the selection."""
        key = event.key()
        if key in _PAN_KEYS:
            self.pan(_PAN_KEYS[key])
        elif key in _ZOOM_KEYS:
            self.zoom(_ZOOM_KEYS[key])
        elif key in _DELETE_KEYS and self.editable:
            delete_selection(self.session)
        elif key == Qt.Key.Key_Home:
            self.fit()
        elif key == Qt.Key.Key_Escape and self.tool != "select":
            self.tool_dropped.emit()
        elif key == Qt.Key.Key_Escape:
            self.session.select(None)
        else:
            event.ignore()

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        """Select what is under the pointer, and offer what can be done there."""
        frame = self.frame
        if not (self.editable and frame):
            return
        pixel = _pixel(event.pos())
        element = frame.element_at(pixel)
        self.session.select(element)
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        if element is None:
            place = self.camera.to_world(pixel, frame.size)
            menu.addAction("Add a bus here", partial(self._add_bus, place))
            menu.addAction("Fit the network", self.fit)
        else:
            self._fill_menu(menu, frame, element)
        menu.popup(event.globalPos())

    def _fill_menu(self, menu: QMenu, frame: Frame, element: Element) -> None:
        name = element.name
        if element.table == "buses":
            menu.addAction("Add a generator here", partial(self._add_generator, name))
            menu.addAction("Add a load here", partial(self._add_load, name))
            if frame.is_grid(frame.sketch.rows["buses"].get(name, 0)):
                menu.addAction("Add a feeder here", partial(self._add_feeder, name))
        elif element.table == "feeders":
            menu.addAction("Fold" if self.is_open(name) else "Open", partial(self.toggle_feeder, name))
        show_in_table = partial(self.session.cell_wanted.emit, element.table, self.session.selected_row, "")
        menu.addAction("Show in its table", show_in_table)
        menu.addAction(escape_mnemonics(f"Delete {name}"), partial(delete_selection, self.session))

    def event(self, event: QEvent) -> bool:
        """Show an element's facts as its tool tip."""
        if not isinstance(event, QHelpEvent) or event.type() != QEvent.Type.ToolTip:
            return super().event(event)
        element = self._element_at(event.pos())
        text = self._describe(element) if element else ""
        unwrapped = tip(text).replace("<p>", "<p style='white-space:pre'>")
        QToolTip.showText(event.globalPos(), unwrapped, self)
        return True

    def _describe(self, element: Element) -> str:
        title = with_noun(TABLES[element.table].noun.capitalize(), element.name)
        lines = [with_name(title, name_of(self.session.case, element.table, element.name))]
        if self.session.cleared:
            for fact in self.session.cleared.facts(self.session.period, element):
                lines.append(f"{fact.label}: {money.text(fact.value)}")
        return "\n".join(lines)


def _pixel(position: QPoint | QPointF) -> complex:
    return complex(position.x(), position.y())
