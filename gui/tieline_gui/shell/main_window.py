"""The main window: the start page or the workbench, inside menus, a toolbar and a status bar.

It imports nothing heavy. The workbench, and with it pandas and pyqtgraph, loads when a case is first opened.
"""

from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QSize, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QUndoStack
from PySide6.QtWidgets import QApplication, QMainWindow, QStackedWidget

from tieline.errors import CaseError, TielineError
from tieline_gui.files.autosave import Autosave
from tieline_gui.files.exchange import Exchange
from tieline_gui.files.exporting import Exporting
from tieline_gui.files.importing import Importing
from tieline_gui.files.notes import Notes
from tieline_gui.files.open_save import Filing
from tieline_gui.jobs.runner import Runner, load_engine
from tieline_gui.lessons.controller import Teaching
from tieline_gui.shell import help
from tieline_gui.shell.commands import Commands
from tieline_gui.shell.presentation import Presentation
from tieline_gui.shell.start_page import StartPage
from tieline_gui.shell.toolbar import Toolbar
from tieline_gui.state.preferences import Preferences
from tieline_gui.widgets import dialogs, theme
from tieline_gui.widgets.controls import Banner, bring_forward
from tieline_gui.widgets.layouts import frame_around, vbox
from tieline_gui.widgets.status_bar import StatusBar
from tieline_gui.widgets.text import escape_mnemonics
from tieline_resources import examples

if TYPE_CHECKING:
    from tieline.case.case import Case
    from tieline_gui.shell.workbench import Workbench
    from tieline_gui.studies.dialog import StudyDialog


