"""The main window: the start page or the workbench, inside menus, a toolbar and a status bar.

It builds the other parts, hands each what it needs, and connects them. None of them knows it as more than a parent
widget. It imports nothing heavy: the workbench, and with it pandas and pyqtgraph, loads when a case is first opened.
"""

from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QSize, Qt, QTimer
from PySide6.QtGui import QAction, QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QMainWindow, QStackedWidget

from tieline.errors import CaseError, TielineError
from tieline_gui.files.autosave import Autosave
from tieline_gui.files.dropping import DropHandler
from tieline_gui.files.exchange import BidExchange
from tieline_gui.files.exporting import Exporter
from tieline_gui.files.importing import Importer
from tieline_gui.files.kept_runs import KeptRuns
from tieline_gui.files.notes import NotesStrip
from tieline_gui.files.open_save import Opener, Saver
from tieline_gui.files.scenarios import generate_scenarios
from tieline_gui.jobs.background_jobs import BackgroundJobs
from tieline_gui.jobs.runner import JobRunner, load_engine
from tieline_gui.lessons.controller import LessonController
from tieline_gui.shell import help
from tieline_gui.shell.commands import Commands
from tieline_gui.shell.menu_bar import Menus
from tieline_gui.shell.start_page import StartPage
from tieline_gui.shell.toolbar import Toolbar
from tieline_gui.state.preferences import Preferences
from tieline_gui.state.workspace import Workspace
from tieline_gui.widgets import money, theme
from tieline_gui.widgets.controls import bring_forward
from tieline_gui.widgets.error_reporter import ErrorReporter
from tieline_gui.widgets.layouts import frame_around, vbox
from tieline_gui.widgets.status_bar import StatusBar

if TYPE_CHECKING:
    from tieline_gui.shell.workbench import Workbench
    from tieline_gui.studies.dialog import StudyDialog

UNATTENDED_SIZE = QSize(1366, 768)
LARGEST_FIRST_SIZE = QSize(1600, 950)
FIRST_SHARE_OF_SCREEN = 0.9


