"""The widget that shows the network: what is in view, and the picture of it."""

from typing import NamedTuple

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPixmap, QResizeEvent

from tieline.network.elements import GRID
from tieline_gui.diagram.camera import Camera
from tieline_gui.diagram.filtering import BusFilter
from tieline_gui.diagram.frame import Frame
from tieline_gui.diagram.legend import legend_height
from tieline_gui.diagram.overlay import COLOURINGS, PRICE_DIFFERENCE, Overlay, case_overlay
from tieline_gui.diagram.painting import paint_network, paint_words
from tieline_gui.diagram.run_overlay import RunOnSketch
from tieline_gui.diagram.shapes import draw_ring, draw_segments, pen, point, translucent
from tieline_gui.state.run import ClearedRun
from tieline_gui.state.session import Element, Session, View
from tieline_gui.state.sketch import Sketch
from tieline_gui.widgets import theme

OPEN_UP_TO = 200  # feeder buses; with more, feeders start folded
NEARBY_LINES = 3
SMALL_CASE_BUSES = 40  # with fewer, a feeder can be read without zooming to it
# Pixels between buses.
LEAST_SPACING = 0.2
READABLE_SPACING = 11
MOST_SPACING = 1500
EMPTY_HINT = """This case is empty.

Choose Bus above and click here to place buses. Join them with Line,
then give them a Generator and a Load, and press Clear."""


class RubberBand(NamedTuple):
    """A line that is being drawn."""

    from_bus: int
    pointer: complex


