"""Every action, with its shortcut, icon and tooltip. The main window and the workbench say what each one does."""

from PySide6.QtGui import QAction, QActionGroup, QKeySequence, QUndoStack
from PySide6.QtWidgets import QWidget

from tieline_gui.widgets import icons, theme

Key = QKeySequence.StandardKey


class Commands:
    """The actions, in the order of the menus. `parent` owns them."""

    def __init__(self, parent: QWidget, history: QUndoStack) -> None:
        self._parent = parent
        self._add_file_actions()
        self._add_edit_actions(history)
        self._add_view_actions()
        self._add_market_actions()
        self._add_lesson_actions()
        self._add_help_actions()

    @property
    def needing_a_case(self) -> list[QAction]:
        """The actions that are enabled whenever a case is open."""
        return [
            self.import_tables,
            self.import_bids,
            self.save,
            self.save_as,
            self.save_folder,
            self.export_diagram,
            self.export_matpower,
            self.close,
            self.balance,
            self.settings,
            self.find,
            self.show_overview,
            self.show_diagram,
            self.show_tables,
            self.show_results,
            self.show_problems,
            self.toggle_sidebar,
            self.split,
            self.toggle_inspector,
            self.reset_layout,
            self.present,
            self.clear,
            self.scenarios,
            self.benchmark,
            self.add_run,
            self.write_bid,
            self.settle,
            self.new_lesson,
        ]

    @property
    def needing_more_than_a_case(self) -> list[QAction]:
        """The actions that depend on a run, a selection or several periods as well."""
        return [
            self.export_report,
            self.export_statement,
            self.export_tables,
            self.export_model,
            self.delete,
            self.previous_period,
            self.next_period,
            self.play,
            self.stop,
            self.compare,
            self.save_run,
            self.export_awards,
        ]

    @property
    def needing_a_lesson(self) -> list[QAction]:
        """The actions that are enabled whenever a lesson is open."""
        return [self.next_step, self.previous_step, self.edit_lesson, self.save_lesson, self.save_lesson_as]

    def paint_icons(self) -> None:
        """Draw, in the present theme, the icon of every action in the window that has the property icon_name."""
        for action in self._parent.findChildren(QAction):
            name = action.property("icon_name")
            if name:
                colour = theme.current.on_accent if action is self.clear else theme.current.text
                action.setIcon(icons.icon(name, colour))

    def _add_file_actions(self) -> None:
        add = self._action
        self.new = add("&New case", Key.New)
        self.open = add("&Open…", Key.Open, icon="open", hint="Open a case, a network, a saved run or a lesson")
        self.open_folder = add("Open CSV fo&lder…")
        self.import_network = add("&Network…", hint="A MATPOWER, PSS/E, pandapower, OpenDSS or PGLib-UC file")
        self.import_feeder = add("&Feeder…", "Ctrl+I", hint="Attach a radial network to a grid bus")
        self.import_day = add("&RTS-GMLC day…", hint="One day of the RTS-GMLC source tables")
        self.import_tables = add("&Tables…", "Ctrl+Shift+I", hint="Offers, loads or profiles from CSV or a workbook")
        self.show_notes = add("&Show the last notes", hint="What was read, assumed and left out")
        self.save = add("&Save", Key.Save, icon="save", hint="Save the case with its runs")
        self.save_as = add("Save &as…", "Ctrl+Shift+S")
        self.save_folder = add("Save as CSV fol&der…")
        self.export_report = add("&Report…", "Ctrl+E", hint="The run on show as PDF, HTML or a workbook")
        self.export_statement = add("&Settlement statement…", hint="One participant's own figures")
        self.export_tables = add("Result &tables as CSV…")
        self.export_model = add("Model as &LP or MPS…", hint="The problem of an integrated or commitment run")
        self.export_diagram = add("&Diagram as PNG or SVG…")
        self.export_matpower = add("Case as &MATPOWER…")
        self.close = add("&Close case", Key.Close)
        self.quit = add("&Quit", "Ctrl+Q")
        self.quit.setMenuRole(QAction.MenuRole.QuitRole)

    def _add_edit_actions(self, history: QUndoStack) -> None:
        add = self._action
        self.undo = history.createUndoAction(self._parent, "&Undo")
        _set_up(self.undo, Key.Undo, icon="undo", hint="Undo")
        self.redo = history.createRedoAction(self._parent, "&Redo")
        _set_up(self.redo, Key.Redo, icon="redo", hint="Redo")
        _add_shortcut(self.redo, "Ctrl+Y")
        self.delete = add("&Delete selected element")
        self.balance = add("&Balance the feeders", hint="Replace feeders that have phases by balanced equivalents")
        self.settings = add("Case &settings", hint="Its name, periods, start, currency and VOLL")
        self.find = add("&Find…", Key.Find)

    def _add_view_actions(self) -> None:
        add = self._action
        self.show_overview = add("&Overview", "Ctrl+1")
        self.show_diagram = add("&Diagram", "Ctrl+2")
        self.show_results = add("&Results", "Ctrl+3")
        self.show_tables = add("&Tables", "Ctrl+4")
        self.show_problems = add("Pro&blems", "Ctrl+5")
        self.previous_period = add("&Previous period", "Ctrl+[")
        self.next_period = add("&Next period", "Ctrl+]")
        self.play = add("P&lay", "F7", icon="play", hint="Step through the periods", checkable=True)
        self.toggle_sidebar = add("&Case tree", "Ctrl+B", checkable=True)
        self.split = add("Results &under the diagram", "Ctrl+Shift+R", checkable=True)
        self.toggle_inspector = add("&Inspector", "Ctrl+Shift+B", checkable=True)
        self.reset_layout = add("Reset la&yout")
        self.present = add("Presentation &mode", "F8", hint="Large text, and PageDown to step", checkable=True)
        self.themes = QActionGroup(self._parent)
        for name in ("system", "light", "dark"):
            action = add(f"&{name.capitalize()}", checkable=True)
            action.setData(name)
            self.themes.addAction(action)

    def _add_market_actions(self) -> None:
        add = self._action
        self.clear = add("&Clear", "F5", icon="play", hint="Clear the market")
        self.stop = add("&Stop", "Shift+F5", icon="stop", hint="Stop the clearing")
        self.options = add("&Options…", icon="options", hint="Options of this market")
        self.secure = add(
            "&N-1 security",
            icon="secure",
            hint="Clear so that the grid survives the loss of any one line",
            checkable=True,
        )
        self.secure.setIconText("N-1")
        self.scenarios = add("&Generate scenarios…", hint="Draw scenarios of renewable output from the forecasts")
        self.benchmark = add("Compare", "F6", icon="compare")
        self.compare = add("Compare &runs", "Ctrl+R")
        self.study = add("St&udy…", hint="Many runs: sweeps of inputs, a folder of cases, or a year cut into days")
        self.save_run = add("Sa&ve run…", hint="The results together with their case, as one file")
        self.add_run = add("&Add saved run…", hint="Bring in a saved run to compare with")
        self.write_bid = add("DSO: &write a bid…", hint="A feeder's blocks and limits, with nothing of its network")
        self.import_bids = add("ISO: import &bids…", hint="Each bid file becomes a feeder of one bus")
        self.export_awards = add("ISO: &export awards…", hint="Each feeder's MW and price, from the run on show")
        self.settle = add("DSO: settle awar&ds…", hint="Dispatch, price and pay the DERs at the ISO's award")

    def _add_lesson_actions(self) -> None:
        add = self._action
        self.new_lesson = add("&New lesson from this case", hint="Its first step is what the window shows")
        self.next_step = add("Ne&xt step", "Alt+Right")
        self.previous_step = add("&Previous step", "Alt+Left")
        self.edit_lesson = add("&Edit lesson", checkable=True)
        self.save_lesson = add("&Save lesson")
        self.save_lesson_as = add("Save lesson &as…")

    def _add_help_actions(self) -> None:
        add = self._action
        self.manual = add("&Manual", Key.HelpContents)
        self.guide = add("&Quick guide")
        self.about = add("&About Tieline")
        self.about.setMenuRole(QAction.MenuRole.AboutRole)

    def _action(
        self, text: str, shortcut: Key | str = "", *, icon: str = "", hint: str = "", checkable: bool = False
    ) -> QAction:
        action = QAction(text, self._parent)
        action.setCheckable(checkable)
        action.setMenuRole(QAction.MenuRole.NoRole)  # or macOS would take "Options" for its own Preferences
        _set_up(action, shortcut, icon, hint)
        return action


def _set_up(action: QAction, shortcut: Key | str, icon: str, hint: str) -> None:
    if isinstance(shortcut, Key):
        action.setShortcuts(QKeySequence.keyBindings(shortcut))
    else:
        action.setShortcuts([QKeySequence(shortcut)])
    action.setProperty("icon_name", icon)
    action.setIconVisibleInMenu(False)
    keys = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
    action.setToolTip(f"{hint} ({keys})" if hint and keys else hint)
    action.setIconText(action.text().replace("&", "").rstrip("…"))


def _add_shortcut(action: QAction, keys: str) -> None:
    """The platform's own shortcuts may include these keys, and one that is listed twice does nothing."""
    shortcuts = [*action.shortcuts(), QKeySequence(keys)]
    distinct = {shortcut.toString(): shortcut for shortcut in shortcuts}
    action.setShortcuts(list(distinct.values()))
