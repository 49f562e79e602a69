"""The widget that shows the network: what is in view, and the picture of it."""

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPixmap, QResizeEvent

from tieline_gui.diagram.frame import Camera, Frame, point
from tieline_gui.diagram.legend import legend_height
from tieline_gui.diagram.overlay import COLOURINGS, Overlay, failure_overlay, matching, result_overlay
from tieline_gui.diagram.painting import paint_network, paint_words
from tieline_gui.diagram.shapes import draw_ring, draw_segments, pen, translucent
from tieline_gui.state.session import Element, Session, View
from tieline_gui.state.sketch import Sketch
from tieline_gui.widgets import theme

OPEN_UP_TO = 200  # feeder buses; with more, feeders start folded
NEARBY_LINES = 3
EMPTY_HINT = """This case is empty.

Choose Bus above and click here to place buses. Join them with Line,
then give them a Generator and a Load, and press Clear."""


class Canvas(View):
    def __init__(self, session: Session) -> None:
        super().__init__(session, session.document.validated, session.run_changed, session.period_changed)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMouseTracking(True)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setAccessibleName("Network diagram")
        self.setMinimumHeight(120)
        self.colouring, self.nearby_only = COLOURINGS[0], False
        self.hovered: Element | None = None
        self.rubber_band: tuple[int, complex] | None = None
        self._picture: QPixmap | None = None
        self._frame: Frame | None = None
        self._labelled = False
        self._reset()
        session.document.loaded.connect(self._reset)
        session.selection_changed.connect(self._follow_selection)

    def _reset(self) -> None:
        self.sketch: Sketch | None = None
        self.places, self.overlay, self.camera = np.zeros((0, 2)), Overlay(), Camera()
        self.fitting = True  # until the user chooses a view
        self._toggled: set[str] = set()
        self._match: tuple = ()
        self._wanted: Element | None = None
        self.redraw()

    @property
    def size_in_pixels(self) -> complex:
        return complex(self.width(), max(self.height() - legend_height(self.font()), 1))

    @property
    def frame(self) -> Frame | None:
        if self._frame is None and self.sketch is not None:
            shown = self._shown(self.sketch)
            if self.fitting and shown.any():
                self.camera.fit(self.places[shown], self.size_in_pixels, float(np.median(self.sketch.spacing[shown])))
            self._frame = Frame(self.sketch, self.places, shown, self.camera, self.size_in_pixels)
        return self._frame

    def refresh(self) -> None:
        session, sketch = self.session, self.session.document.sketch
        if sketch is not self.sketch and sketch is not None:
            self.places = sketch.places.copy()
        self.sketch, self.overlay = sketch, Overlay()
        if sketch and session.cleared:
            if not self._match or self._match[0] is not sketch or self._match[1] is not session.cleared:
                self._match = sketch, session.cleared, matching(sketch, session.cleared)
            self.overlay = result_overlay(
                sketch, session.cleared, self._match[2], session.period, self.colouring, session.phase
            )
        elif sketch and session.run and (shortfall := session.run.shortfall(session.period)):
            self.overlay = failure_overlay(sketch, shortfall)
            for bus in (*self.overlay.failing_buses, *self.overlay.binding_buses):
                self._unfold(sketch, bus)
        if sketch and not session.cleared:
            self.overlay.out = sketch.out_in(session.period)
        self._picture = self._frame = None
        if self._wanted:
            self.go_to(self._wanted)
        session.schedule_refresh(self._prepare)

    def _prepare(self) -> None:
        """The network in one turn and its labels in the next: together they would stall the window."""
        if frame := self.frame:
            self._network(frame)
        self.session.schedule_refresh(self._repaint)

    def _repaint(self) -> None:
        self.update()

    def redraw(self) -> None:
        self._picture = self._frame = None
        self.update()

    def fit(self) -> None:
        self.fitting = True
        self.redraw()

    def pan(self, pixels: complex) -> None:
        self.fitting = False
        self.camera.centre -= pixels.conjugate() / self.camera.zoom
        self.redraw()

    def zoom(self, factor: float, around: complex | None = None) -> None:
        size, spacing = (
            self.size_in_pixels,
            float(np.median(self.sketch.spacing)) if self.sketch and len(self.places) else 1,
        )
        around = size / 2 if around is None else around
        held = self.camera.to_world(around, size)
        self.camera.zoom = float(
            np.clip(self.camera.zoom * factor, min(0.2 / spacing, self.camera.zoom), 1500 / spacing)
        )
        self.camera.centre += held - self.camera.to_world(around, size)
        self.pan(0j)

    def go_to(self, element: Element) -> None:
        """Bring an element into view, near enough to read. One that is not drawn yet is gone to when it is."""
        self._wanted = None if len(buses := self._buses_of(element)) else element
        if self.sketch is None or self._wanted:
            return
        self._unfold(self.sketch, buses[0])
        self.redraw()
        if frame := self.frame:
            readable = frame.spacing[buses].min() >= 11 and np.isin(buses, frame.buses).all()
            if not self.nearby_only and not (readable and (element.table != "feeders" or len(self.places) < 40)):
                near = self.sketch.around(buses, 0 if element.table == "feeders" else 2)
                self.camera.fit(self.places[near], self.size_in_pixels, 2.5 * float(self.sketch.spacing[buses[0]]))
                self.pan(0j)

    def toggle_feeder(self, name: str) -> None:
        self._toggled ^= {name}
        self.redraw()

    def is_open(self, name: str) -> bool:
        small = self.sketch is not None and (
            (self.sketch.feeder >= 0).sum() <= OPEN_UP_TO or (self.sketch.feeder >= 0).all()
        )
        return bool(small) != (name in self._toggled)

    def show_nearby_only(self, nearby_only: bool) -> None:
        self.nearby_only = nearby_only
        self.fit()

    def _unfold(self, sketch: Sketch, bus: int) -> None:
        if sketch.feeder[bus] >= 0 and not self.is_open(name := sketch.names["feeders"][sketch.feeder[bus]]):
            self._toggled ^= {name}

    def _buses_of(self, element: Element | None) -> np.ndarray:
        if self.sketch is None or element is None or (row := self.sketch.rows[element.table].get(element.name)) is None:
            return np.zeros(0, dtype=int)
        return self.sketch.buses_of(element.table, row)

    def _shown(self, sketch: Sketch) -> np.ndarray:
        if self.nearby_only and len(buses := self._buses_of(self.session.selection)):
            return sketch.around(buses, NEARBY_LINES)
        # A feeder with no grid bus has nowhere to fold to.
        opened = [
            self.is_open(name) or bus < 0
            for name, bus in zip(sketch.names["feeders"], sketch.graph.grid_bus, strict=True)
        ]
        return np.array([*opened, True])[sketch.feeder]

    def _follow_selection(self) -> None:
        self._wanted = None
        self.fit() if self.nearby_only else self.update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        if not self._stale:  # otherwise a new picture is on its way
            self.redraw()

    def paintEvent(self, event: QPaintEvent) -> None:
        frame = self.frame
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme.current.surface))
            if frame is None or not len(self.places):
                painter.setPen(QColor(theme.current.muted))
                painter.drawText(
                    self.rect(), Qt.AlignmentFlag.AlignCenter, EMPTY_HINT if frame else "Laying out the network…"
                )
                return
            painter.drawPixmap(0, 0, self._painted(frame))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setClipRect(0, 0, self.width(), int(frame.size.imag))
            self._highlight(painter, frame, self.hovered, 70)
            self._highlight(painter, frame, self.session.selection, 255)
            if self.rubber_band:
                painter.setPen(pen(theme.current.accent, 2, Qt.PenStyle.DashLine))
                painter.drawLine(point(frame.points[self.rubber_band[0]]), point(self.rubber_band[1]))

    def _network(self, frame: Frame) -> QPixmap:
        if self._picture is None or self._picture.devicePixelRatio() != self.devicePixelRatio():
            self._picture, self._labelled = QPixmap(self.size() * self.devicePixelRatio()), False
            self._picture.setDevicePixelRatio(self.devicePixelRatio())
            with QPainter(self._picture) as painter:
                paint_network(painter, frame, self.overlay)
        return self._picture

    def _painted(self, frame: Frame) -> QPixmap:
        """Kept, so that hovering and selecting need not draw the network again."""
        picture = self._network(frame)
        if not self._labelled:
            self._labelled = True
            with QPainter(picture) as painter:
                painter.setFont(self.font())
                paint_words(painter, frame, self.overlay)
        return picture

    def _highlight(self, painter: QPainter, frame: Frame, element: Element | None, alpha: int) -> None:
        if element is None or not len(buses := self._buses_of(element)):
            return
        stroke = pen(translucent(theme.current.accent, alpha), 2.5)
        symbol = next((each for each in frame.symbols if each.element == element), None)
        if element.table in ("lines", "links") and frame.shown[buses].all() and len(buses) == 2:
            start, end = frame.ends_of(element.table, [frame.sketch.rows[element.table][element.name]])
            draw_segments(painter, start, end, pen(translucent(theme.current.accent, alpha * 2 // 5), 10))
        elif element.table == "feeders":
            painter.setPen(stroke)
            painter.setBrush(Qt.BrushStyle.NoBrush)
            for box in (box for box, tagged in frame.tags if tagged == element):
                painter.drawRoundedRect(box.adjusted(-2, -2, 2, 2), 4, 4)
        elif symbol:
            draw_ring(painter, symbol.place, frame.symbol_size(symbol.bus) + 5, stroke)
        elif frame.shown[buses[0]]:
            draw_ring(painter, frame.points[buses[0]], frame.radius[buses[0]] * 1.2 + 3.5, stroke)
