"""The open lesson, beside the case: played or edited."""

from collections.abc import Callable

from PySide6.QtWidgets import QFrame, QPushButton, QSizePolicy, QStackedWidget

from tieline_gui.lessons.player import Player
from tieline_gui.lessons.reader import Reader
from tieline_gui.lessons.writer import Writer
from tieline_gui.widgets import dialogs
from tieline_gui.widgets.controls import commit_pending_edit
from tieline_gui.widgets.error_reporter import ErrorReporter
from tieline_gui.widgets.layouts import hbox, vbox
from tieline_gui.widgets.text import label

_UPDATE = "Update step"
_DISCARD = "Discard"


class LessonPane(QFrame):
    """The learner's view and the author's, one at a time. `may_drop_edits` asks about a learner's edits to the case."""

    def __init__(self, player: Player, errors: ErrorReporter, may_drop_edits: Callable[[], bool]) -> None:
        super().__init__(minimumWidth=310)
        self.player = player
        self._may_drop_edits = may_drop_edits
        self.reader = Reader(player, self.go_to)
        self.writer = Writer(player, errors, self.may_leave_step)
        self._pages = QStackedWidget()
        self._pages.setObjectName("ruled")
        self._pages.addWidget(self.reader)
        self._pages.addWidget(self.writer)

        self._title = label(style="heading", wrap=True)
        self._title.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.save_button = QPushButton("Save lesson")
        self.switch = QPushButton("Edit")
        top = hbox(self._title, self.save_button, self.switch)
        top.setContentsMargins(12, 3, 6, 3)
        top.setStretch(0, 1)
        self.setLayout(vbox(top, self._pages))
        self.save_button.hide()
        player.changed.connect(self._show_title)

    @property
    def editing(self) -> bool:
        """Whether the author's view is on show."""
        return self._pages.currentWidget() is self.writer

    def go_to(self, index: int) -> None:
        """Show this step, if there is one and the user agrees to leave the present one."""
        if 0 <= index < len(self.player.lesson.steps) and self.may_leave_step():
            self.player.go_to(index, ask=not self.editing)

    def set_editing(self, editing: bool) -> None:
        """Switch between the two views. An author who has changed the step may choose to stay."""
        if editing == self.editing:
            return
        if self.editing and not self.may_leave_step():
            return
        self._pages.setCurrentWidget(self.writer if editing else self.reader)
        self.switch.setText("Preview" if editing else "Edit")
        self.save_button.setVisible(editing)
        if editing and self.player.edited:  # what was tried while playing can become a step
            self.player.reveal()
        else:
            self.player.go_to(self.player.index, ask=not editing)

    def may_leave_step(self) -> bool:
        """Ask whether to keep or give up changes to this step's case, since another step brings its own."""
        commit_pending_edit(self)
        if not self.editing:
            return not self.player.edited or self._may_drop_edits()
        if not self.player.setup_differs:
            return True
        title = "The case or its options have been changed"
        answer = dialogs.choose(self.window(), title, "Keep the changes in this step?", [_UPDATE, _DISCARD])
        if answer == _UPDATE:
            return self.writer.update_step()
        if answer == _DISCARD:
            self.player.go_to(self.player.index, ask=False)
            return True
        return False

    def _show_title(self) -> None:
        self._title.setText("" if self.editing else self.player.lesson.title)
