"""The widget that draws any chart of `tieline.views`. Its title and legend stand above the plot, clear of the data."""

from html import escape
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QBuffer, QPoint, Qt, Signal
from PySide6.QtGui import QContextMenuEvent, QFont, QGuiApplication, QImage
from PySide6.QtWidgets import QFrame, QLabel, QToolButton

from tieline.errors import CaseError
from tieline.formats.files import write_file
from tieline.views.chart import Axis, Chart, ElementKey, no_chart
from tieline.views.currency import chart_in_currency
from tieline.views.layers import HeatMap
from tieline_gui.widgets import dialogs, money, theme
from tieline_gui.widgets.chart_axis import AxisItem
from tieline_gui.widgets.chart_items import band, items_of, legend_entry, rule
from tieline_gui.widgets.layouts import hbox, vbox
from tieline_gui.widgets.menus import pop_up
from tieline_gui.widgets.text import label

PICTURE_SCALE = 2
_OUTSIDE_THE_DATA = (pg.TextItem, pg.InfiniteLine, pg.LinearRegionItem)  # these do not widen a plot's range


class ChartView(QFrame):
    """Shows one chart at a time, which it keeps as `chart`."""

    period_clicked = Signal(int)  # counted from 0
    element_clicked = Signal(str, str)  # its table and its id

    def __init__(self) -> None:
        super().__init__(minimumWidth=150)
        self.setObjectName("surface")
        self.chart = no_chart("")
        self._x_axis = AxisItem("bottom")
        self._y_axis = AxisItem("left")
        self.plot = pg.PlotWidget(axisItems={"bottom": self._x_axis, "left": self._y_axis}, enableMenu=False)
        for axis in (self._x_axis, self._y_axis):
            axis.setZValue(self.plot.getViewBox().zValue() - 1)  # its grid goes behind the data
        self.plot.hideButtons()
        self.plot.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.plot.setMouseEnabled(False, False)
        self.plot.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.plot.getPlotItem().layout.setContentsMargins(2, 6, 14, 2)
        self.plot.scene().sigMouseClicked.connect(self._clicked)
        self.plot.getViewBox().sigResized.connect(self._fit_bar_labels)

        self.heading = QLabel(textFormat=Qt.TextFormat.RichText, wordWrap=True)
        self.heading.setContentsMargins(8, 4, 4, 0)
        self.message = label(style="muted", wrap=True)
        self.message.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._more = QToolButton(text="⋯", toolTip="Copy or save this chart", accessibleName="Copy or save the chart")
        self._more.setFixedSize(22, 18)
        self._more.clicked.connect(self._offer_export_under_button)

        top = hbox(self.heading, self._more, spacing=0)
        top.setAlignment(self._more, Qt.AlignmentFlag.AlignTop)
        layout = vbox(top, self.plot, self.message)
        layout.setStretchFactor(self.plot, 1)
        self.setLayout(layout)

    def draw(self, chart: Chart, period: int | None = None, selection: ElementKey | None = None) -> None:
        """Draw a chart in the present theme. The period and the selection are marked on any axis that has them."""
        chart = chart_in_currency(chart, money.currency)
        self.chart = chart
        self.plot.clear()
        has_plot = bool(chart.layers) and not chart.message
        for widget in (self._more, self.heading, self.plot):
            widget.setVisible(has_plot)
        self.message.setText(chart.message)
        self.message.setVisible(not has_plot)
        if not has_plot:
            return

        font = QFont(self.font())
        font.setPointSizeF(font.pointSizeF() * 0.88)
        self.plot.setBackground(theme.current.surface)
        self._x_axis.show_axis(chart.x, font)
        self._y_axis.show_axis(chart.y, font)
        self.plot.invertY(bool(chart.y.names))
        self.plot.disableAutoRange()  # or each new item would fit the range again

        heading = [f"<b>{escape(chart.title)}</b>"]
        for mark in chart.marks:
            self._add(items_of(mark, chart.horizontal, font))
            heading.append(legend_entry(mark))
        self.heading.setText(" &nbsp; ".join(part for part in heading if part))
        self._add(self._cursors(chart.x, period, selection, upright=True))
        self._add(self._cursors(chart.y, period, selection, upright=False))
        self._set_ranges()

    def _add(self, items: list[Any]) -> None:
        for item in items:
            if isinstance(item, _OUTSIDE_THE_DATA):
                self.plot.addItem(item, ignoreBounds=True)
            else:
                self.plot.addItem(item)

    def _cursors(self, axis: Axis, period: int | None, selection: ElementKey | None, upright: bool) -> list[Any]:
        """A strip behind the current period or the selected element. A heat map would hide that, so it gets a line."""
        colours = theme.current
        if period is not None and axis.periods is not None and axis.whole:
            position = axis.periods[period]
            colour = colours.muted
        elif selection is not None and selection in axis.elements:
            position = axis.elements.index(selection)
            colour = colours.accent
        else:
            return []
        if any(isinstance(layer, HeatMap) for layer in self.chart.layers):
            return [rule(position, colours.text, upright)]
        return [band(position - 0.5, position + 0.5, colour, upright)]

    def _set_ranges(self) -> None:
        view = self.plot.getViewBox()
        view.enableAutoRange()
        x_bounds, y_bounds = view.childrenBounds()
        x_limits = _limits(self.chart.x, x_bounds)
        y_limits = _limits(self.chart.y, y_bounds)
        if x_limits:
            view.setXRange(*x_limits, padding=0)
        if y_limits:
            view.setYRange(*y_limits, padding=0)
        self._fit_bar_labels()

    def _fit_bar_labels(self) -> None:
        """Text keeps its width in pixels, so the range that holds it depends on the size of the plot."""
        texts = [item for item in self.plot.getPlotItem().items if isinstance(item, pg.TextItem)]
        if not texts:
            return
        view = self.plot.getViewBox()
        x_bounds, _ = view.childrenBounds()
        low, right = self.chart.x.limits or x_bounds or (0, 0)
        left = min(low, 0)
        for text in texts:
            share = min(text.textItem.boundingRect().width() / max(view.width(), 1), 0.8)
            right = max(right, left + (text.x() - left) / (1 - share))
        view.setXRange(left, right if right > left else left + 1, padding=0)

    def _clicked(self, event: Any) -> None:
        view = self.plot.getViewBox()
        if not view.sceneBoundingRect().contains(event.scenePos()):
            return
        point = view.mapSceneToView(event.scenePos())
        for axis, position in ((self.chart.x, point.x()), (self.chart.y, point.y())):
            element = axis.element_at(position)
            if element is not None:
                self.element_clicked.emit(*element)
            period = axis.period_at(position)
            if period is not None:
                self.period_clicked.emit(period)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        """Offer to copy or save the chart."""
        if self.plot.isVisible():
            self._offer_export(event.globalPos())

    def _offer_export_under_button(self) -> None:
        self._offer_export(self._more.mapToGlobal(self._more.rect().bottomLeft()))

    def _offer_export(self, place: QPoint) -> None:
        pop_up(self, place, ("Copy the chart", self._copy), ("Save the chart…", self._save))

    def _picture(self) -> QImage:
        """At twice the size, and without its button."""
        image = QImage(self.size() * PICTURE_SCALE, QImage.Format.Format_RGB32)
        image.setDevicePixelRatio(PICTURE_SCALE)
        image.fill(theme.current.surface)
        for part in (self.heading, self.plot):
            QFrame.render(part, image, part.pos(), renderFlags=QFrame.RenderFlag.DrawChildren)
        return image

    def _copy(self) -> None:
        QGuiApplication.clipboard().setImage(self._picture())

    def _save(self) -> None:
        path = dialogs.ask_file_to_save(self, "Save the chart", self.chart.title, {".png": "PNG image"})
        if not path:
            return
        buffer = QBuffer()
        self._picture().save(buffer, "PNG")
        try:
            write_file(path, bytes(buffer.data().data()))
        except CaseError as error:
            dialogs.show_error(self, "The chart was not saved", str(error))


def _limits(axis: Axis, data_bounds: list[float] | None) -> tuple[float, float] | None:
    """The range of an axis, or None to let pyqtgraph fit it to the data."""
    if axis.limits:
        return axis.limits
    if axis.names:
        return -0.6, len(axis.names) - 0.4
    if not axis.include_zero:
        return None
    low, high = data_bounds or (0, 0)
    low = min(low, 0)
    high = max(high, 0)
    if low == high:
        high = 1
    margin = 0.06 * (high - low)
    return low - margin, high + margin
