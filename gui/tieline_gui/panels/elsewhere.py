"""What an empty table says: why it is empty, and where there is something."""

from html import escape

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QLabel

from tieline.views.blocks import Pointer
from tieline_gui.state.session import Session
from tieline_gui.widgets import theme

MOST_LINKS = 4


def pointers_to_periods(session: Session, periods: np.ndarray) -> list[Pointer]:
    """Return links to the few of these periods, counted from 0, that are nearest to the session's."""
    nearest = periods[np.argsort(np.abs(periods - session.period), kind="stable")][:MOST_LINKS]
    return [Pointer(period_in_words(session, period), period) for period in sorted(nearest.tolist())]


def period_in_words(session: Session, period: int) -> str:
    """Return "period 19", with its time of day if the run has a clock."""
    name = session.cleared.view.system.period_label(period) if session.cleared else period + 1
    return f"{session.step.lower()} {name}"


class EmptyNotice(QLabel):
    """A sentence, and under it links to where there is something."""

    followed = Signal(object)  # the Pointer of a link

    def __init__(self) -> None:
        super().__init__(textFormat=Qt.TextFormat.RichText, wordWrap=True, margin=14)
        self.setObjectName("surface")
        self.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.setTextInteractionFlags(
            Qt.TextInteractionFlag.LinksAccessibleByMouse | Qt.TextInteractionFlag.LinksAccessibleByKeyboard
        )
        self._pointers: list[Pointer] = []
        self.linkActivated.connect(lambda link: self.followed.emit(self._pointers[int(link)]))

    def say(self, sentence: str, pointers: list[Pointer]) -> None:
        """Show plain text, and a link for each pointer."""
        self._pointers = pointers
        html = f"<p style='color:{theme.current.muted}'>{escape(sentence)}</p>"
        links = []
        for index, pointer in enumerate(pointers):
            links.append(f"<a href='{index}' style='color:{theme.current.accent}'>{escape(pointer.text)}</a>")
        if links:
            html += f"<p>Go to {', '.join(links)}</p>"
        self.setText(html)
