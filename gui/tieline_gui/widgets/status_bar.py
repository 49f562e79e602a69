"""The status bar: whether the result can be trusted, the case's problems, and what is being done."""

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QProgressBar, QStatusBar, QToolButton

from tieline_gui.widgets.layouts import frame_around, hbox
from tieline_gui.widgets.text import ElidedLabel, label

REMARK_MS = 8000


class StatusBar(QStatusBar):
    def __init__(self) -> None:
        super().__init__(sizeGripEnabled=False)
        self.verdict, self.problems = QToolButton(), QToolButton()
        self.shown, self.remark, self.activity = label(), ElidedLabel("muted"), label()
        self._bar = QProgressBar(textVisible=False, maximumWidth=180)
        self._forget = QTimer(self, singleShot=True, interval=REMARK_MS)
        self._forget.timeout.connect(self.remark.clear)
        layout = hbox(self.verdict, self.shown, self.problems, self.remark, self.activity, self._bar, spacing=10)
        layout.setStretchFactor(self.remark, 1)
        layout.setContentsMargins(4, 0, 10, 0)
        self.addPermanentWidget(frame_around(layout), 1)
        self.show_state(None, None)
        self.show_progress()

    def show_state(self, verdict: tuple[str, str] | None, problems: tuple[str, str] | None) -> None:
        """Each is a text and its colour."""
        self.shown.setVisible(verdict is not None)
        for button, state in ((self.verdict, verdict), (self.problems, problems)):
            button.setVisible(state is not None)
            if state:
                button.setText(state[0])
                weight = "bold" if button is self.verdict else "normal"
                button.setStyleSheet(f"QToolButton {{ color: {state[1]}; padding: 0 4px; font-weight: {weight} }}")

    def show_progress(self, stage: str = "", done: int = 0, total: int = 0) -> None:
        self.activity.setText(f"{stage} {done + 1:,}/{total:,}" if total > 1 else stage)
        self._bar.setVisible(bool(stage))
        self._bar.setRange(0, total if total > 1 else int(not stage))
        self._bar.setValue(done)

    def tell(self, text: str) -> None:
        self.remark.setText(text)
        self._forget.start()
