"""Every action with its shortcut, and the menus that hold them."""

from PySide6.QtGui import QAction, QActionGroup, QKeySequence, QUndoStack
from PySide6.QtWidgets import QMainWindow, QMenu

from tieline_gui.widgets import icons, theme

Key = QKeySequence.StandardKey


class Commands:
    def __init__(self, window: QMainWindow, history: QUndoStack) -> None:
        self._window = window
        add = self._action
        self.new = add("&New case", Key.New)
        self.open = add("&Open…", Key.Open, "open", "Open a case, a network, a saved run or a lesson")
        self.open_folder = add("Open CSV fo&lder…")
        self.import_network = add("&Network…", hint="A MATPOWER, PSS/E, pandapower, OpenDSS or PGLib-UC file")
        self.import_feeder = add("&Feeder…", "Ctrl+I", hint="Attach a radial network to a grid bus")
        self.import_day = add("&RTS-GMLC day…", hint="One day of the RTS-GMLC source tables")
        self.import_tables = add("&Tables…", "Ctrl+Shift+I", hint="Offers, loads or profiles from CSV or a workbook")
        self.show_notes = add("&Show the last notes", hint="What was read, assumed and left out")
        self.save = add("&Save", Key.Save, "save", "Save the case")
        self.save_as = add("Save &as…", "Ctrl+Shift+S")
        self.save_folder = add("Save as CSV fol&der…")
        self.close = add("&Close case", Key.Close)
        self.quit = add("&Quit", "Ctrl+Q")
        self.undo = self._adopt(history.createUndoAction(window, "&Undo"), Key.Undo, "undo", "Undo")
        self.redo = self._adopt(history.createRedoAction(window, "&Redo"), Key.Redo, "redo", "Redo")
        self.redo.setShortcuts(
            list({each.toString(): each for each in (*self.redo.shortcuts(), QKeySequence("Ctrl+Y"))}.values())
        )
        self.delete = add("&Delete selected element")
        self.balance = add("&Balance the feeders", hint="Replace feeders that have phases by balanced equivalents")
        self.find = add("&Find…", Key.Find)
        self.clear = add("&Clear", "F5", "play", "Clear the market")
        self.stop = add("&Stop", "Shift+F5", "stop", "Stop the clearing")
        self.options = add("&Options…", icon="options", hint="Options of this market")
        self.secure = add("&N-1 security", "", "secure", "Clear so that the grid survives the loss of any one line")
        self.secure.setIconText("N-1")
        self.write_bid = add("DSO: &write a bid…", hint="A feeder's blocks and limits, with nothing of its network")
        self.import_bids = add("ISO: import &bids…", hint="Each bid file becomes a feeder of one bus")
        self.export_awards = add("ISO: &export awards…", hint="Each feeder's MW and price, from the run on show")
        self.settle = add("DSO: settle awar&ds…", hint="Dispatch, price and pay the DERs at the ISO's award")
        self.scenarios = add("&Generate scenarios…", hint="Draw scenarios of renewable output from the forecasts")
        self.study = add("St&udy…", hint="Many runs: sweeps of inputs, a folder of cases, or a year cut into days")
        self.benchmark = add("Compare", "F6", "compare")
        self.compare = add("Compare &runs", "Ctrl+R")
        self.save_run = add("Sa&ve run…", hint="The results together with their case, as one file")
        self.add_run = add("&Add saved run…", hint="Bring in a saved run to compare with")
        self.export_report = add("&Report…", "Ctrl+E", hint="The run on show as PDF, HTML or a workbook")
        self.export_statement = add("&Settlement statement…", hint="One participant's own figures")
        self.export_tables = add("Result &tables as CSV…")
        self.export_diagram = add("&Diagram as PNG or SVG…")
        self.export_matpower = add("Case as &MATPOWER…")
        self.earlier, self.later = add("&Previous period", "Ctrl+,"), add("&Next period", "Ctrl+.")
        self.play = add("P&lay", "Ctrl+Space", "play", "Step through the periods")
        self.show_diagram, self.show_tables = add("&Diagram", "Ctrl+1"), add("&Tables", "Ctrl+2")
        self.show_results, self.show_problems = add("&Results", "Ctrl+3"), add("Pro&blems", "Ctrl+4")
        self.panes = [add("&Case tree", "F9"), add("Result pan&els", "F10"), add("&Inspector", "F11")]
        self.reset_layout = add("Reset la&yout")
        self.present = add("Presentation &mode", "F8", hint="Large text, and no editors")
        self.new_lesson = add("&New lesson from this case", hint="Its first step is what the window shows")
        self.edit_lesson = add("&Edit lesson")
        self.save_lesson, self.save_lesson_as = add("&Save lesson"), add("Save lesson &as…")
        self.next_step, self.previous_step = add("Ne&xt step", "Alt+Right"), add("&Previous step", "Alt+Left")
        self.lessons = QMenu("&Open lesson", window)
        self.themes = QActionGroup(window)
        for name in ("system", "light", "dark"):
            self.themes.addAction(add(f"&{name.capitalize()}")).setData(name)
        for action in (self.play, self.secure, self.present, self.edit_lesson, *self.panes, *self.themes.actions()):
            action.setCheckable(True)
        self.manual = add("&Manual", Key.HelpContents)
        self.guide, self.about = add("&Quick guide"), add("&About Tieline")
        self.recent, self.examples = QMenu("Open &recent", window), QMenu("Open &example", window)
        self.export = self._menu(
            "E&xport",
            self.export_report,
            self.export_statement,
            self.export_tables,
            self.export_diagram,
            self.save_run,
            self.export_awards,
            None,
            self.export_matpower,
        )
        importing = self.import_network, self.import_feeder, self.import_day, self.import_tables, self.import_bids
        self.imports = self._menu("&Import", *importing, None, self.show_notes)
        self.imports.setToolTipsVisible(True)
        self._build_menus()

    @property
    def needing_a_case(self) -> list[QAction]:
        files = [
            self.import_tables,
            self.import_bids,
            self.write_bid,
            self.settle,
            self.export_matpower,
            self.save,
            self.save_as,
            self.save_folder,
            self.close,
            self.add_run,
            self.export.menuAction(),
        ]
        views = [
            self.show_diagram,
            self.show_tables,
            self.show_results,
            self.show_problems,
            *self.panes,
            self.reset_layout,
        ]
        return [
            *files,
            *views,
            self.present,
            self.new_lesson,
            self.balance,
            self.scenarios,
            self.find,
            self.export_diagram,
            self.clear,
            self.benchmark,
        ]

    @property
    def needing_more(self) -> list[QAction]:
        """These depend on a run, a selection or several periods. The workbench enables them."""
        return [
            self.stop,
            self.delete,
            self.compare,
            self.save_run,
            self.export_report,
            self.export_statement,
            self.export_tables,
            self.export_awards,
            self.earlier,
            self.later,
            self.play,
        ]

    @property
    def needing_a_lesson(self) -> list[QAction]:
        return [self.next_step, self.previous_step, self.edit_lesson, self.save_lesson, self.save_lesson_as]

    def paint_icons(self) -> None:
        for action in self._window.findChildren(QAction):
            if name := action.property("icon_name"):
                action.setIcon(icons.icon(name, theme.current.on_accent if action is self.clear else ""))

    def _action(self, text: str, shortcut: Key | str = "", icon: str = "", hint: str = "") -> QAction:
        return self._adopt(QAction(text, self._window), shortcut, icon, hint)

    def _adopt(self, action: QAction, shortcut: Key | str, icon: str, hint: str) -> QAction:
        action.setShortcuts(
            QKeySequence.keyBindings(shortcut) if isinstance(shortcut, Key) else [QKeySequence(shortcut)]
        )
        action.setProperty("icon_name", icon)
        action.setIconVisibleInMenu(False)
        keys = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
        action.setToolTip(f"{hint} ({keys})" if hint and keys else hint)
        action.setIconText(action.text().replace("&", "").rstrip("…"))
        return action

    def _menu(self, title: str, *entries: QAction | QMenu | None) -> QMenu:
        menu = QMenu(title, self._window)
        for entry in entries:
            if entry is None:
                menu.addSeparator()
            else:
                menu.addAction(entry.menuAction() if isinstance(entry, QMenu) else entry)
        return menu

    def _build_menus(self) -> None:
        opening = self.new, self.open, self.open_folder, self.recent, self.examples, self.imports
        saving = self.save, self.save_as, self.save_folder, self.export
        running = (
            self.clear,
            self.stop,
            self.options,
            self.secure,
            self.scenarios,
            None,
            self.benchmark,
            self.compare,
            self.study,
            None,
            self.save_run,
            self.add_run,
            None,
            self.write_bid,
            self.import_bids,
            self.export_awards,
            self.settle,
        )
        showing = self.show_diagram, self.show_tables, self.show_results, self.show_problems
        layout: tuple[QAction | QMenu, ...]
        layout = *self.panes, self.reset_layout, self.present, self._menu("T&heme", *self.themes.actions())
        for menu in (
            self._menu("&File", *opening, None, *saving, None, self.close, self.quit),
            self._menu("&Edit", self.undo, self.redo, None, self.delete, self.balance, self.find),
            self._menu("&View", *showing, None, self.earlier, self.later, self.play, None, *layout),
            self._menu("&Market", *running),
            self._menu("&Lesson", self.lessons, self.new_lesson, None, *self.needing_a_lesson, None, self.present),
            self._menu("&Help", self.manual, self.guide, self.about),
        ):
            self._window.menuBar().addMenu(menu)
