"""The status bar: whether the result can be trusted, the case's problems, and what is being done."""

from typing import NamedTuple

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QProgressBar, QStatusBar, QToolButton

from tieline_gui.widgets.layouts import frame_around, hbox
from tieline_gui.widgets.text import ElidedLabel, label

MESSAGE_MS = 8000


class ColouredText(NamedTuple):
    """Plain text, and its colour as "#rrggbb"."""

    text: str
    colour: str


class StatusBar(QStatusBar):
    """From left to right: the verdict, the run on show, the problems, a passing message, and the progress of a job."""

    def __init__(self) -> None:
        super().__init__(sizeGripEnabled=False)
        self.verdict = QToolButton(toolTip="Open the overview")
        self.shown = label()
        self.shown.setMaximumWidth(320)  # a long name must not widen the window
        self.problems = QToolButton(toolTip="List the problems")
        self.remark = ElidedLabel("muted")
        self.activity = label()
        self._bar = QProgressBar(textVisible=False, maximumWidth=180)
        self._message_timer = QTimer(self, singleShot=True, interval=MESSAGE_MS)
        self._message_timer.timeout.connect(self.remark.clear)
        layout = hbox(self.verdict, self.shown, self.problems, self.remark, self.activity, self._bar, spacing=10)
        layout.setStretchFactor(self.remark, 1)
        layout.setContentsMargins(4, 0, 10, 0)
        self.addPermanentWidget(frame_around(layout), 1)
        self.hide_state()
        self.show_progress("")

    def show_state(self, verdict: ColouredText, problems: ColouredText) -> None:
        """Show the state of the open case."""
        self.shown.show()
        _show_on_button(self.verdict, verdict, weight="bold")
        _show_on_button(self.problems, problems, weight="normal")

    def hide_state(self) -> None:
        """Show that no case is open."""
        for widget in (self.shown, self.verdict, self.problems):
            widget.hide()

    def show_progress(self, stage: str, done: int = 0, total: int = 0) -> None:
        """Show what a job is doing, or with a blank stage that there is none."""
        if total > 1:
            self.activity.setText(f"{stage} {done + 1:,}/{total:,}")
            self._bar.setRange(0, total)
        elif stage:
            self.activity.setText(stage)
            self._bar.setRange(0, 0)  # which Qt animates, as busy
        else:
            self.activity.setText("")
            self._bar.setRange(0, 1)  # which ends the animation
        self._bar.setVisible(bool(stage))
        self._bar.setValue(done)

    def show_message(self, text: str) -> None:
        """Show a remark for a few seconds."""
        self.remark.setText(text)
        self._message_timer.start()


def _show_on_button(button: QToolButton, state: ColouredText, weight: str) -> None:
    button.show()
    button.setText(state.text)
    button.setStyleSheet(f"QToolButton {{ color: {state.colour}; padding: 0 4px; font-weight: {weight} }}")