class Canvas(View):
    """Shows the session's case and run. `Diagram` adds the mouse and the keyboard.

    Attributes:
        sketch: None until the case has been laid out.
        places: [bus, 2], x and y. They differ from the sketch's while a bus is dragged.
        fitting: Whether the camera follows the network, as it does until the user chooses a view.
        nearby_only: Whether only the selection's neighbourhood is shown.
        scale_by_period: Whether each period has a colour scale of its own.
        baseline: The run whose prices the price difference subtracts.
    """

    filter_changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session, session.document.validated, session.run_changed, session.period_changed)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMouseTracking(True)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setAccessibleName("Network diagram")
        self.setMinimumHeight(120)
        self.colouring = COLOURINGS[0]
        self.scale_by_period = False
        self.baseline: ClearedRun | None = None
        self.nearby_only = False
        self.hovered: Element | None = None
        self.rubber_band: RubberBand | None = None
        self._frame: Frame | None = None
        self._picture: QPixmap | None = None  # kept, so that hovering and selecting need not draw the network again
        self._picture_has_words = False
        self._reset()
        session.document.loaded.connect(self._reset)
        session.selection_changed.connect(self._follow_selection)

    def _reset(self) -> None:
        self.sketch: Sketch | None = None
        self.places = np.zeros((0, 2))
        self.overlay = Overlay()
        self.camera = Camera()
        self.fitting = True
        self.bus_filter = BusFilter()
        self._toggled_feeders: set[str] = set()  # those that are not as they started, open or folded
        self._matched_run: RunOnSketch | None = None
        self._awaited: Element | None = None  # to go to, once the sketch has it
        self.redraw()

    @property
    def size_in_pixels(self) -> complex:
        """The room for the network, above the legend."""
        height = self.height() - legend_height(self.font(), self.sketch)
        return complex(self.width(), max(height, 1))

    @property
    def frame(self) -> Frame | None:
        """Where everything is in the present view, or None until the case has been laid out."""
        if self._frame is None and self.sketch is not None:
            shown = self._shown_buses(self.sketch)
            if self.fitting and shown.any():
                spacing = float(np.median(self.sketch.spacing[shown]))
                self.camera.fit(self.places[shown], self.size_in_pixels, spacing)
            self._frame = Frame(self.sketch, self.places, shown, self.camera, self.size_in_pixels)
            self._frame.filter_words = self.bus_filter.words
            if self.bus_filter.least_kv is None:
                self._frame.thin_to_backbone(self.overlay.marked_lines)
        return self._frame

    def refresh(self) -> None:
        """Take up the session's sketch, run and period."""
        sketch = self.session.document.sketch
        if sketch is not None and sketch is not self.sketch:
            self.places = sketch.places.copy()
        self.sketch = sketch
        self.overlay = self._make_overlay(sketch) if sketch else Overlay()
        self._forget_picture()
        if self._awaited:
            self.go_to(self._awaited)
        self.session.schedule_refresh(self._prepare_network)

    def _make_overlay(self, sketch: Sketch) -> Overlay:
        session = self.session
        if session.cleared:
            baseline = self.baseline if self.colouring == PRICE_DIFFERENCE else None
            matched = self._matched_run
            is_current = matched and matched.sketch is sketch and matched.run is session.cleared
            if matched is None or not is_current or matched.baseline is not baseline:
                matched = RunOnSketch(sketch, session.cleared, baseline)
                self._matched_run = matched
            return matched.overlay(session.period, self.colouring, session.phase, self.scale_by_period)
        shortfall = session.run.shortfall(session.period) if session.run else None
        overlay = case_overlay(sketch, session.period, shortfall)
        for bus in (*overlay.failing_buses, *overlay.binding_buses):
            self._open_feeder_of(sketch, bus)
        return overlay

    # The view

    def redraw(self) -> None:
        """Place and paint everything anew."""
        self._forget_picture()
        self.update()

    def fit(self) -> None:
        """Show the whole network, and keep doing so as it or the widget changes."""
        self.fitting = True
        self.redraw()

    def set_filter(self, bus_filter: BusFilter) -> None:
        """Show only the buses that pass a filter. A change of area or zone brings them into view."""
        before = self.bus_filter
        self.bus_filter = bus_filter
        self.fitting |= (before.area, before.zone) != (bus_filter.area, bus_filter.zone)
        self.redraw()
        self.filter_changed.emit()

    def set_scale_by_period(self, by_period: bool) -> None:
        """Fit the colour scale to each period, or to the whole run."""
        self.scale_by_period = by_period
        self.invalidate()

    def hold_view(self) -> None:
        """Redraw with the camera where it is, and stop fitting it to the network."""
        self.fitting = False
        self.redraw()

    def pan(self, pixels: complex) -> None:
        """Move the picture by so many pixels."""
        self.camera.centre -= pixels.conjugate() / self.camera.zoom
        self.hold_view()

    def zoom(self, factor: float, around: complex | None = None) -> None:
        """Magnify the picture around a pixel, which stays where it is. By default that is the middle."""
        camera = self.camera
        size = self.size_in_pixels
        if around is None:
            around = size / 2
        spacing = float(np.median(self.sketch.spacing)) if self.sketch and len(self.places) else 1
        least_zoom = min(LEAST_SPACING / spacing, camera.zoom)
        fixed_place = camera.to_world(around, size)
        camera.zoom = float(np.clip(camera.zoom * factor, least_zoom, MOST_SPACING / spacing))
        camera.centre += fixed_place - camera.to_world(around, size)
        self.hold_view()

    def go_to(self, element: Element) -> None:
        """Bring an element into view, near enough to read. One that is not drawn yet is gone to when it is."""
        buses = self._buses_of(element)
        if self.sketch is None or not len(buses):
            self._awaited = element
            return
        self._awaited = None
        self._lift_filter_from(buses)
        self._open_feeder_of(self.sketch, buses[0])
        self.redraw()
        if self._is_readable(element, buses) or self.nearby_only:
            return
        near = self.sketch.around(buses, hops=0 if element.table == "feeders" else 2)
        spacing = float(self.sketch.spacing[buses[0]])
        self.camera.fit(self.places[near], self.size_in_pixels, 2.5 * spacing)
        self.hold_view()

    def toggle_feeder(self, name: str) -> None:
        """Fold an open feeder into its grid bus, or open a folded one."""
        was_hidden = self._lift_filter_from(self._buses_of(Element("feeders", name)))
        if not (was_hidden and self.is_open(name)):
            self._toggled_feeders ^= {name}
        self.redraw()

    def is_open(self, name: str) -> bool:
        """Return whether a feeder's buses are drawn."""
        if name in self._toggled_feeders:
            return not self._feeders_start_open()
        return self._feeders_start_open()

    def show_nearby_only(self, nearby_only: bool) -> None:
        """Show only the selection's neighbourhood, or the whole network again."""
        self.nearby_only = nearby_only
        self.fit()

    def _lift_filter_from(self, buses: np.ndarray) -> bool:
        """Remove the filter if it hides any of these buses, and return whether it did."""
        if self.sketch is None or self.bus_filter.passes(self.sketch)[buses].all():
            return False
        self.set_filter(BusFilter())
        return True

    def _is_readable(self, element: Element, buses: np.ndarray) -> bool:
        frame = self.frame
        if frame is None or frame.backbone_kv or (element.table == "feeders" and len(self.places) >= SMALL_CASE_BUSES):
            return False
        return bool(frame.spacing[buses].min() >= READABLE_SPACING and np.isin(buses, frame.buses).all())

    def _feeders_start_open(self) -> bool:
        if self.sketch is None:
            return False
        in_feeder = self.sketch.feeder != GRID
        return bool(in_feeder.sum() <= OPEN_UP_TO or in_feeder.all())

    def _open_feeder_of(self, sketch: Sketch, bus: int) -> None:
        if sketch.feeder[bus] == GRID:
            return
        name = sketch.names["feeders"][sketch.feeder[bus]]
        if not self.is_open(name):
            self._toggled_feeders ^= {name}

    def _buses_of(self, element: Element | None) -> np.ndarray:
        if self.sketch is not None and element is not None:
            hub_buses = self.sketch.spread_over(element)
            if hub_buses:
                return np.array(hub_buses)
            row = self.sketch.rows.get(element.table, {}).get(element.name)
            if row is not None:
                return self.sketch.buses_of(element.table, row)
        return np.zeros(0, dtype=int)

    def _shown_buses(self, sketch: Sketch) -> np.ndarray:
        """Whether each bus is drawn, [bus]."""
        if self.nearby_only:
            selected_buses = self._buses_of(self.session.selection)
            if len(selected_buses):
                return sketch.around(selected_buses, NEARBY_LINES)
        is_open = np.array([self.is_open(name) for name in sketch.names["feeders"]], dtype=bool)
        is_open |= sketch.graph.grid_bus < 0  # such a feeder has nowhere to fold to
        is_unfolded = np.append(is_open, True)[sketch.feeder]  # GRID, which is -1, finds the last entry
        return is_unfolded & self.bus_filter.passes(sketch)

    def _follow_selection(self) -> None:
        self._awaited = None
        if self.nearby_only:
            self.fit()
        else:
            self.update()

    # The picture

    def resizeEvent(self, event: QResizeEvent) -> None:
        """Redraw, unless a new picture is on its way."""
        if not self._stale:
            self.redraw()

    def paintEvent(self, event: QPaintEvent) -> None:
        """Show the kept picture, with the highlights and the rubber band over it."""
        frame = self.frame
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme.current.surface))
            if frame is None or not len(self.places):
                hint = EMPTY_HINT if frame else "Laying out the network…"
                painter.setPen(QColor(theme.current.muted))
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, hint)
                return
            painter.drawPixmap(0, 0, self._whole_picture(frame))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setClipRect(0, 0, self.width(), int(frame.size.imag))
            self._highlight(painter, frame, self.hovered, alpha=70)
            self._highlight(painter, frame, self.session.selection, alpha=255)
            if self.rubber_band:
                start = frame.points[self.rubber_band.from_bus]
                painter.setPen(pen(theme.current.accent, 2, Qt.PenStyle.DashLine))
                painter.drawLine(point(start), point(self.rubber_band.pointer))

    def _forget_picture(self) -> None:
        self._frame = None
        self._picture = None

    def _prepare_network(self) -> None:
        """The network in one turn and its labels in the next: together they would stall the window."""
        if self.frame:
            self._network_picture(self.frame)
        self.session.schedule_refresh(self._request_paint)

    def _request_paint(self) -> None:
        self.update()

    def _network_picture(self, frame: Frame) -> QPixmap:
        pixel_ratio = self.devicePixelRatio()
        if self._picture is None or self._picture.devicePixelRatio() != pixel_ratio:
            self._picture = QPixmap(self.size() * pixel_ratio)
            self._picture.setDevicePixelRatio(pixel_ratio)
            self._picture_has_words = False
            with QPainter(self._picture) as painter:
                paint_network(painter, frame, self.overlay)
        return self._picture

    def _whole_picture(self, frame: Frame) -> QPixmap:
        picture = self._network_picture(frame)
        if not self._picture_has_words:
            self._picture_has_words = True
            with QPainter(picture) as painter:
                painter.setFont(self.font())
                paint_words(painter, frame, self.overlay)
        return picture

    def _highlight(self, painter: QPainter, frame: Frame, element: Element | None, alpha: int) -> None:
        buses = self._buses_of(element)
        if element is None or not len(buses):
            return
        accent = theme.current.accent
        stroke = pen(translucent(accent, alpha), 2.5)
        symbol = next((symbol for symbol in frame.symbols if symbol.element == element), None)
        if element.table in ("lines", "links") and len(buses) == 2 and frame.shown[buses].all():
            row = frame.sketch.rows[element.table][element.name]
            start, end = frame.ends_of(element.table, [row])
            draw_segments(painter, start, end, pen(translucent(accent, alpha * 2 // 5), 10))
        elif element.table == "feeders":
            painter.setPen(stroke)
            painter.setBrush(Qt.BrushStyle.NoBrush)
            for box, labelled in frame.tags:
                if labelled == element:
                    painter.drawRoundedRect(box.adjusted(-2, -2, 2, 2), 4, 4)
        else:
            ringed = frame.sketch.spread_over(element)
            if symbol:
                draw_ring(painter, symbol.place, frame.symbol_size(symbol.bus) + 5, stroke)
            elif not ringed:
                ringed = [buses[0]]
            for bus in ringed:
                if frame.shown[bus]:
                    draw_ring(painter, frame.points[bus], frame.radius[bus] * 1.2 + 3.5, stroke)
