"""The menu of figures that a step's text can hold, each with its present value."""

from collections.abc import Callable
from functools import partial

import pandas as pd
from PySide6.QtWidgets import QMenu

from tieline.case.schema import TABLES
from tieline.markets import MARKETS
from tieline.results.result import Result
from tieline.results.tables import case_tables_followed
from tieline_gui.lessons.figures import Source, placeholder, row_selectors, unit_of
from tieline_gui.lessons.lesson import OPTIONS, Cell, Setup, row_names
from tieline_gui.lessons.player import Player
from tieline_gui.state.run import ClearedRun
from tieline_gui.state.sketch import TABLES_DRAWN
from tieline_gui.widgets.text import escape_mnemonics, title_of

MAX_ROWS_LISTED = 30
_COMMON_TABLES = ("prices", "dispatch", "flows", "voltages", "limits", "exchanges", "settlement", "commitment")
_SCENARIO_TABLES = ("outcomes", "day_ahead", "scenarios")
_NOT_FIGURES = ("period", "seconds", "cleared_at")


class FigureMenu(QMenu):
    """Calls `insert` with a placeholder. Each level is filled as it opens, since a large case has millions of figures.

    In its methods, `prefix` is "" or "before ", and `table` is all that a placeholder has before its column.
    """

    def __init__(self, player: Player, insert: Callable[[str], object]) -> None:
        super().__init__()
        self._player = player
        self._insert = insert
        self.aboutToShow.connect(self._rebuild)

    def _rebuild(self) -> None:
        for menu in self.findChildren(QMenu):
            menu.deleteLater()
        self.clear()
        now, before = self._player.sources
        self._list_step("", now, self)
        if before:
            self.addSeparator()
            _add_lazy_menu(self, "The step before", partial(self._list_step, "before ", before))

    def _list_step(self, prefix: str, source: Source, menu: QMenu) -> None:
        run = source.run
        if isinstance(run, ClearedRun) and run.result.verified:
            self._list_result_tables(prefix, run.result, source.period, menu)
        else:
            menu.addAction("Results are listed once the step has cleared").setEnabled(False)
        menu.addSeparator()
        _add_lazy_menu(menu, "The case", partial(self._list_case_tables, prefix, source.setup))
        options = source.setup.columns(OPTIONS)
        _add_lazy_menu(menu, "Options", partial(self._list_figures, prefix + OPTIONS, options, []))

    def _list_result_tables(self, prefix: str, result: Result, period: int, menu: QMenu) -> None:
        _add_lazy_menu(menu, "Summary", partial(self._list_figures, f"{prefix}summary", list(result.summary), []))
        for name in _listed_result_tables():
            rows = result.tables.get(name)
            if rows is not None and len(rows):
                _add_lazy_menu(menu, title_of(name), partial(self._list_result_rows, prefix + name, rows, period))

    def _list_result_rows(self, table: str, rows: pd.DataFrame, period: int, menu: QMenu) -> None:
        self._list_rows(table, list(rows.columns), row_selectors(rows, period), menu)

    def _list_case_tables(self, prefix: str, setup: Setup, menu: QMenu) -> None:
        for name in TABLES:
            if len(setup.case.tables[name]):
                _add_lazy_menu(menu, title_of(name), partial(self._list_case_rows, prefix, setup, name))

    def _list_case_rows(self, prefix: str, setup: Setup, name: str, menu: QMenu) -> None:
        selectors = [[row] for row in row_names(setup.case, name)]
        self._list_rows(f"{prefix}case.{name}", setup.columns(name), selectors, menu)

    def _list_rows(self, table: str, columns: list[str], selectors: list[list[str]], menu: QMenu) -> None:
        """The selected element comes first, which is how a row of a long table is reached."""
        selection = self._player.session.selection
        selected_name = selection.name if selection else ""
        selectors = sorted(selectors, key=lambda selector: selector[0] != selected_name)
        for selector in selectors[:MAX_ROWS_LISTED]:
            _add_lazy_menu(menu, ", ".join(selector), partial(self._list_figures, table, columns, selector))
        if len(selectors) > MAX_ROWS_LISTED:
            menu.addAction("Select another element to list it here").setEnabled(False)

    def _list_figures(self, table: str, columns: list[str], selector: list[str], menu: QMenu) -> None:
        for column in columns:
            if column in _NOT_FIGURES:
                continue
            figure = placeholder(f"{table}.{column}", *selector)
            text = f"{figure} {self._unit(table, column)}".strip()
            value, faults = self._player.fill(text)
            if faults:
                continue
            is_number = value[0].isdigit() or value[0] == "-"
            is_rows_own_id = bool(selector) and value == selector[0]
            if is_number and not is_rows_own_id:
                menu.addAction(escape_mnemonics(f"{title_of(column)}\t{value}"), partial(self._insert, text))

    def _unit(self, table: str, column: str) -> str:
        _, of_case, name = table.partition("case.")
        if of_case:
            return self._player.shown.unit(Cell(name, "", column))
        return unit_of(column)


def _listed_result_tables() -> list[str]:
    """The common tables, and those that follow any table of the case that is not one of the network's."""
    followed = case_tables_followed()
    for market in MARKETS.values():
        followed.update(market.tables_follow)
    names = list(_COMMON_TABLES)
    for table in TABLES:
        if table not in TABLES_DRAWN:
            names += [name for name in followed if followed[name] == table and name not in names]
    return [*names, *_SCENARIO_TABLES]


def _add_lazy_menu(parent: QMenu, title: str, fill: Callable[[QMenu], object]) -> None:
    menu = parent.addMenu(escape_mnemonics(title))

    def fill_once() -> None:
        if menu.isEmpty():
            fill(menu)

    menu.aboutToShow.connect(fill_once)
