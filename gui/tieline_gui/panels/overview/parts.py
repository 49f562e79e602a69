"""The widgets that overviews are made of: the verdict's banner, the rows of alerts, and the figures."""

from collections.abc import Callable, Iterable
from functools import partial
from math import ceil

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent, QMouseEvent, QResizeEvent
from PySide6.QtWidgets import QBoxLayout, QFrame, QGridLayout, QLabel, QLayout, QScrollArea, QSizePolicy, QWidget

from tieline.results.overview.records import Figure, Notice, Tone, Verdict
from tieline.views.chart import ElementKey
from tieline_gui.state.session import Element, Session
from tieline_gui.widgets import money
from tieline_gui.widgets.captions import with_headings
from tieline_gui.widgets.layouts import STRETCH, frame_around, hbox, vbox
from tieline_gui.widgets.text import ElidedLabel, label

GAP = 10  # pixels between the parts of an overview
NARROWEST_CARD = 140
NARROWEST_PAGE = 480
OPENING_KEYS = (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Space)
_SIGNS = {Tone.GOOD: "✓", Tone.WARNING: "!", Tone.BAD: "✗"}  # so that no verdict rests on colour alone

Action = Callable[[], object]


def way_to(session: Session, element: ElementKey | None, period: int | None) -> Action | None:
    """Return what takes the user to a place and a period, or None if there is neither."""
    if element is None and period is None:
        return None
    return partial(session.go_to, Element(*element) if element else None, period)


def scrolling(layout: QBoxLayout) -> QScrollArea:
    """Make a page that fills its view, and scrolls only if that is too small for it."""
    area = QScrollArea(widgetResizable=True)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    page = frame_around(layout)
    page.setMinimumWidth(NARROWEST_PAGE)
    area.setWidget(page)
    return area


def elided(text: str, style: str = "") -> ElidedLabel:
    """Make one line of the engine's text, which is cut short if there is no room."""
    line = ElidedLabel(style)
    line.setText(money.text(text))
    return line


class Link(QFrame):
    """A frame that a click, Enter or Space follows. Without an `action`, it is only a frame."""

    def __init__(self, name: str, style: str, action: Action | None) -> None:
        super().__init__(accessibleName=name)
        self.setObjectName(style)
        self._action = action
        if action is not None:
            self.setProperty("leads", True)
            self.setCursor(Qt.CursorShape.PointingHandCursor)
            self.setFocusPolicy(Qt.FocusPolicy.TabFocus)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        event.accept()  # or the release would go elsewhere

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        is_click = event.button() == Qt.MouseButton.LeftButton and self.rect().contains(event.position().toPoint())
        if self._action is not None and is_click:
            self._action()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if self._action is not None and event.key() in OPENING_KEYS:
            self._action()
        else:
            super().keyPressEvent(event)


class Strip(QFrame):
    """A column whose widgets are replaced together. It is hidden while it has none."""

    def __init__(self, layout: QLayout, style: str = "") -> None:
        super().__init__()
        self.setObjectName(style)
        self.setLayout(layout)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Maximum)
        self._box = layout
        self.items: list[QWidget] = []

    def fill(self, widgets: Iterable[QWidget]) -> None:
        """Show these in place of the earlier ones."""
        for old in self.items:
            self._box.removeWidget(old)
            old.hide()
            old.deleteLater()
        self.items = list(widgets)
        for widget in self.items:
            self._box.addWidget(widget)
            widget.ensurePolished()  # its size depends on the style sheet
        self._arrange()
        self.setVisible(bool(self.items))

    def _arrange(self) -> None:
        """A box has them in order already."""


class Cards(Strip):
    """Cards side by side. They take further rows when they must, because a figure that is cut reads as another."""

    def __init__(self) -> None:
        self._grid = QGridLayout()
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setSpacing(GAP)
        super().__init__(self._grid)
        self._columns = 0

    def resizeEvent(self, event: QResizeEvent) -> None:
        if self._columns != self._columns_that_fit():
            self._arrange()

    def _columns_that_fit(self) -> int:
        if not self.items:
            return 0
        widest = max(card.minimumSizeHint().width() for card in self.items)
        most = max((self.width() + GAP) // (max(widest, NARROWEST_CARD) + GAP), 1)
        rows = ceil(len(self.items) / most)
        return ceil(len(self.items) / rows)

    def _arrange(self) -> None:
        self._columns = self._columns_that_fit()
        for index, card in enumerate(self.items):
            self._grid.removeWidget(card)
            self._grid.addWidget(card, *divmod(index, self._columns))
        for column in range(self._grid.columnCount()):
            self._grid.setColumnStretch(column, int(column < self._columns))


def verdict_banner(verdict: Verdict) -> QWidget:
    """Make the strip in green, amber or red that says whether to accept a run."""
    heading = label(f"{_SIGNS[verdict.tone]}  {verdict.heading}", f"{verdict.tone.value}_text", scale=1.35)
    layout = hbox(heading, label(money.text(verdict.sentence), wrap=True), spacing=18)
    layout.setContentsMargins(14, 9, 14, 9)
    layout.setStretch(1, 1)
    return frame_around(layout, f"{verdict.tone.value}_verdict")


def notice_row(notice: Notice, action: Action | None) -> Link:
    """Make one line of a list of alerts. Its tooltip has the whole text."""
    title = label(notice.title, f"{notice.tone.value}_text")
    title.setMinimumWidth(title.fontMetrics().horizontalAdvance("Price above VOLL") + 16)
    layout = hbox(title, elided(with_headings(notice.text)), label("Show" if action else "", "link_text"), spacing=GAP)
    layout.setContentsMargins(10, 3, 10, 3)
    layout.setStretch(1, 1)
    row = Link(f"{notice.title}: {notice.text}", "notice", action)
    row.setLayout(layout)
    return row


def figure_card(figure: Figure, action: Action | None) -> Link:
    """Make a card with a large figure between its label and its remark."""
    value = hbox(_value(figure, 1.75), _unit(figure), STRETCH, spacing=4)
    layout = vbox(elided(figure.label, "muted"), value, elided(figure.detail))
    layout.setContentsMargins(11, 6, 6, 7)
    card = Link(figure.label, "card", action)
    card.setLayout(layout)
    return card


def small_figure_card(figure: Figure, action: Action | None) -> Link:
    """Make a lower card, with the label and the remark beside the figure."""
    name = elided(figure.label, "muted")
    name.setMinimumWidth(min(name.fontMetrics().horizontalAdvance(figure.label), NARROWEST_CARD // 2))
    words = vbox(name)
    if figure.detail:
        words.addWidget(elided(figure.detail))
    layout = hbox(words, _value(figure, 1.3), spacing=4)
    if figure.unit:
        layout.addWidget(label(money.text(figure.unit), "muted"))
    layout.setContentsMargins(11, 4, 11, 4)
    layout.setStretch(0, 1)
    card = Link(figure.label, "card", action)
    card.setLayout(layout)
    return card


def _value(figure: Figure, scale: float) -> QLabel:
    return label(money.text(figure.value), f"{figure.tone.value}_text", scale=scale)


def _unit(figure: Figure) -> QLabel:
    unit = label(money.text(figure.unit), "muted")
    unit.setAlignment(Qt.AlignmentFlag.AlignBottom)
    unit.setContentsMargins(0, 0, 0, 3)  # onto the figure's baseline
    return unit
