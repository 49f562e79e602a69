"""What the window shows until a case is open."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QLabel, QLayout, QPushButton, QScrollArea, QWidget

from tieline_gui.shell.commands import Commands
from tieline_gui.state.preferences import Preferences
from tieline_gui.widgets import icons
from tieline_gui.widgets.layouts import STRETCH, frame_around, hbox, vbox
from tieline_gui.widgets.text import ElidedLabel, label
from tieline_resources import Example, examples, lessons

COLUMN_WIDTH = 400


class Card(QPushButton):
    def __init__(self, title: str, detail: str, chosen: Callable[[], object], wrap: bool = True) -> None:
        super().__init__(accessibleName=title, accessibleDescription=detail, autoDefault=True)
        self.setObjectName("card")
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setFixedWidth(COLUMN_WIDTH)
        heading, text = ElidedLabel(), label(style="muted", wrap=True) if wrap else ElidedLabel("muted")
        heading.setFont(label(scale=1.05).font())
        heading.setText(title)
        text.setText(detail)
        self._layout = vbox(heading, text, margin=11, spacing=3)
        self.setLayout(self._layout)
        self.clicked.connect(lambda: chosen())

    def sizeHint(self) -> QSize:
        return QSize(
            COLUMN_WIDTH,
            max(
                self._layout.heightForWidth(COLUMN_WIDTH),
                self._layout.sizeHint().height() * (not self._layout.hasHeightForWidth()),
            ),
        )


class StartPage(QScrollArea):
    chosen = Signal(str)

    def __init__(self, commands: Commands) -> None:
        super().__init__(widgetResizable=True)
        self._commands = commands

    def showEvent(self, event: QShowEvent) -> None:
        self.setWidget(self._contents())

    def _contents(self) -> QWidget:
        logo = QLabel(pixmap=icons.logo().pixmap(QSize(60, 60), self.devicePixelRatio()))
        motto = label(
            "Clears electricity markets across transmission and distribution, and checks every price.", "muted"
        )
        title = hbox(logo, vbox(STRETCH, label("Tieline", scale=2.2), motto, STRETCH), STRETCH, spacing=16)
        begin = [
            Card(
                "Open a case…",
                "A case, a workbook, CSV tables, a saved run or a lesson, or a file of MATPOWER, PSS/E, OpenDSS, "
                "pandapower or PGLib-UC. Or drop one here.",
                self._commands.open.trigger,
            ),
            Card(
                "New case",
                "Draw a network from nothing, or paste tables from a spreadsheet.",
                self._commands.new.trigger,
            ),
        ]
        recent: list[QWidget] = [
            Card(path.name, str(path.parent), partial(self.chosen.emit, str(path)), wrap=False)
            for path in Preferences().recent[:5]
        ]
        none_yet = [label("Cases that you open or save will be listed here.", "muted")]
        left = vbox(
            label("Start", "heading"),
            *begin,
            label(),
            label("Recent", "heading"),
            *(recent or none_yet),
            STRETCH,
            spacing=8,
        )
        middle = self._column("Examples: open one and press Clear", examples())
        right = self._column("Lessons: step by step, with live prices", lessons())
        page = frame_around(vbox(title, hbox(left, middle, right, spacing=28), spacing=28))
        return frame_around(vbox(STRETCH, hbox(STRETCH, page, STRETCH), STRETCH, STRETCH, margin=20))

    def _column(self, heading: str, files: dict[str, Example]) -> QLayout:
        cards = [
            Card(each.title, each.description, partial(self.chosen.emit, str(each.path))) for each in files.values()
        ]
        return vbox(label(heading, "heading"), *cards, STRETCH, spacing=8)
