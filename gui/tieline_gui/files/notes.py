"""The strip that ends an import: what was read, assumed and left out, and what the case needs next."""

from collections.abc import Sequence
from html import escape

from PySide6.QtCore import QSizeF, Signal
from PySide6.QtWidgets import QFrame, QSizePolicy, QTextBrowser

from tieline_gui.state.workspace import Workspace
from tieline_gui.widgets.controls import Banner, push_button
from tieline_gui.widgets.layouts import hbox, vbox
from tieline_gui.widgets.text import ElidedLabel, label

MAX_HEIGHT = 170
_DONE_PREFIXES = ("Read ", "Added ", "Replaced ", "Applied ", "Attached ", "Wrote ", "Took the bid ")


class NotesStrip(QFrame):
    """Not a dialog: the notes are read beside the case, and nothing waits for them to be closed."""

    availability_changed = Signal(bool)  # whether there are notes that `reopen` would show
    attach_wanted = Signal()  # this and the next two come from the buttons of the advice
    offers_wanted = Signal()
    problems_wanted = Signal()

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._undo_index = 0  # of the edit that the notes are about
        self.title = ElidedLabel()
        self.title.setFont(label(scale=1.05).font())
        self.text = QTextBrowser(accessibleName="Notes")
        self.text.document().setDocumentMargin(6)
        self.text.document().documentLayout().documentSizeChanged.connect(self._fit_text)
        self.advice = Banner()

        heading = hbox(self.title, push_button("Close notes", self.hide))
        heading.setContentsMargins(10, 3, 6, 3)
        heading.setStretch(0, 1)
        rule = QFrame(objectName="ruled", minimumHeight=1)
        self.setLayout(vbox(heading, self.text, self.advice, rule))
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        workspace.history.indexChanged.connect(self._follow_undo)

    def show_notes(self, title: str, notes: Sequence[str], done_heading: str = "Read") -> None:
        """Show these notes and any advice. With neither, the strip stays hidden."""
        has_notes = bool(notes)
        self.title.setText(title)
        self.text.setHtml(_columns_html(_group(notes, done_heading)))
        self.text.setVisible(has_notes)
        self._undo_index = self._workspace.history.index()
        self.availability_changed.emit(has_notes)
        self.reopen()
        self.setVisible(has_notes or not self.advice.isHidden())

    def reopen(self) -> None:
        """Show the last notes again."""
        self.show()
        self.update_advice()

    def forget(self) -> None:
        """Hide the notes for good."""
        self.availability_changed.emit(False)
        self._undo_index = 0
        self.hide()

    def update_advice(self) -> None:
        """Say what the case needs next, if the strip is on show."""
        from tieline_gui.files.next_step import next_step

        if self.isHidden():
            return
        advice = next_step(
            self._workspace.session,
            attach_to_grid=self.attach_wanted.emit,
            import_offers=self.offers_wanted.emit,
            show_problems=self.problems_wanted.emit,
        )
        if advice:
            self.advice.show_message(advice.text, *advice.choices)
        else:
            self.advice.hide()
            self.setVisible(not self.text.isHidden())

    def _fit_text(self, size: QSizeF) -> None:
        self.text.setFixedHeight(min(round(size.height()) + 2, MAX_HEIGHT))

    def _follow_undo(self, undo_index: int) -> None:
        if undo_index < self._undo_index:
            self.forget()


def _group(notes: Sequence[str], done_heading: str) -> dict[str, list[str]]:
    """What was done, assumed and left out. A note's first words say which it is."""
    groups: dict[str, list[str]] = {done_heading: [], "Assumed": [], "Left out": []}
    for note in notes:
        if note.startswith(_DONE_PREFIXES):
            groups[done_heading].append(note)
        elif note.startswith("Left out"):
            groups["Left out"].append(note)
        else:
            groups["Assumed"].append(note)
    return groups


def _columns_html(groups: dict[str, list[str]]) -> str:
    """Side by side, each about as wide as its text is long."""
    weights = {}
    for heading, notes in groups.items():
        letters = sum(len(note) for note in notes)
        weights[heading] = max(letters, 30) ** 0.75
    cells = ""
    for heading, notes in groups.items():
        percent = 100 * weights[heading] / sum(weights.values())
        paragraphs = "".join(f"<p style='margin: 4px 0 0 0'>{escape(note)}</p>" for note in notes or ["Nothing."])
        cells += f"<td width='{percent:.0f}%' style='padding: 0 16px 0 4px'><b>{heading}</b>{paragraphs}</td>"
    return f"<table width='100%' cellspacing='0'><tr>{cells}</tr></table>"
