"""Start, stop and show a study. The main window stays usable meanwhile."""

from PySide6.QtCore import QEvent, QTimer
from PySide6.QtWidgets import QDialog, QProgressBar, QPushButton, QWidget

from tieline.errors import CaseError, TielineError, counted
from tieline_gui.jobs.runner import Job, JobRunner
from tieline_gui.state.workspace import Workspace
from tieline_gui.studies.findings import FindingsView
from tieline_gui.studies.form import StudyForm
from tieline_gui.studies.work import Findings
from tieline_gui.widgets import dialogs
from tieline_gui.widgets.controls import Banner, commit_pending_edit, push_button
from tieline_gui.widgets.layouts import STRETCH, frame_around, hbox, vbox
from tieline_gui.widgets.text import label

FORM_WIDTH = 390
COUNT_AFTER_MS = 250


class StudyDialog(QDialog):
    """The form on the left, and the progress or the findings on the right. It has a worker process of its own."""

    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent, windowTitle="Study")
        self._parent = parent
        self.jobs = JobRunner(self)
        self.busy = False
        self.form = StudyForm(workspace)
        self.count = label(wrap=True)
        self._start_button = push_button("Start", self._start_study)
        self._start_button.setObjectName("primary")
        self._stop_button = push_button("Stop", self._stop_study)
        self._show_button = push_button("Show its results", self._read_study)
        self._show_button.setToolTip(
            "Show the study in the folder for the results, finished or not, without running it"
        )
        self.banner = Banner()
        self.activity = label()
        self.bar = QProgressBar(textVisible=False)
        self.findings = FindingsView()
        self._arrange()

        self._count_timer = QTimer(self, singleShot=True, interval=COUNT_AFTER_MS)
        self._count_timer.timeout.connect(self._count_runs)
        self.form.changed.connect(self.count.clear)
        self.form.changed.connect(self._count_timer.start)
        workspace.market_choice.market_changed.connect(self._refresh_form)
        self._set_busy(False)

    def shut_down(self) -> None:
        """Hide the dialog and end its processes, without asking."""
        self.hide()
        self._count_timer.stop()
        if self.busy:
            self._stop_study()
        else:
            self._end_processes()

    def reject(self) -> None:
        if not self.busy or dialogs.confirm(self, "The study is running", "Stop it? Starting it again resumes."):
            self.shut_down()

    def event(self, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Show, QEvent.Type.WindowActivate):
            self.findings.redraw()
            self._refresh_form()
        return super().event(event)

    def _arrange(self) -> None:
        buttons = hbox(self._start_button, self._stop_button, STRETCH, self._show_button)
        left = frame_around(vbox(self.form, self.count, buttons, spacing=10))
        left.setFixedWidth(FORM_WIDTH)
        centred_activity = hbox(STRETCH, self.activity, STRETCH)
        self._waiting_page = frame_around(vbox(STRETCH, centred_activity, self.bar, STRETCH, spacing=8))
        right = vbox(self.banner, self._waiting_page, self.findings, spacing=6)
        self.setLayout(hbox(left, right, margin=12, spacing=16))
        for button in self.findChildren(QPushButton):  # or Return, in any field, would press one
            button.setAutoDefault(False)
        self.findings.hide()
        self.resize(1200, 660)

    def _refresh_form(self) -> None:
        if self.isVisible() and not self.busy:
            self.form.refresh()

    def _count_runs(self) -> None:
        try:
            request = self.form.request()
        except CaseError as error:
            self.jobs.stop()
            self._show_count_error(error)
            return
        self.jobs.submit(Job("count_runs", (request,), self._show_count, self._show_count_error), supersede=True)

    def _show_count(self, count: int) -> None:
        self.count.setText(f"This makes {counted(count, 'run')}.")

    def _show_count_error(self, error: TielineError) -> None:
        self.count.setText(str(error))

    def _start_study(self) -> None:
        commit_pending_edit(self._parent)
        self._clear_findings()
        try:
            arguments = (self.form.request(), self.form.out.path, self.form.worker_options())
        except CaseError as error:
            self._show_error(error)
            return
        self._submit(Job("run_study", arguments, self._finished, self._failed, progress=self._show_progress))

    def _read_study(self) -> None:
        self._clear_findings()
        try:
            folder = self.form.out.path
        except CaseError as error:
            self._show_error(error)
            return
        self._submit(Job("read_study", (folder,), self._finished, self._failed))

    def _stop_study(self) -> None:
        self._end_processes()
        self._set_busy(False)
        self.banner.show_message("Stopped. The runs that finished are kept, and Start resumes.")

    def _clear_findings(self) -> None:
        self.banner.hide()
        self.findings.hide()
        self._waiting_page.show()

    def _submit(self, job: Job) -> None:
        if self._count_timer.isActive():  # count first, or the answer would wait for the whole study
            self._count_timer.stop()
            self._count_runs()
        self.jobs.submit(job)
        self._set_busy(True)

    def _show_progress(self, stage: str, done: int, total: int) -> None:
        self.activity.setText(f"{stage}: {done:,} of {total:,} done")
        self.bar.setRange(0, total)
        self.bar.setValue(done)

    def _finished(self, findings: Findings) -> None:
        self._set_busy(False)
        self._refresh_form()
        self._waiting_page.hide()
        self.findings.show_findings(findings)

    def _failed(self, error: TielineError) -> None:
        self._set_busy(False)
        self._refresh_form()
        self._show_error(error)

    def _show_error(self, error: TielineError) -> None:
        self.banner.show_message(str(error), style="bad")

    def _end_processes(self) -> None:
        """The study's own workers end with the process that started them. A new runner has none until it is used."""
        self.jobs.close()
        self.jobs.deleteLater()
        self.jobs = JobRunner(self)

    def _set_busy(self, busy: bool) -> None:
        self.busy = busy
        for part in (self.form, self._start_button, self._show_button):
            part.setEnabled(not busy)
        self._stop_button.setEnabled(busy)
        self.activity.setText("Starting" if busy else "The study's plots and runs appear here.")
        self.bar.setRange(0, 0)
        self.bar.setVisible(busy)
