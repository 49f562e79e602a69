"""The strip that ends an import: what was read, assumed and left out, and what the case needs next."""

from collections.abc import Sequence
from html import escape
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QFrame, QSizePolicy, QTextBrowser

from tieline_gui.widgets.controls import Banner, push_button
from tieline_gui.widgets.layouts import hbox, vbox
from tieline_gui.widgets.text import ElidedLabel, label

if TYPE_CHECKING:
    from tieline_gui.shell.main_window import MainWindow

MOST_HEIGHT = 170
_DONE = ("Read ", "Added ", "Replaced ", "Applied ", "Attached ", "Wrote ", "Took the bid ")


def grouped(notes: Sequence[str]) -> tuple[list[str], list[str], list[str]]:
    """What was done, assumed and left out. A note's first words say which it is."""
    done = [note for note in notes if note.startswith(_DONE)]
    left_out = [note for note in notes if note.startswith("Left out")]
    return done, [note for note in notes if not note.startswith((*_DONE, "Left out"))], left_out


class Notes(QFrame):
    """Not a dialog: the notes are read beside the case, and nothing waits for them to be closed."""

    def __init__(self, window: "MainWindow") -> None:
        super().__init__()
        self._window, self._step = window, 0
        self.title, self.text, self.advice = ElidedLabel(), QTextBrowser(accessibleName="Notes"), Banner()
        self.title.setFont(label(scale=1.05).font())
        self.text.document().setDocumentMargin(6)
        self.text.document().documentLayout().documentSizeChanged.connect(
            lambda size: self.text.setFixedHeight(min(round(size.height()) + 2, MOST_HEIGHT))
        )
        heading = hbox(self.title, push_button("Close notes", self.hide))
        heading.setContentsMargins(10, 3, 6, 3)
        heading.setStretch(0, 1)
        self.setLayout(vbox(heading, self.text, self.advice, QFrame(objectName="ruled", minimumHeight=1)))
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        window.commands.show_notes.triggered.connect(self._appear)
        window.commands.clear.triggered.connect(self.hide)  # the results need the room
        window.history.indexChanged.connect(self._follow_undo)

    def show_notes(self, title: str, notes: Sequence[str], done: str = "Read") -> None:
        self.title.setText(title)
        self.text.setHtml(_columns(dict(zip((done, "Assumed", "Left out"), grouped(notes), strict=True))))
        self.text.setVisible(bool(notes))
        self._step = self._window.history.index()
        self._window.commands.show_notes.setEnabled(bool(notes))
        self._appear()
        self.setVisible(bool(notes) or not self.advice.isHidden())

    def forget(self) -> None:
        self._window.commands.show_notes.setEnabled(False)
        self._step = 0
        self.hide()

    def advise(self) -> None:
        from tieline_gui.files.next_step import next_step

        if self.isHidden():
            return
        if step := next_step(self._window):
            self.advice.say(step[0], *step[1])
        else:
            self.advice.hide()
            self.setVisible(not self.text.isHidden())

    def _follow_undo(self, step: int) -> None:
        if step < self._step:
            self.forget()

    def _appear(self) -> None:
        self.show()
        self.advise()


def _columns(groups: dict[str, list[str]]) -> str:
    """Side by side, each about as wide as its text is long."""
    sizes = {name: max(sum(map(len, notes)), 30) ** 0.75 for name, notes in groups.items()}
    cells = [
        f"<td width='{100 * sizes[name] / sum(sizes.values()):.0f}%' style='padding: 0 16px 0 4px'><b>{name}</b>"
        + "".join(f"<p style='margin: 4px 0 0 0'>{escape(note)}</p>" for note in notes or ["Nothing."])
        + "</td>"
        for name, notes in groups.items()
    ]
    return f"<table width='100%' cellspacing='0'><tr>{''.join(cells)}</tr></table>"
