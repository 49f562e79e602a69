"""What the window shows until a case is open."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QLabel, QLayout, QPushButton, QScrollArea, QWidget

from tieline_gui.state.preferences import Preferences
from tieline_gui.widgets import icons
from tieline_gui.widgets.layouts import STRETCH, frame_around, hbox, vbox
from tieline_gui.widgets.text import ElidedLabel, label
from tieline_resources import Example, examples, lessons

COLUMN_WIDTH = 400
MAX_RECENT_CARDS = 5


class Card(QPushButton):
    """A large button with a title and a line of detail. Without `wrap`, a long detail ends in an ellipsis."""

    def __init__(self, title: str, detail: str, chosen: Callable[[], object], wrap: bool = True) -> None:
        super().__init__(accessibleName=title, accessibleDescription=detail, autoDefault=True)
        self.setObjectName("card")
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setFixedWidth(COLUMN_WIDTH)
        heading = ElidedLabel()
        heading.setFont(label(scale=1.05).font())
        heading.setText(title)
        text = label(style="muted", wrap=True) if wrap else ElidedLabel("muted")
        text.setText(detail)
        self._layout = vbox(heading, text, margin=11, spacing=3)
        self.setLayout(self._layout)
        self.clicked.connect(lambda: chosen())

    def sizeHint(self) -> QSize:
        if self._layout.hasHeightForWidth():
            return QSize(COLUMN_WIDTH, self._layout.heightForWidth(COLUMN_WIDTH))
        return QSize(COLUMN_WIDTH, self._layout.sizeHint().height())


class StartPage(QScrollArea):
    """Cards to open or start a case, and for recent files, examples and lessons. It is rebuilt whenever it is shown."""

    open_wanted = Signal()
    new_case_wanted = Signal()
    file_chosen = Signal(str)

    def __init__(self) -> None:
        super().__init__(widgetResizable=True)

    def showEvent(self, event: QShowEvent) -> None:
        self.setWidget(self._contents())

    def _contents(self) -> QWidget:
        title = self._title()
        columns = hbox(
            self._start_column(),
            self._bundled_column("Examples: open one and press Clear", examples()),
            self._bundled_column("Lessons: step by step, with live prices", lessons()),
            spacing=28,
        )
        page = frame_around(vbox(title, columns, spacing=28))
        centred = hbox(STRETCH, page, STRETCH)
        return frame_around(vbox(STRETCH, centred, STRETCH, STRETCH, margin=20))

    def _title(self) -> QLayout:
        logo = QLabel(pixmap=icons.logo().pixmap(QSize(60, 60), self.devicePixelRatio()))
        name = label("Tieline", scale=2.2)
        motto = label(
            "Clears electricity markets across transmission and distribution, and checks every price.", "muted"
        )
        return hbox(logo, vbox(STRETCH, name, motto, STRETCH), STRETCH, spacing=16)

    def _start_column(self) -> QLayout:
        open_card = Card(
            "Open a case…",
            "A case, a workbook, CSV tables, a saved run or a lesson, or a file of MATPOWER, PSS/E, OpenDSS, "
            "pandapower or PGLib-UC. Or drop one here.",
            self.open_wanted.emit,
        )
        new_card = Card(
            "New case", "Draw a network from nothing, or paste tables from a spreadsheet.", self.new_case_wanted.emit
        )
        recent: list[QWidget] = []
        for path in Preferences().recent[:MAX_RECENT_CARDS]:
            recent.append(Card(path.name, str(path.parent), partial(self.file_chosen.emit, str(path)), wrap=False))
        if not recent:
            recent.append(label("Cases that you open or save will be listed here.", "muted"))
        gap = label()
        return vbox(
            label("Start", "heading"), open_card, new_card, gap, label("Recent", "heading"), *recent, STRETCH, spacing=8
        )

    def _bundled_column(self, heading: str, files: dict[str, Example]) -> QLayout:
        cards = []
        for file in files.values():
            cards.append(Card(file.title, file.description, partial(self.file_chosen.emit, str(file.path))))
        return vbox(label(heading, "heading"), *cards, STRETCH, spacing=8)
