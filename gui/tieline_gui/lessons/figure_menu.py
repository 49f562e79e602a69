"""The menu of figures that a step's text can hold, each with its present value."""

from collections.abc import Callable, Iterable
from functools import partial
from itertools import islice

from PySide6.QtWidgets import QMenu

from tieline.case.schema import TABLES
from tieline_gui.lessons.figures import Source, fill, placeholder, rows_of, unit_of
from tieline_gui.lessons.lesson import OPTIONS, Cell, row_names
from tieline_gui.lessons.player import Player
from tieline_gui.state.run import ClearedRun
from tieline_gui.widgets.text import escape_mnemonics

MOST_ROWS = 30
_TABLES = ("prices", "dispatch", "flows", "voltages", "limits", "exchanges", "settlement", "commitment")
_MARKETS_OWN = ("storage", "reserve_prices", "retailers", "retail_bids", "outcomes", "day_ahead", "scenarios")
_NO_FIGURES = ("period", "seconds", "cleared_at")


class FigureMenu(QMenu):
    """Each level is filled as it opens, since a large case has millions of figures."""

    def __init__(self, player: Player, insert: Callable[[str], object]) -> None:
        super().__init__()
        self._player, self._insert = player, insert
        self.aboutToShow.connect(self._fill)

    def _fill(self) -> None:
        for menu in self.findChildren(QMenu):
            menu.deleteLater()
        self.clear()
        now, before = self._player.sources
        self._list_tables("", now, self)
        if before:
            self.addSeparator()
            _branch(self, "The step before", partial(self._list_tables, "before ", before))

    def _list_tables(self, prefix: str, source: Source, menu: QMenu) -> None:
        if isinstance(run := source.run, ClearedRun) and run.result.verified:
            _branch(menu, "Summary", partial(self._list_figures, f"{prefix}summary", list(run.result.summary), []))
            for name in (*_TABLES, *_MARKETS_OWN):
                if len(rows := run.result.tables.get(name, ())):
                    named = partial(rows_of, rows, source.period)
                    _branch(menu, _words(name), partial(self._list_rows, prefix + name, list(rows), named))
        else:
            menu.addAction("Results are listed once the step has cleared").setEnabled(False)
        menu.addSeparator()
        _branch(menu, "The case", partial(self._list_case, prefix, source))
        _branch(menu, "Options", partial(self._list_figures, prefix + OPTIONS, source.setup.columns(OPTIONS), []))

    def _list_case(self, prefix: str, source: Source, menu: QMenu) -> None:
        setup = source.setup
        for name in (name for name in TABLES if len(setup.case.tables[name])):
            named = partial(map, lambda row: [row], row_names(setup.case, name))
            _branch(menu, _words(name), partial(self._list_rows, f"{prefix}case.{name}", setup.columns(name), named))

    def _list_rows(self, table: str, columns: list[str], named: Callable[[], Iterable[list[str]]], menu: QMenu) -> None:
        """The selected element comes first, which is how a row of a long table is reached."""
        chosen = self._player.selected
        rows = sorted(named(), key=lambda row: row[0] != chosen)
        for row in islice(rows, MOST_ROWS):
            _branch(menu, ", ".join(row), partial(self._list_figures, table, columns, row))
        if len(rows) > MOST_ROWS:
            menu.addAction("Select another element to list it here").setEnabled(False)

    def _list_figures(self, table: str, columns: list[str], row: list[str], menu: QMenu) -> None:
        for column in (each for each in columns if each not in _NO_FIGURES):
            text = f"{placeholder(f'{table}.{column}', *row)} {self._unit(table, column)}".strip()
            value, faults = fill(text, *self._player.sources)
            if not faults and (value[0].isdigit() or value[0] == "-") and [value] != row[:1]:
                menu.addAction(escape_mnemonics(f"{_words(column)}\t{value}"), partial(self._insert, text))

    def _unit(self, table: str, column: str) -> str:
        _, of_case, name = table.partition("case.")
        return self._player.shown.unit(Cell(name, "", column)) if of_case else unit_of(column)


def _words(name: str) -> str:
    return name.replace("_", " ").capitalize()


def _branch(parent: QMenu, title: str, fill: Callable[[QMenu], object]) -> None:
    menu = parent.addMenu(escape_mnemonics(title))
    menu.aboutToShow.connect(lambda: menu.isEmpty() and fill(menu))