class MainWindow(QMainWindow):
    """Unattended, as for a screenshot, it shows no dialog and neither uses nor changes the remembered layout."""

    def __init__(self, theme_name: str | None = None, unattended: bool = False) -> None:
        super().__init__(acceptDrops=True)
        if theme_name is None:
            theme_name = "light" if unattended else Preferences().text("theme", "system")
        theme.apply(theme_name)
        self._workbench: Workbench | None = None
        self._study: StudyDialog | None = None
        self.jobs = JobRunner(self)
        self.errors = ErrorReporter(self, unattended)
        self.workspace = Workspace(self, self.jobs, unattended)
        self._create_controls()
        self._create_file_handlers()
        self._arrange()
        self._connect_parts()
        self._connect_file_commands()
        self._connect_lesson_commands()
        self._connect_other_commands()
        self._follow_theme(theme_name)
        self._enable_lesson_commands()
        self.workspace.close_case()  # which shows the start page
        if unattended:
            self.resize(UNATTENDED_SIZE)
        else:
            self._resume_from_last_time()

    @property
    def workbench(self) -> "Workbench":
        """The views of the open case, which are made on first use."""
        if self._workbench is None:
            self._workbench = self._create_workbench()
        return self._workbench

    @property
    def study(self) -> "StudyDialog":
        """The Study dialog, which is made on first use."""
        if self._study is None:
            load_engine()
            from tieline_gui.studies.dialog import StudyDialog

            self._study = StudyDialog(self, self.workspace)
        return self._study

    @property
    def idle(self) -> bool:
        """Whether no job is under way, and no view is waiting to refresh."""
        if not self.jobs.idle:
            return False
        return not self.workspace.has_case or self.workbench.idle

    def save_screenshot(self, path: Path) -> None:
        """Save a picture of an unattended window as PNG."""
        if not self.grab().save(str(path), "PNG"):
            self.errors.record(CaseError("cannot save the picture. Does the folder exist?", str(path)))

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        self._drop_handler.drop(paths)

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self.lessons.may_replace_case():
            event.ignore()
            return
        self.commands.play.setChecked(False)
        self._leave_lesson()
        self.workspace.history.blockSignals(True)  # it announces its own destruction, to views that are gone by then
        self.workspace.blockSignals(True)
        self.jobs.close()
        self.autosave.close()
        if self._study is not None:
            self._study.shut_down()
        if self._workbench is not None:
            self._workbench.shut_down()
        if not self.workspace.unattended:
            Preferences().remember("geometry", self.saveGeometry())

    # Building and connecting the parts

    def _create_controls(self) -> None:
        self.commands = Commands(self, self.workspace.history)
        self._menus = Menus(self, self.menuBar(), self.commands)
        self.toolbar = Toolbar(self, self.commands, self._menus.export, self.workspace.market_choice)
        self.status = StatusBar()
        self.start_page = StartPage()
        self.notes = NotesStrip(self.workspace)

    def _create_file_handlers(self) -> None:
        workspace = self.workspace
        errors = self.errors
        show_message = self.status.show_message
        jobs = BackgroundJobs(self.jobs, self.status.show_progress, errors.show)
        kept_runs = KeptRuns(self, workspace, self.jobs)
        kept_runs.progressed.connect(self.status.show_progress)
        self.saver = Saver(self, workspace, jobs, kept_runs, show_message)
        self.lessons = LessonController(self, workspace, jobs, errors, self.saver, get_host=lambda: self.workbench)
        self.opener = Opener(self, workspace, jobs, kept_runs, self.lessons, self.notes)
        self.autosave = Autosave(self, workspace, self.jobs, show_message, kept_runs, self.lessons, self.opener)
        self._importer = Importer(self, workspace, jobs, errors, self.opener, self.notes)
        self._exporter = Exporter(self, workspace, jobs, show_message, self.notes)
        self._exchange = BidExchange(self, workspace, errors, self._importer, self.notes)
        self._drop_handler = DropHandler(
            workspace, jobs, errors, show_message, self.opener, self._importer, self._exchange
        )

    def _arrange(self) -> None:
        self._pages = QStackedWidget()
        self._pages.addWidget(self.start_page)
        self.addToolBar(self.toolbar)
        self.setStatusBar(self.status)
        self.setCentralWidget(frame_around(vbox(self.autosave.banner, self.notes, self._pages)))

    def _connect_parts(self) -> None:
        commands = self.commands
        self.workspace.leaving_case.connect(self._leave_lesson)
        self.workspace.leaving_case.connect(self.notes.forget)
        self.workspace.opening_case.connect(self._show_workbench)
        self.workspace.case_closed.connect(self._show_start_page)

        self.workspace.work_changed.connect(self._show_title)
        self.saver.case_saved.connect(self._show_title)
        self.autosave.recovered.connect(self._show_title)
        self.lessons.changed.connect(self._show_title)

        self.start_page.open_wanted.connect(self.opener.ask_for_file)
        self.start_page.new_case_wanted.connect(self.opener.new_case)
        self.start_page.file_chosen.connect(self.opener.open)
        self._menus.file_chosen.connect(self.opener.open)

        self.notes.availability_changed.connect(commands.show_notes.setEnabled)
        self.notes.attach_wanted.connect(self._importer.ask_for_grid)
        self.notes.offers_wanted.connect(self._importer.ask_for_tables)
        self.notes.problems_wanted.connect(commands.show_problems.trigger)
        commands.clear.triggered.connect(self.notes.hide)  # the results need the room

        self.status.problems.clicked.connect(commands.show_problems.trigger)
        self.status.verdict.clicked.connect(commands.show_overview.trigger)

    def _connect_file_commands(self) -> None:
        commands = self.commands
        commands.new.triggered.connect(self.opener.new_case)
        commands.open.triggered.connect(self.opener.ask_for_file)
        commands.open_folder.triggered.connect(self.opener.ask_for_folder)
        commands.close.triggered.connect(self.opener.close_case)
        commands.save.triggered.connect(self._save)
        commands.save_as.triggered.connect(self.saver.save_as)
        commands.save_folder.triggered.connect(self.saver.save_as_folder)

        commands.import_network.triggered.connect(self._importer.ask_for_network)
        commands.import_feeder.triggered.connect(self._importer.ask_for_feeder)
        commands.import_day.triggered.connect(self._importer.ask_for_day)
        commands.import_tables.triggered.connect(self._importer.ask_for_tables)
        commands.add_run.triggered.connect(self._importer.ask_for_run)
        commands.balance.triggered.connect(self._importer.balance_feeders)
        commands.scenarios.triggered.connect(self._generate_scenarios)
        commands.show_notes.triggered.connect(self.notes.reopen)

        commands.export_report.triggered.connect(self._exporter.export_report)
        commands.export_statement.triggered.connect(self._exporter.export_statement)
        commands.export_tables.triggered.connect(self._exporter.export_tables)
        commands.export_model.triggered.connect(self._exporter.export_model)
        commands.export_awards.triggered.connect(self._exporter.export_awards)
        commands.export_matpower.triggered.connect(self._exporter.export_matpower)
        commands.save_run.triggered.connect(self._exporter.save_run)

        commands.write_bid.triggered.connect(self._exchange.write_bid)
        commands.import_bids.triggered.connect(self._exchange.ask_for_bids)
        commands.settle.triggered.connect(self._exchange.ask_for_awards)

    def _connect_lesson_commands(self) -> None:
        commands = self.commands
        commands.new_lesson.triggered.connect(self.lessons.new)
        commands.edit_lesson.triggered.connect(self.lessons.toggle_editing)
        commands.save_lesson.triggered.connect(self.lessons.save)
        commands.save_lesson_as.triggered.connect(self.lessons.save_as)
        commands.next_step.triggered.connect(self.lessons.next_step)
        commands.previous_step.triggered.connect(self.lessons.previous_step)
        self.lessons.changed.connect(self._enable_lesson_commands)
        self.lessons.editing_changed.connect(self._enable_lesson_commands)
        self.lessons.editing_wanted.connect(self._end_presentation)

    def _connect_other_commands(self) -> None:
        commands = self.commands
        commands.quit.triggered.connect(self.close)
        commands.study.triggered.connect(lambda: bring_forward(self.study))
        commands.themes.triggered.connect(self._choose_theme)
        commands.manual.triggered.connect(lambda: help.show_manual(self))
        commands.guide.triggered.connect(lambda: help.show_guide(self))
        commands.about.triggered.connect(lambda: help.show_about(self))

    def _create_workbench(self) -> "Workbench":
        load_engine()
        from tieline_gui.shell.presentation import Presentation
        from tieline_gui.shell.workbench import Workbench

        workbench = Workbench(self.workspace, self.commands, self.status, window_width=self.width)
        self._pages.addWidget(workbench)
        self._presentation = Presentation(workbench, self.commands, self.lessons)
        self._importer.feeder_attached.connect(workbench.show_feeder)

        session = self.workspace.session
        self.toolbar.slider.valueChanged.connect(session.set_period)
        session.period_changed.connect(self._show_period)
        session.message_posted.connect(self.status.show_message)
        session.comparison_wanted.connect(self._exporter.export_comparison)

        document = self.workspace.document
        document.changed.connect(self._show_currency)
        document.changed.connect(self._show_period)
        document.validated.connect(self.notes.update_advice)
        document.validation_failed.connect(self._report_failed_validation)

        clearing = self.workspace.clearing
        clearing.progressed.connect(self.status.show_progress)
        clearing.run_failed.connect(self.errors.record)
        clearing.task_failed.connect(self.errors.show)
        return workbench

    def _resume_from_last_time(self) -> None:
        if not self.restoreGeometry(Preferences().state("geometry")):
            self._fit_the_screen()
        self.autosave.offer_recovery()
        QTimer.singleShot(100, self, self.jobs.warm_up)

    def _fit_the_screen(self) -> None:
        """The size of the title bar is not known yet, so on a small screen the window manager does the fitting."""
        room = self.screen().availableSize() * FIRST_SHARE_OF_SCREEN
        self.resize(room.boundedTo(LARGEST_FIRST_SIZE))
        if room.width() < UNATTENDED_SIZE.width() or room.height() < UNATTENDED_SIZE.height():
            self.setWindowState(Qt.WindowState.WindowMaximized)

    # Following the parts

    def _show_workbench(self) -> None:
        self._pages.setCurrentWidget(self.workbench)
        self._menus.export.menuAction().setEnabled(True)
        for action in self.commands.needing_a_case:
            action.setEnabled(True)

    def _show_start_page(self) -> None:
        self._pages.setCurrentWidget(self.start_page)
        self._menus.export.menuAction().setEnabled(False)
        for action in self.commands.needing_a_case + self.commands.needing_more_than_a_case:
            action.setEnabled(False)
        self.status.hide_state()
        self._show_title()

    def _show_title(self) -> None:
        if not self.workspace.has_case:
            self.setWindowTitle("Tieline")
            return
        name = self._name_of_work().replace("[*]", "[*][*]")  # Qt shows one [*] as the mark of unsaved changes
        self.setWindowTitle(f"{name}[*] - Tieline")
        self.setWindowModified(self.lessons.unsaved or self.workspace.unsaved)

    def _name_of_work(self) -> str:
        lesson = self.lessons.lesson
        if lesson:
            return self.lessons.path.name if self.lessons.path else lesson.title
        document = self.workspace.document
        return document.path.name if document.path else document.case.name

    def _show_currency(self) -> None:
        if money.use(self.workspace.case.setting("currency")):
            self.workspace.session.theme_changed.emit()  # at which every view is drawn again

    def _show_period(self) -> None:
        session = self.workspace.session
        self.toolbar.show_period(session.period, session.periods, session.step, session.time_label)

    def _enable_lesson_commands(self) -> None:
        self.commands.edit_lesson.setChecked(self.lessons.editing)
        for action in self.commands.needing_a_lesson:
            action.setEnabled(self.lessons.lesson is not None)

    def _report_failed_validation(self, error: TielineError) -> None:
        self.errors.show("The case could not be checked and drawn", error)

    def _save(self) -> None:
        """While a lesson is being made, Save is for the lesson and not for its case."""
        if self.lessons.editing or self.lessons.unsaved:
            self.lessons.save()
        else:
            self.saver.save()

    def _generate_scenarios(self) -> None:
        generate_scenarios(self, self.workspace.session, self._importer)

    def _end_presentation(self) -> None:
        self.commands.present.setChecked(False)

    def _leave_lesson(self) -> None:
        """In this order, each gives back the panes that it hid."""
        self._end_presentation()
        self.lessons.close()

    def _choose_theme(self, action: QAction) -> None:
        name = action.data()
        Preferences().remember("theme", name)
        theme.apply(name)
        self._follow_theme(name)

    def _follow_theme(self, name: str) -> None:
        for action in self.commands.themes.actions():
            action.setChecked(action.data() == name)
        self.commands.paint_icons()
        if self._workbench is not None:
            self.workspace.session.theme_changed.emit()
        if self._study is not None:
            self._study.findings.redraw()
