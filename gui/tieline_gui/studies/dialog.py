"""Start, stop and show a study. The main window stays usable meanwhile."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from PySide6.QtCore import QEvent, QTimer
from PySide6.QtWidgets import QDialog, QProgressBar, QPushButton

from tieline.errors import CaseError, TielineError, counted
from tieline_gui.jobs.runner import Job, Runner
from tieline_gui.studies.findings import FindingsView
from tieline_gui.studies.form import StudyForm
from tieline_gui.studies.work import Findings
from tieline_gui.widgets import dialogs
from tieline_gui.widgets.controls import Banner, push_button
from tieline_gui.widgets.layouts import STRETCH, frame_around, hbox, vbox
from tieline_gui.widgets.text import label

if TYPE_CHECKING:
    from tieline_gui.shell.main_window import MainWindow

FORM_WIDTH = 390
COUNT_AFTER_MS = 250


class StudyDialog(QDialog):
    def __init__(self, window: "MainWindow") -> None:
        super().__init__(window, windowTitle="Study")
        self._window, self.jobs, self.busy = window, Runner(self), False
        self.form, self.findings, self.banner = StudyForm(window), FindingsView(), Banner()
        self.count, self.activity, self.bar = label(wrap=True), label(), QProgressBar(textVisible=False)
        self._start, self._stop = push_button("Start", self._run), push_button("Stop", self._interrupt)
        self._show = push_button("Show its results", self._read)
        self._show.setToolTip("Show the study in the folder for the results, finished or not, without running it")
        self._recount = QTimer(self, singleShot=True, interval=COUNT_AFTER_MS)
        self._arrange()
        self._recount.timeout.connect(self._count)
        self.form.changed.connect(self.count.clear)
        self.form.changed.connect(self._recount.start)
        window.commands.themes.triggered.connect(self.findings.paint)
        window.toolbar.markets.currentIndexChanged.connect(self._follow_window)
        self._set_busy(False)

    def reject(self) -> None:
        if not self.busy or dialogs.confirm(self, "The study is running", "Stop it? Starting it again resumes."):
            self.shut_down()

    def shut_down(self) -> None:
        self.hide()
        self._recount.stop()
        self._interrupt() if self.busy else self._end_processes()

    def event(self, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Show, QEvent.Type.WindowActivate):
            self.findings.paint()
            self._follow_window()
        return super().event(event)

    def _arrange(self) -> None:
        self._start.setObjectName("primary")
        left = frame_around(vbox(self.form, self.count, hbox(self._start, self._stop, STRETCH, self._show), spacing=10))
        left.setFixedWidth(FORM_WIDTH)
        self._waiting = frame_around(vbox(STRETCH, hbox(STRETCH, self.activity, STRETCH), self.bar, STRETCH, spacing=8))
        right = vbox(self.banner, self._waiting, self.findings, spacing=6)
        self.setLayout(hbox(left, right, margin=12, spacing=16))
        for button in self.findChildren(QPushButton):  # or Return, in any field, would press one
            button.setAutoDefault(False)
        self.findings.hide()
        self.resize(1200, 660)

    def _follow_window(self) -> None:
        if self.isVisible() and not self.busy:
            self.form.refresh()

    def _count(self) -> None:
        def say(answer: int | TielineError) -> None:
            self.count.setText(f"This makes {counted(answer, 'run')}." if isinstance(answer, int) else str(answer))

        try:
            self.jobs.submit(Job("count_runs", (self.form.request(),), say, say), supersede=True)
        except CaseError as error:
            self.jobs.stop()
            say(error)

    def _run(self) -> None:
        self._window.finish_typing()
        self._begin("run_study", lambda: (self.form.request(), self.form.out.path, self.form.shared_out()))

    def _read(self) -> None:
        self._begin("read_study", lambda: (self.form.out.path,))

    def _begin(self, task: str, arguments: Callable[[], tuple]) -> None:
        self.banner.hide()
        self.findings.hide()
        self._waiting.show()
        try:
            job = Job(task, arguments(), self._finished, self._failed, self._hear if task == "run_study" else None)
        except CaseError as error:
            self.banner.say(str(error), style="bad")
            return
        if self._recount.isActive():
            self._recount.stop()
            self._count()
        self.jobs.submit(job)
        self._set_busy(True)

    def _hear(self, stage: str, done: int, total: int) -> None:
        self.activity.setText(f"{stage}: {done:,} of {total:,} done")
        self.bar.setRange(0, total)
        self.bar.setValue(done)

    def _finished(self, found: Findings) -> None:
        self._end()
        self._waiting.hide()
        self.findings.show_findings(found)

    def _failed(self, error: TielineError) -> None:
        self._end()
        self.banner.say(str(error), style="bad")

    def _interrupt(self) -> None:
        self._end_processes()
        self._set_busy(False)
        self.banner.say("Stopped. The runs that finished are kept, and Start resumes.")

    def _end(self) -> None:
        self._set_busy(False)
        self._follow_window()

    def _end_processes(self) -> None:
        """The study's own workers end with the process that started them. A new runner has none until it is used."""
        self.jobs.close()
        self.jobs.deleteLater()
        self.jobs = Runner(self)

    def _set_busy(self, busy: bool) -> None:
        self.busy = busy
        for part in (self.form, self._start, self._show):
            part.setEnabled(not busy)
        self._stop.setEnabled(busy)
        self.activity.setText("Starting" if busy else "The study's plots and runs appear here.")
        self.bar.setRange(0, 0)
        self.bar.setVisible(busy)
