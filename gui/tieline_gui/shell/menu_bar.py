"""The menus, and which actions each one holds."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QMenuBar, QWidget

from tieline_gui.shell.commands import Commands
from tieline_gui.state.preferences import Preferences
from tieline_gui.widgets.text import escape_mnemonics
from tieline_resources import Example, examples, lessons

SEPARATOR = None


class Menus(QObject):
    """Fills a menu bar. `export` is the Export menu, which the toolbar shows too."""

    file_chosen = Signal(object)  # the path of a recent file, an example or a lesson

    def __init__(self, parent: QWidget, bar: QMenuBar, commands: Commands) -> None:
        super().__init__(parent)
        self._parent = parent
        self._commands = commands
        self._recent = self._menu("Open &recent")
        self._recent.aboutToShow.connect(self._list_recent)
        self.export = self._export_menu()
        bar.addMenu(self._file_menu())
        bar.addMenu(self._edit_menu())
        bar.addMenu(self._view_menu())
        bar.addMenu(self._market_menu())
        bar.addMenu(self._lesson_menu())
        bar.addMenu(self._menu("&Help", commands.manual, commands.guide, commands.about))

    def _file_menu(self) -> QMenu:
        commands = self._commands
        return self._menu(
            "&File",
            commands.new,
            commands.open,
            commands.open_folder,
            self._recent,
            self._bundled_menu("Open &example", examples()),
            self._import_menu(),
            SEPARATOR,
            commands.save,
            commands.save_as,
            commands.save_folder,
            self.export,
            SEPARATOR,
            commands.close,
            commands.quit,
        )

    def _import_menu(self) -> QMenu:
        commands = self._commands
        menu = self._menu(
            "&Import",
            commands.import_network,
            commands.import_feeder,
            commands.import_day,
            commands.import_tables,
            commands.import_bids,
            SEPARATOR,
            commands.show_notes,
        )
        menu.setToolTipsVisible(True)
        return menu

    def _export_menu(self) -> QMenu:
        commands = self._commands
        return self._menu(
            "E&xport",
            commands.export_report,
            commands.export_statement,
            commands.export_tables,
            commands.export_model,
            commands.export_diagram,
            commands.save_run,
            commands.export_awards,
            SEPARATOR,
            commands.export_matpower,
        )

    def _edit_menu(self) -> QMenu:
        commands = self._commands
        return self._menu(
            "&Edit",
            commands.undo,
            commands.redo,
            SEPARATOR,
            commands.delete,
            commands.balance,
            commands.find,
            SEPARATOR,
            commands.settings,
        )

    def _view_menu(self) -> QMenu:
        commands = self._commands
        return self._menu(
            "&View",
            commands.show_overview,
            commands.show_diagram,
            commands.show_results,
            commands.show_tables,
            commands.show_problems,
            SEPARATOR,
            commands.previous_period,
            commands.next_period,
            commands.play,
            SEPARATOR,
            commands.toggle_sidebar,
            commands.split,
            commands.toggle_inspector,
            commands.reset_layout,
            commands.present,
            self._menu("T&heme", *commands.themes.actions()),
        )

    def _market_menu(self) -> QMenu:
        commands = self._commands
        return self._menu(
            "&Market",
            commands.clear,
            commands.stop,
            commands.options,
            commands.secure,
            commands.scenarios,
            SEPARATOR,
            commands.benchmark,
            commands.compare,
            commands.study,
            SEPARATOR,
            commands.save_run,
            commands.add_run,
            SEPARATOR,
            commands.write_bid,
            commands.import_bids,
            commands.export_awards,
            commands.settle,
        )

    def _lesson_menu(self) -> QMenu:
        commands = self._commands
        return self._menu(
            "&Lesson",
            self._bundled_menu("&Open lesson", lessons()),
            commands.new_lesson,
            SEPARATOR,
            *commands.needing_a_lesson,
            SEPARATOR,
            commands.present,
        )

    def _bundled_menu(self, title: str, files: dict[str, Example]) -> QMenu:
        menu = self._menu(title)
        for file in files.values():
            self._add_file(menu, file.title, file.path)
        return menu

    def _list_recent(self) -> None:
        self._recent.clear()
        for path in Preferences().recent:
            self._add_file(self._recent, escape_mnemonics(str(path)), path)
        if self._recent.isEmpty():
            self._recent.addAction("None yet").setEnabled(False)

    def _add_file(self, menu: QMenu, text: str, path: Path) -> None:
        menu.addAction(text, partial(self._choose_file, path))

    def _choose_file(self, path: Path) -> None:
        self.file_chosen.emit(path)

    def _menu(self, title: str, *entries: QAction | QMenu | None) -> QMenu:
        menu = QMenu(title, self._parent)
        for entry in entries:
            if entry is SEPARATOR:
                menu.addSeparator()
            elif isinstance(entry, QMenu):
                menu.addAction(entry.menuAction())
            else:
                menu.addAction(entry)
        return menu
