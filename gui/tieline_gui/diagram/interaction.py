"""The mouse and the keyboard on the diagram."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QEvent, QPointF, Qt, Signal
from PySide6.QtGui import QContextMenuEvent, QHelpEvent, QKeyEvent, QMouseEvent, QWheelEvent
from PySide6.QtWidgets import QMenu, QToolTip

from tieline.case import edits
from tieline.case.case import Case
from tieline.case.schema import TABLES
from tieline.errors import CaseError
from tieline.markets.pages import facts_of
from tieline_gui.diagram import building
from tieline_gui.diagram.canvas import Canvas
from tieline_gui.editor.removal import delete_selection
from tieline_gui.state.session import Element, Session
from tieline_gui.widgets.text import escape_mnemonics, tip

DRAG_PIXELS = 4
_PANS = {Qt.Key.Key_Left: 60, Qt.Key.Key_Right: -60, Qt.Key.Key_Up: 60j, Qt.Key.Key_Down: -60j}
_DELETES = (Qt.Key.Key_Delete, Qt.Key.Key_Backspace)
_ZOOMS = {Qt.Key.Key_Plus: 1.4, Qt.Key.Key_Equal: 1.4, Qt.Key.Key_Minus: 1 / 1.4}


def _pixel(position: QPointF) -> complex:
    return complex(position.x(), position.y())


class Diagram(Canvas):
    tool_dropped = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.tool, self.editable = "select", True
        self._pressed: complex | None = None
        self._held: int | None = None  # the bus under the press
        self._dragging = False
        session.document.changed.connect(self._let_go)

    def use_tool(self, tool: str) -> None:
        self.tool = tool
        self.setCursor(Qt.CursorShape.ArrowCursor if tool == "select" else Qt.CursorShape.CrossCursor)
        self._let_go()

    def _let_go(self) -> None:
        self._pressed = self._held = self.rubber_band = None
        self.update()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self.frame and event.button() in (Qt.MouseButton.LeftButton, Qt.MouseButton.MiddleButton):
            self._pressed, self._dragging = _pixel(event.position()), False
            # In a crowd of buses, a press is almost always on one, and is meant to pan.
            grabs = event.button() == Qt.MouseButton.LeftButton and self.frame.detailed and self.editable
            self._held = self.frame.bus_at(self._pressed) if grabs else None

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        pixel = _pixel(event.position())
        if self._pressed is not None and (self._dragging or abs(pixel - self._pressed) > DRAG_PIXELS):
            self._dragging = True
            self._drag(pixel, pixel - self._pressed)
            self._pressed = pixel
        elif self.frame:
            self.hovered = self.frame.element_at(pixel)
            self.rubber_band = self.rubber_band and (self.rubber_band[0], pixel)
            self.update()

    def _drag(self, pixel: complex, step: complex) -> None:
        if self._held is not None and self.tool == "line":
            self.rubber_band = self._held, pixel
            self.update()
        elif self._held is not None and self.tool == "select":
            place = self.camera.to_world(pixel, self.size_in_pixels)
            self.places[self._held] = place.real, place.imag
            self.pan(0j)
        else:
            self.pan(step)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        pressed, held, self._pressed = self._pressed, self._held, None
        if pressed is None or not self.sketch:
            return
        if self._dragging and held is not None and self.tool == "select":
            moved = building.pinned(self.session.case, self.sketch, self.places)
            self.session.document.edit(f"move of bus {self.sketch.names['buses'][held]}", moved)
        elif event.button() == Qt.MouseButton.LeftButton and (
            not self._dragging or (held is not None and self.tool == "line")
        ):
            self._click(_pixel(event.position()))

    def _click(self, pixel: complex) -> None:
        if not (frame := self.frame):
            return
        bus = frame.bus_at(pixel)
        name = "" if bus is None else frame.sketch.names["buses"][bus]
        if self.tool == "select" or (self.tool == "bus" and name):
            self.session.select(frame.element_at(pixel))
        elif self.tool == "bus":
            self._build(building.add_bus, self.camera.to_world(pixel, frame.size))
        elif bus is None:
            self._let_go()
            self.session.message_posted.emit("Click on a bus. Esc returns to selecting.")
        elif self.tool != "line":
            self._build(building.add_resource if self.tool == "generator" else building.add_load, name)
        elif self.rubber_band and self.rubber_band[0] != bus:
            self._build(building.connect, frame.sketch.names["buses"][self.rubber_band[0]], name)
        else:
            self.rubber_band = bus, pixel
            self.session.message_posted.emit("Now click the bus at the other end.")

    def _build(self, add: Callable[..., tuple[Case, Element]], *arguments: object) -> None:
        case = self.session.case
        if not self.sketch or not {each for each in arguments if isinstance(each, str)} <= set(
            edits.ids(case, "buses")
        ):
            return
        try:
            moves_buses = add in (building.add_bus, building.connect, building.add_feeder)
            case, element = add(building.pinned(case, self.sketch, self.places) if moves_buses else case, *arguments)
        except CaseError as error:
            self._let_go()
            self.session.message_posted.emit(str(error))
            return
        self.fitting = add is building.add_feeder
        self.session.document.edit(f"new {TABLES[element.table].noun} {element.name}", case)
        self.session.select(element)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        element = self.frame.element_at(_pixel(event.position())) if self.frame else None
        if self.tool != "select":
            self.mousePressEvent(event)
        elif element and element.table == "feeders":
            self.toggle_feeder(element.name)
        elif element:
            self.session.cell_wanted.emit(element.table, self.session.selected_row, "")

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.zoom(1.0018 ** event.angleDelta().y(), _pixel(event.position()))

    def leaveEvent(self, event: QEvent) -> None:
        self.hovered = None
        self.update()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        actions: dict[int, Callable[[], object]] = {
            **{key: partial(self.pan, complex(step)) for key, step in _PANS.items()},
            **{key: partial(self.zoom, factor) for key, factor in _ZOOMS.items()},
            **dict.fromkeys(_DELETES * self.editable, partial(delete_selection, self.session)),
            Qt.Key.Key_Home: self.fit,
            Qt.Key.Key_Escape: self.tool_dropped.emit if self.tool != "select" else partial(self.session.select, None),
        }
        actions.get(event.key(), event.ignore)()

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        if not (self.editable and (frame := self.frame)):
            return
        pixel, menu = _pixel(QPointF(event.pos())), QMenu(self)
        self.session.select(element := frame.element_at(pixel))
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        if element is None:
            menu.addAction(
                "Add a bus here", partial(self._build, building.add_bus, self.camera.to_world(pixel, frame.size))
            )
            menu.addAction("Fit the network", self.fit)
        else:
            self._fill_menu(menu, element, bool(frame.is_grid(frame.sketch.rows["buses"].get(element.name, 0))))
        menu.popup(event.globalPos())

    def _fill_menu(self, menu: QMenu, element: Element, on_grid: bool) -> None:
        if element.table == "buses":
            additions = {"generator": building.add_resource, "load": building.add_load} | (
                {"feeder": building.add_feeder} if on_grid else {}
            )
            for noun, add in additions.items():
                menu.addAction(f"Add a {noun} here", partial(self._build, add, element.name))
        elif element.table == "feeders":
            menu.addAction("Fold" if self.is_open(element.name) else "Open", partial(self.toggle_feeder, element.name))
        menu.addAction(
            "Show in its table", partial(self.session.cell_wanted.emit, element.table, self.session.selected_row, "")
        )
        menu.addAction(escape_mnemonics(f"Delete {element.name}"), partial(delete_selection, self.session))

    def event(self, event: QEvent) -> bool:
        if not isinstance(event, QHelpEvent) or event.type() != QEvent.Type.ToolTip:
            return super().event(event)
        element, lines = self.frame.element_at(_pixel(QPointF(event.pos()))) if self.frame else None, []
        if element:
            run = self.session.cleared
            known = facts_of(run.view, self.session.period, element) if run else []
            lines = [
                f"{TABLES[element.table].noun.capitalize()} {element.name}",
                *(f"{fact.label}: {fact.value}" for fact in known),
            ]
        QToolTip.showText(event.globalPos(), tip("\n".join(lines)).replace("<p>", "<p style='white-space:pre'>"), self)
        return True
