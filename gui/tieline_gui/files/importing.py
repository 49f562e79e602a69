"""File > Import and dropped files: networks, feeders, a day of RTS-GMLC, and tables for the open case."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject

from tieline.errors import CaseError, listing
from tieline_gui.files.open_save import NETWORKS, kinds_of
from tieline_gui.files.scenarios import generate_scenarios
from tieline_gui.jobs.background_jobs import in_background
from tieline_gui.lessons.controller import is_lesson
from tieline_gui.widgets import dialogs

if TYPE_CHECKING:
    from tieline.case.case import Case
    from tieline_gui.shell.main_window import MainWindow
    from tieline_gui.tasks import Opened

NETWORK_KINDS = kinds_of("Networks", NETWORKS)
CASE_KINDS = kinds_of("Cases and networks", {"Tieline": "tieline xlsx csv", **NETWORKS})
TABLE_KINDS = kinds_of("Tables", {"CSV": "csv tsv txt", "Workbook": "xlsx"})


class Importing(QObject):
    def __init__(self, window: "MainWindow") -> None:
        super().__init__(window)
        self._window, commands = window, window.commands
        commands.import_network.triggered.connect(
            lambda: window.filing.open(dialogs.ask_file_to_open(window, "Import a network", NETWORK_KINDS))
        )
        commands.import_feeder.triggered.connect(self._import_feeder)
        commands.import_day.triggered.connect(self._import_day)
        commands.import_tables.triggered.connect(self._ask_for_tables)
        commands.balance.triggered.connect(self._balance)
        commands.scenarios.triggered.connect(lambda: generate_scenarios(window))
        commands.add_run.triggered.connect(self._add_run)

    def drop(self, paths: Sequence[Path]) -> None:
        """Tables, bids and awards are for the open case. Anything else is opened, or attached if it is a feeder."""
        window = self._window

        def sorted_out(kind: str) -> None:
            if kind and window.has_case:
                takers: dict[str, Callable[[Sequence[Path]], None]] = {
                    "tables": self._import_tables,
                    "bids": window.exchange.import_bids,
                    "awards": lambda paths: window.exchange.settle(paths[0]),
                }
                takers[kind](paths)
                return
            if kind in ("bids", "awards"):
                window.complain(f"The {kind} were not read", CaseError("Open the case that they are for first."))
                return
            window.filing.read(paths[0], self._open_or_attach)
            if others := [path.name for path in paths[1:] if path.suffix.lower() != ".csv"]:
                window.status.tell(f"Left {listing(others)} alone: one case opens at a time.")

        if is_lesson(paths[0]):
            window.filing.open(paths[0])
            return
        in_background(
            window, f"Opening {paths[0].name}", "kind_of", (paths,), sorted_out, "The file could not be opened"
        )

    def attach_to_a_grid(self) -> None:
        """The open case is a feeder. It becomes part of a grid that the user picks."""
        window = self._window
        if path := dialogs.ask_file_to_open(window, "Choose the grid to attach this feeder to", CASE_KINDS):
            window.filing.read(
                path, lambda grid: self._attach(grid.case, window.workbench.document.case, grid.case.notes)
            )

    @property
    def _has_grid(self) -> bool:
        return self._window.has_case and bool((self._window.workbench.document.case.buses["feeder"] == "").any())

    def _open_or_attach(self, opened: "Opened") -> None:
        window, case, ways = self._window, opened.case, ("Attach to this grid", "Open by itself")
        way: str | None = ways[1]
        if self._has_grid and not opened.run and len(case.feeders) == 1 and (case.buses["feeder"] != "").all():
            way = dialogs.choose(window, "That is a feeder", f"What should be done with {case.name}?", ways)
        if way == ways[0]:
            self._attach(window.workbench.document.case, case)
        elif way:
            window.filing.show(opened)

    def _import_feeder(self) -> None:
        window = self._window

        def read(opened: "Opened") -> None:
            if self._has_grid:
                self._attach(window.workbench.document.case, opened.case)
            else:
                window.filing.show(opened)

        window.finish_typing()
        if path := dialogs.ask_file_to_open(window, "Import a radial network as a feeder", CASE_KINDS):
            window.filing.read(path, read, "The feeder could not be imported")

    def _attach(self, grid: "Case", feeder: "Case", earlier_notes: Sequence[str] = ()) -> None:
        from tieline_gui.editor.attach import ask_where_to_attach

        bench = self._window.workbench
        if place := ask_where_to_attach(self._window, grid, feeder, bench.session.selection):
            name, bus = place
            notes = [f"Attached feeder {name} at bus {bus}.", *earlier_notes]
            find = lambda: bench.diagram.find_element(name, "feeders")  # noqa: E731
            self.edit(f"feeder {name}", "attach", (grid, feeder, name, bus), notes, find)

    def _import_day(self) -> None:
        window = self._window
        if folder := dialogs.ask_folder(window, "Choose RTS-GMLC's folder SourceData, or one above it"):
            window.filing.read_a_day(folder, window.filing.show)

    def _ask_for_tables(self) -> None:
        if path := dialogs.ask_file_to_open(
            self._window, "Import offers, loads, profiles or other tables", TABLE_KINDS
        ):
            self._import_tables([path])

    def _import_tables(self, paths: Sequence[Path]) -> None:
        self._window.finish_typing()
        case = self._window.workbench.document.case
        self.edit(listing([path.name for path in paths], 3), "import_tables", (case, paths))

    def _balance(self) -> None:
        self._window.finish_typing()
        self.edit("the balanced equivalent", "balanced_equivalent", (self._window.workbench.document.case,))

    def edit(
        self,
        what: str,
        task: str,
        arguments: tuple,
        notes: Sequence[str] = (),
        then: Callable[[], object] = lambda: None,
    ) -> None:
        """The task's answer takes the place of the case, as one step that can be undone."""
        window, document, title = self._window, self._window.workbench.document, f"{what} could not be imported"
        before = document.case

        def done(case: "Case") -> None:
            if document.case is not before:
                window.complain(title, CaseError("The case was edited meanwhile. Import it again."))
                return
            same = ["Took no step, as the case held all of this already."] * (case == before)
            document.edit(f"import of {what}", case)
            window.notes.show_notes(f"Imported {what}", [*notes, *case.notes, *same])
            then()

        in_background(window, f"Importing {what}", task, arguments, done, title)

    def _add_run(self) -> None:
        session = self._window.workbench.session

        def read(opened: "Opened") -> None:
            if run := opened.run:
                shown = session.run
                session.add_run(run)
                if session.out_of_date:  # it is there to be compared with, not to be drawn on another case
                    session.show_run(shown)
                session.told.emit(f"Added run {run.label}. Compare shows it beside any other.")

        if path := dialogs.ask_file_to_open(self._window, "Add a saved run", "Tieline runs (*.tielinerun)"):
            self._window.filing.read(path, read, "The run could not be opened")
