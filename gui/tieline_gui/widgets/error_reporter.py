"""Where errors go: to a dialog or, when no one is there to close it, to a list."""

from PySide6.QtWidgets import QWidget

from tieline.errors import TielineError
from tieline_gui.widgets import dialogs


class ErrorReporter:
    """Shows errors in dialogs over `parent`. Unattended, as for a screenshot, it keeps them in `recorded`."""

    def __init__(self, parent: QWidget, unattended: bool) -> None:
        self._parent = parent
        self._unattended = unattended
        self.recorded: list[TielineError] = []

    def show(self, title: str, error: TielineError) -> None:
        """Report an error, and return at once."""
        if self._unattended:
            self.recorded.append(error)
        else:
            dialogs.show_error(self._parent, title, str(error))

    def record(self, error: TielineError) -> None:
        """Note an error that the window shows in some other way, and so needs no dialog."""
        if self._unattended:
            self.recorded.append(error)
