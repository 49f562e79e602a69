"""The grid of binding limits by period. The costliest is on top, and a darker cell costs more."""

from collections.abc import Sequence
from math import ceil

import numpy as np
from PySide6.QtCore import QEvent, QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QColor, QHelpEvent, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QSizePolicy, QToolTip, QWidget

from tieline.results.binding import BindingLimit
from tieline.results.overview.words import amount, capitalised
from tieline_gui.panels.overview.parts import OPENING_KEYS
from tieline_gui.widgets import money, theme
from tieline_gui.widgets.text import tip

FEWEST_ROWS = 3
NARROWEST_CELL = 4  # pixels. With more periods than fit, a cell stands for several
FAINTEST = 0.25  # the opacity of a cell that binds at no cost
PADDING = 12
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


class LimitGrid(QWidget):
    """Shows as many limits as it has room for, under a row of times. Periods count from 0."""

    chosen = Signal(object, int)  # a limit's element, and a period
    period_chosen = Signal(int)
    resized = Signal()

    def __init__(self) -> None:
        super().__init__(accessibleName="Binding constraints by period")
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.limits: Sequence[BindingLimit] = []
        self._period_names: Sequence[str] = []
        self._period = 0
        self._row = 0  # the one that the keys act on

    def show_limits(self, limits: Sequence[BindingLimit], period_names: Sequence[str]) -> None:
        """Show these limits, in this order."""
        self.limits = limits
        self._period_names = period_names
        self._row = 0
        self.setMaximumHeight(self._height_for(len(limits)))
        self.updateGeometry()
        self.update()

    def mark_period(self, period: int) -> None:
        """Outline this period's column."""
        self._period = period
        self.update()

    @property
    def row_count(self) -> int:
        """How many limits fit."""
        return max(0, min(len(self.limits), self.height() // self._row_height - 1))

    def cell(self, row: int, period: int) -> QRectF:
        """Return where a limit's period is drawn. Row -1 is that of the times."""
        width = self._cell_width
        left = self._cells_left + period // self._stride * width
        return QRectF(left, (row + 1) * self._row_height, width, self._row_height)

    def minimumSizeHint(self) -> QSize:
        return QSize(0, self._height_for(min(len(self.limits), FEWEST_ROWS)))

    def sizeHint(self) -> QSize:
        return self.minimumSizeHint()

    def resizeEvent(self, event: QEvent) -> None:
        self.resized.emit()

    def paintEvent(self, event: QPaintEvent) -> None:
        if not self.limits:
            return
        highest_cost = max(limit.period_cost.max() for limit in self.limits)
        with QPainter(self) as painter:
            self._paint_heading(painter)
            for row in range(self.row_count):
                self._paint_words(painter, row)
                self._paint_cells(painter, row, highest_cost)
            if len(self._period_names) > 1:
                column = self.cell(0, self._period).united(self.cell(self.row_count - 1, self._period))
                painter.setPen(QPen(QColor(theme.current.text), 1))
                painter.drawRect(column.adjusted(0, 0, -1, -1))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() != Qt.MouseButton.LeftButton or not self.limits:
            return
        row, period = self._at(event.position())
        if row is not None:
            self._row = row
            self.chosen.emit(self.limits[row].element, period)
        elif event.position().x() >= self._cells_left:
            self.period_chosen.emit(period)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = event.key()
        if key in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            step = 1 if key == Qt.Key.Key_Down else -1
            self._row = min(max(self._row + step, 0), self.row_count - 1)
            self.update()
        elif key in (Qt.Key.Key_Left, Qt.Key.Key_Right):
            self.period_chosen.emit(self._period + (1 if key == Qt.Key.Key_Right else -1))
        elif key in OPENING_KEYS and self.limits:
            self.chosen.emit(self.limits[self._row].element, self._period)
        else:
            super().keyPressEvent(event)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and self.limits:
            row, period = self._at(QPointF(event.pos()))
            text = "" if row is None else self._description(self.limits[row], period)
            QToolTip.showText(event.globalPos(), tip(money.text(text)), self)
            return True
        return super().event(event)

    @property
    def _row_height(self) -> int:
        return self.fontMetrics().height() + 5

    @property
    def _name_width(self) -> int:
        widths = [self.fontMetrics().horizontalAdvance(limit.name) for limit in self.limits]
        heading = self.fontMetrics().horizontalAdvance("Constraint")
        return min(max([heading, *widths]) + PADDING, self.width() // 3)

    @property
    def _cells_left(self) -> int:
        return self._name_width + self.fontMetrics().horizontalAdvance("000,000,000") + PADDING

    @property
    def _stride(self) -> int:
        """How many periods one cell stands for."""
        room = max(self.width() - self._cells_left, NARROWEST_CELL)
        return ceil(len(self._period_names) * NARROWEST_CELL / room)

    @property
    def _cell_width(self) -> float:
        return max(self.width() - self._cells_left, 1) / ceil(len(self._period_names) / self._stride)

    def _height_for(self, rows: int) -> int:
        return (rows + 1) * self._row_height

    def _at(self, point: QPointF) -> tuple[int | None, int]:
        """The row, if there is one, and the period. On a name or a cell of many periods, that is the costliest."""
        row = int(point.y() // self._row_height) - 1
        column = max(int((point.x() - self._cells_left) // self._cell_width), 0)
        first = min(column * self._stride, len(self._period_names) - 1)
        if not 0 <= row < self.row_count:
            return None, first
        limit = self.limits[row]
        if point.x() < self._cells_left:
            return row, limit.worst_period
        cost = np.where(limit.binds, limit.period_cost, -1)
        return row, first + int(cost[first : first + self._stride].argmax())

    def _description(self, limit: BindingLimit, period: int) -> str:
        heading = capitalised(limit.name)
        if len(self._period_names) > 1:
            heading += f", {self._period_names[period]}"
        if not limit.binds[period]:
            return f"{heading}\nIt does not bind."
        state = "It is violated" if limit.violated[period] else "It binds"
        shadow_price = f"{amount(limit.shadow_price[period])} $/h for 1 {limit.unit} more"
        return f"{heading}\n{state}, and costs {amount(limit.period_cost[period])} $.\nShadow price: {shadow_price}"

    def _paint_heading(self, painter: QPainter) -> None:
        painter.setPen(QColor(theme.current.muted))
        words = QRectF(0, 0, self._cells_left - PADDING, self._row_height)
        painter.drawText(words, _LEFT, "Constraint")
        painter.drawText(words, _RIGHT, money.text("Cost ($)"))
        names = self._period_names
        if len(names) == 1:
            return
        label_width = self.fontMetrics().horizontalAdvance(max(names, key=len)) + PADDING
        step = self._stride * ceil(label_width / self._cell_width)
        for period in range(0, len(names), step):
            place = self.cell(-1, period)
            if label_width <= place.width():
                painter.drawText(place, Qt.AlignmentFlag.AlignCenter, names[period])
            elif place.left() + label_width - PADDING <= self.width():
                place.setWidth(label_width)
                painter.drawText(place, _LEFT, names[period])

    def _paint_words(self, painter: QPainter, row: int) -> None:
        limit = self.limits[row]
        words = QRectF(0, (row + 1) * self._row_height, self._cells_left - PADDING, self._row_height)
        if self.hasFocus() and row == self._row:
            painter.fillRect(words, QColor(theme.current.selected))
        painter.setPen(QColor(theme.current.bad if limit.violated.any() else theme.current.text))
        name = self.fontMetrics().elidedText(capitalised(limit.name), Qt.TextElideMode.ElideRight, self._name_width)
        painter.drawText(words, _LEFT, name)
        painter.drawText(words, _RIGHT, amount(limit.cost))

    def _paint_cells(self, painter: QPainter, row: int, highest_cost: float) -> None:
        """A run of one period gets a bar as long as the cost instead."""
        limit = self.limits[row]
        colours = theme.current
        starts = np.arange(0, len(self._period_names), self._stride)
        share = np.maximum.reduceat(limit.period_cost, starts) / (highest_cost or 1)
        binds = np.logical_or.reduceat(limit.binds, starts)
        violated = np.logical_or.reduceat(limit.violated, starts)
        first_cell = self.cell(row, 0)
        for column in range(len(starts)):
            place = first_cell.translated(column * first_cell.width(), 0).adjusted(1, 1, -1, -1)
            painter.fillRect(place, QColor(colours.window))
            if not binds[column]:
                continue
            colour = QColor(colours.bad if violated[column] else colours.binding)
            if len(self._period_names) == 1:
                place.setWidth(max(share[column] * place.width(), 2))
            else:
                colour.setAlphaF(FAINTEST + (1 - FAINTEST) * np.sqrt(share[column]))
            painter.fillRect(place, colour)
