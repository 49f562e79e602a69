"""A themed plot with its title and legend above it, where they cannot cover the data."""

from collections.abc import Callable, Sequence
from html import escape
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QBuffer, QPoint, QRectF, Qt
from PySide6.QtGui import QColor, QContextMenuEvent, QFont, QFontMetrics, QGuiApplication, QImage
from PySide6.QtWidgets import QFrame, QLabel, QToolButton

from tieline.errors import CaseError
from tieline.formats.files import write_file
from tieline_gui.widgets import dialogs, theme
from tieline_gui.widgets.layouts import hbox, vbox
from tieline_gui.widgets.menus import pop_up
from tieline_gui.widgets.text import label

DASHED = Qt.PenStyle.DashLine
LONGEST_NAME = 22
PICTURE_SCALE = 2


def shortened(name: str, longest: int = LONGEST_NAME) -> str:
    return name if len(name) <= longest else f"{name[: longest - 1]}…"


def _multiples(step: float, low: float, high: float) -> list[float]:
    return (step * np.arange(np.ceil(low / step), np.floor(high / step) + 1)).tolist()


class _Axis(pg.AxisItem):
    """Plain numbers with thousands separators; or only whole ones; or names, as many as fit."""

    def __init__(self, side: str) -> None:
        super().__init__(side, maxTickLength=0)
        self.enableAutoSIPrefix(False)
        self.setStyle(hideOverlappingLabels=False)  # or pyqtgraph drops every name that is wider than a number
        self.whole, self.names = False, list[str]()

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        low, high = sorted((low, high))
        metrics, span = QFontMetrics(self.style["tickFont"] or QFont()), high - low
        if self.orientation == "left":
            room = metrics.height() * (0.9 if self.names else 1.9)
        else:
            samples = self.names[:: max(1, len(self.names) // 30)] or [
                f"{low:,.0f}",
                f"{high:,.0f}",
                "00" if self.whole else "00.000",
            ]
            room = max(map(metrics.horizontalAdvance, samples)) + (10 if self.names else 22)
        if not (0 < span < np.inf and size > 0):
            return []
        least = span * room / size
        steps = 10 ** np.floor(np.log10(least)) * np.array([1, 2, 5, 10])
        step = max(np.ceil(least), 1) if self.names else max(steps[steps >= least][0], self.whole)
        if not self.names and len(_multiples(step, low, high)) < 2:  # one tick alone gives no scale
            for finer in 10 ** np.floor(np.log10(span)) * np.array([1, 0.5, 0.2]):
                if finer >= self.whole and len(ticks := _multiples(finer, low, high)) > 1:
                    return [(finer, [ticks[0], ticks[-1]])]
        return [(step, _multiples(step, low, high))]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        if self.names:
            return [self.names[round(value)] if 0 <= round(value) < len(self.names) else "" for value in values]
        return [f"{value:z,.{max(0, -int(np.floor(np.log10(spacing) + 1e-9)))}f}" for value in values]


class Chart(QFrame):
    def __init__(self) -> None:
        super().__init__(minimumWidth=150)
        self.setObjectName("surface")
        self._axes = {side: _Axis(side) for side in ("bottom", "left")}
        self.plot = pg.PlotWidget(axisItems=self._axes, enableMenu=False)
        self.plot.hideButtons()
        self.plot.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.plot.setMouseEnabled(False, False)
        self.plot.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.plot.getPlotItem().layout.setContentsMargins(2, 6, 14, 2)
        self.heading = QLabel(textFormat=Qt.TextFormat.RichText, wordWrap=True)
        self.heading.setContentsMargins(8, 4, 4, 0)
        self.message = label(style="muted", wrap=True)
        self.message.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._more = QToolButton(text="⋯", toolTip="Copy or save this chart", accessibleName="Copy or save the chart")
        self._more.clicked.connect(lambda: self._offer_export(self._more.mapToGlobal(self._more.rect().bottomLeft())))
        self._more.setFixedSize(22, 18)
        top = hbox(self.heading, self._more, spacing=0)
        top.setAlignment(self._more, Qt.AlignmentFlag.AlignTop)
        self._title = ""
        layout = vbox(top, self.plot, self.message)
        layout.setStretch(1, 1)
        self.setLayout(layout)
        self.on_click: Callable[[float, float], object] | None = None
        self.plot.scene().sigMouseClicked.connect(self._clicked)
        self.plot.getViewBox().sigResized.connect(self._fit_annotations)

    def say(self, message: str) -> None:
        """Show words in place of the plot."""
        self.message.setText(message)
        self._show_plot(False)

    def begin(
        self,
        title: str,
        x: str,
        y: str,
        x_names: Sequence[str] = (),
        y_names: Sequence[str] = (),
        whole_x: bool = False,
        whole_y: bool = False,
    ) -> None:
        """Start an empty plot. An axis with names has one at each of 0, 1, 2 and so on."""
        colours, font = theme.current, QFont(self.font())
        font.setPointSizeF(font.pointSizeF() * 0.88)
        self.plot.clear()
        self.plot.setBackground(colours.surface)
        for axis, text, names, whole in zip(
            self._axes.values(), (x, y), (x_names, y_names), (whole_x, whole_y), strict=True
        ):
            axis.names, axis.whole, axis.picture = [shortened(name) for name in names], whole, None
            axis.setPen(colours.border)
            axis.setTickFont(font)
            axis.setTextPen(colours.muted)
            axis.setLabel(escape(text), color=colours.muted, **{"font-size": f"{font.pointSizeF():.1f}pt"})
            axis.showLabel(bool(text))
            axis.setGrid(False if len(names) else 110)
            axis.setZValue(-10)
        widest = max((QFontMetrics(font).horizontalAdvance(name) for name in self._axes["left"].names), default=0)
        self._axes["left"].setWidth(widest + 16 if widest else None)
        self.plot.invertY(bool(len(y_names)))
        self.plot.enableAutoRange()
        if len(x_names):
            self.plot.setXRange(-0.6, len(x_names) - 0.4, padding=0)
        self.heading.setText(f"<b>{escape(title)}</b>")
        self.on_click, self._title = None, title
        self._show_plot(True)

    def key(self, name: str, colour: str, mark: str = "■") -> None:
        if name:
            words = escape(shortened(name, 40)).replace(" ", "&nbsp;").replace("-", "-\N{WORD JOINER}")
            entry = f"<span style='color:{colour}'>{mark}</span>&nbsp;{words}"
            self.heading.setText(
                f"{self.heading.text()} &nbsp; <span style='color:{theme.current.muted}'>{entry}</span>"
            )

    def line(self, x: Any, y: Any, colour: str, name: str = "", dots: bool = False, dashed: bool = False) -> None:
        many = len(x) > 1500
        stroke = pg.mkPen(colour, width=1 if many or dashed else 2, style=DASHED if dashed else Qt.PenStyle.SolidLine)
        self.plot.addItem(
            pg.PlotCurveItem(
                np.asarray(x, float), np.asarray(y, float), pen=stroke, antialias=not many, connect="finite"
            )
        )
        if dots:
            self.dots(x, y, colour, size=5)
        self.key(name, colour, "╌" if dashed else "━")

    def steps(self, y: np.ndarray, colour: str, name: str = "", dashed: bool = False) -> None:
        """A value for each period, from 1."""
        self.line(np.repeat(np.arange(len(y) + 1), 2)[1:-1] + 0.5, np.repeat(y, 2), colour, name, dashed=dashed)

    def dots(self, x: Any, y: Any, colour: str, name: str = "", size: float = 7) -> None:
        self.plot.addItem(
            pg.ScatterPlotItem(
                np.asarray(x, float), np.asarray(y, float), size=size, pen=None, brush=colour, antialias=True
            )
        )
        self.key(name, colour, "●")

    def bars(
        self, at: Any, start: Any, end: Any, colour: str, name: str = "", across: bool = False, width: float = 0.8
    ) -> None:
        """From `start` to `end` at each place. Very many become an outline, which draws faster."""
        at, start, end = (np.nan_to_num(each) for each in np.broadcast_arrays(at, start, end))
        if len(at) > 400 and not across:
            self.line(np.repeat(at, 2), np.column_stack([start, end]).ravel(), colour)
        elif len(at):
            sides = (
                {"y": at, "height": width, "x0": start, "x1": end}
                if across
                else {"x": at, "width": width, "y0": start, "y1": end}
            )
            self.plot.addItem(pg.BarGraphItem(**sides, brush=colour, pen=pg.mkPen(None)))
        self.key(name, colour)

    def ranking(self, title: str, unit: str, names: Sequence[str], values: np.ndarray, colours: Sequence[str]) -> None:
        """Named bars, one under the other."""
        self.begin(title, unit, "", y_names=names)
        for colour in dict.fromkeys(colours):
            own = np.flatnonzero([each == colour for each in colours])
            self.bars(own, 0.0, values[own], colour, across=True, width=0.7)
        spare = max(0, 4 - len(names)) / 2  # a lone bar should not fill the plot
        self.plot.setYRange(-0.6 - spare, len(names) - 0.4 + spare, padding=0)

    def annotate(self, texts: Sequence[str], values: np.ndarray) -> None:
        """Write each figure at the end of its bar in a ranking."""
        for place, (text, value) in enumerate(zip(texts, values, strict=True)):
            item = pg.TextItem(text, theme.current.text, anchor=(0, 0.5))
            item.setFont(self._axes["left"].style["tickFont"])
            item.setPos(value, place)
            self.plot.addItem(item, ignoreBounds=True)
        self._fit_annotations()

    def _fit_annotations(self) -> None:
        """Text keeps its width in pixels, so the range that holds it depends on the size of the plot."""
        width = max(self.plot.getViewBox().width(), 1)
        notes = [item for item in self.plot.getPlotItem().items if isinstance(item, pg.TextItem)]
        if ends := [note.x() / max(1 - note.textItem.boundingRect().width() / width, 0.2) for note in notes]:
            self.plot.setXRange(0, max(*ends, 0) or 1, padding=0)

    def room_for_names(self) -> int:
        return max(4, int((self.height() - 74) / self.fontMetrics().height()))

    def rule(self, colour: str, x: float | None = None, y: float | None = None, name: str = "") -> None:
        rule = pg.InfiniteLine(
            y if x is None else x, angle=0 if x is None else 90, pen=pg.mkPen(colour, width=1.3, style=DASHED)
        )
        self.plot.addItem(rule, ignoreBounds=True)
        self.key(name, colour, "╌")

    def band(self, low: float, high: float, colour: str, name: str = "", across: bool = False) -> None:
        tint = QColor(colour)
        tint.setAlpha(45)
        region = pg.LinearRegionItem(
            (low, high), "horizontal" if across else "vertical", brush=tint, pen=pg.mkPen(tint), movable=False
        )
        region.setZValue(-5)
        self.plot.addItem(region, ignoreBounds=True)
        self.key(name, tint.name(QColor.NameFormat.HexArgb).replace("#2d", "#70"))

    def image(self, pixels: np.ndarray, area: QRectF) -> None:
        item = pg.ImageItem(pixels, axisOrder="row-major", levels=(0, 255))
        item.setRect(area)
        self.plot.addItem(item)
        self.plot.setRange(area, padding=0)

    def include_zero(self) -> None:
        low, high = self.plot.getViewBox().childrenBounds()[1] or (0, 1)
        self.plot.setYRange(min(low, 0), max(high, 0) * 1.05 or 1)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        if self.plot.isVisible():
            self._offer_export(event.globalPos())

    def _offer_export(self, place: QPoint) -> None:
        copy = "Copy the chart", lambda: QGuiApplication.clipboard().setImage(self._picture())
        pop_up(self, place, copy, ("Save the chart…", self._save))

    def _picture(self) -> QImage:
        """At twice the size, and without its button."""
        image = QImage(self.size() * PICTURE_SCALE, QImage.Format.Format_RGB32)
        image.setDevicePixelRatio(PICTURE_SCALE)
        image.fill(theme.current.surface)
        for part in (self.heading, self.plot):
            QFrame.render(part, image, part.pos(), renderFlags=QFrame.RenderFlag.DrawChildren)
        return image

    def _save(self) -> None:
        if path := dialogs.ask_file_to_save(self, "Save the chart", self._title, {".png": "PNG image"}):
            self._picture().save(buffer := QBuffer(), "PNG")
            try:
                write_file(path, bytes(buffer.data().data()))
            except CaseError as error:
                dialogs.show_error(self, "The chart was not saved", str(error))

    def _show_plot(self, shown: bool) -> None:
        self._more.setVisible(shown)
        self.heading.setVisible(shown)
        self.plot.setVisible(shown)
        self.message.setVisible(not shown)

    def _clicked(self, event: Any) -> None:
        view = self.plot.getViewBox()
        if self.on_click and view.sceneBoundingRect().contains(event.scenePos()):
            place = view.mapSceneToView(event.scenePos())
            self.on_click(place.x(), place.y())