class MainWindow(QMainWindow):
    def __init__(self, theme_name: str | None = None, unattended: bool = False) -> None:
        """Unattended, as for a screenshot, it shows no dialog and neither uses nor changes the remembered layout."""
        super().__init__(acceptDrops=True)
        self.unattended, self.errors = unattended, list[TielineError]()
        chosen = theme_name or ("light" if unattended else Preferences().text("theme", "system"))
        theme.apply(chosen)
        self.history, self.jobs = QUndoStack(self), Runner(self)
        self.commands = Commands(self, self.history)
        self.toolbar, self.status, self.banner = Toolbar(self, self.commands), StatusBar(), Banner()
        self.start_page, self._pages = StartPage(self.commands), QStackedWidget()
        self.teaching, self.presentation = Teaching(self), Presentation(self)
        self.filing, self.autosave = Filing(self), Autosave(self)
        self.importing, self.exporting, self.notes = Importing(self), Exporting(self), Notes(self)
        self.exchange = Exchange(self)
        self._pages.addWidget(self.start_page)
        self.addToolBar(self.toolbar)
        self.setStatusBar(self.status)
        self.setCentralWidget(frame_around(vbox(self.banner, self.notes, self._pages)))
        self._connect()
        self._use_theme(chosen)
        self.show_start_page()
        self.resize(1366, 768) if unattended else self._restore()

    @cached_property
    def workbench(self) -> "Workbench":
        load_engine()
        from tieline_gui.shell.workbench import Workbench

        made = Workbench(self)
        self._pages.addWidget(made)
        made.document.surveyed.connect(self.notes.advise)
        return made

    @cached_property
    def study(self) -> "StudyDialog":
        load_engine()
        from tieline_gui.studies.dialog import StudyDialog

        return StudyDialog(self)

    @property
    def has_case(self) -> bool:
        return self._pages.currentWidget() is not self.start_page

    @property
    def idle(self) -> bool:
        return self.jobs.idle and (not self.has_case or self.workbench.idle)

    def show_case(self, case: "Case", path: Path | None) -> None:
        self._leave_lesson()
        self.notes.forget()
        self._pages.setCurrentWidget(self.workbench)
        for action in self.commands.needing_a_case:
            action.setEnabled(True)
        self.workbench.document.load(case, path)

    def show_start_page(self) -> None:
        self._leave_lesson()
        self.notes.forget()
        if self.has_case:
            self.workbench.empty()
        self._pages.setCurrentWidget(self.start_page)
        for action in (*self.commands.needing_a_case, *self.commands.needing_more):
            action.setEnabled(False)
        self.status.show_state(None, None)
        self.show_title()

    def show_title(self) -> None:
        if not self.has_case:
            self.setWindowTitle("Tieline")
            return
        document = self.workbench.document
        name = document.path.name if document.path else document.case.name
        if lesson := self.teaching.lesson:
            name = self.teaching.path.name if self.teaching.path else lesson.title
        self.setWindowTitle(f"{name.replace('[*]', '[*][*]')}[*] - Tieline")
        self.setWindowModified(self.teaching.unsaved or not self.history.isClean())

    def complain(self, title: str, error: TielineError) -> None:
        if self.unattended:
            self.errors.append(error)
        else:
            dialogs.complain(self, title, str(error))

    def finish_typing(self) -> None:
        """Commit a cell or field that is still being edited, so that Clear and Save see it."""
        if popup := QApplication.activePopupWidget():  # with its list open, a drop-down keeps the focus
            popup.close()
        if focused := self.focusWidget():
            focused.clearFocus()
            if focused.isVisible():
                focused.setFocus()

    def save_screenshot(self, path: Path) -> None:
        if not self.grab().save(str(path), "PNG"):
            self.errors.append(CaseError("cannot save the picture. Does the folder exist?", str(path)))

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        self.importing.drop([Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()])

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self.filing.may_replace_case():
            event.ignore()
            return
        self.commands.play.setChecked(False)
        self._leave_lesson()
        self.history.blockSignals(True)  # it announces its own destruction, to views that are gone by then
        self.jobs.close()
        self.autosave.close()
        if "study" in vars(self):
            self.study.shut_down()
        if "workbench" in vars(self):
            self.workbench.shut_down()
        if not self.unattended:
            Preferences().remember("geometry", self.saveGeometry())

    def _leave_lesson(self) -> None:
        """In this order, each gives back the panes that it hid."""
        self.commands.present.setChecked(False)
        self.teaching.close()

    def _restore(self) -> None:
        if not self.restoreGeometry(Preferences().state("geometry")):
            self.resize(self.screen().availableSize().boundedTo(QSize(1600, 950)))
        self.autosave.offer_recovery()
        QTimer.singleShot(100, self, self.jobs.warm_up)

    def _connect(self) -> None:
        commands = self.commands
        self.start_page.chosen.connect(self.filing.open)
        self.history.cleanChanged.connect(self.show_title)
        self.teaching.changed.connect(self.show_title)
        commands.quit.triggered.connect(self.close)
        commands.study.triggered.connect(lambda: bring_forward(self.study))
        commands.manual.triggered.connect(lambda: help.show_manual(self))
        commands.guide.triggered.connect(lambda: help.show_guide(self))
        commands.about.triggered.connect(lambda: help.show_about(self))
        commands.themes.triggered.connect(lambda action: self._choose_theme(action.data()))
        commands.recent.aboutToShow.connect(self._list_recent)
        for example in examples().values():
            commands.examples.addAction(example.title, partial(self.filing.open, example.path))

    def _list_recent(self) -> None:
        self.commands.recent.clear()
        for path in Preferences().recent:
            self.commands.recent.addAction(escape_mnemonics(str(path)), partial(self.filing.open, path))
        if self.commands.recent.isEmpty():
            self.commands.recent.addAction("None yet").setEnabled(False)

    def _choose_theme(self, name: str) -> None:
        Preferences().remember("theme", name)
        theme.apply(name)
        self._use_theme(name)
        if "workbench" in vars(self):
            self.workbench.session.theme_changed.emit()

    def _use_theme(self, name: str) -> None:
        for action in self.commands.themes.actions():
            action.setChecked(action.data() == name)
        self.commands.paint_icons()
