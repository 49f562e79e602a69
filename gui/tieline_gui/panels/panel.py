"""What result panels have in common: they lead with a picture, and keep the table beside it."""

from collections.abc import Callable, Sequence
from typing import ClassVar

import pandas as pd
from PySide6.QtWidgets import QComboBox

from tieline_gui.panels.table import ResultTable
from tieline_gui.state.run import ClearedRun
from tieline_gui.state.session import Element, Session, View
from tieline_gui.widgets.charts import Chart
from tieline_gui.widgets.layouts import frame_around, hbox, split, vbox


class Panel(View):
    """Made when its tab is first opened."""

    title: ClassVar[str]

    @staticmethod
    def applies(session: Session) -> bool:
        return session.cleared is not None


class ChartPanel(Panel):
    chart_count: ClassVar[int] = 1
    chart_share: ClassVar[int] = 52  # percent of the width

    def __init__(self, session: Session) -> None:
        super().__init__(session, session.run_changed, session.period_changed, session.selection_changed)
        self.charts, self.table = [Chart() for _ in range(self.chart_count)], ResultTable(session)
        pictures = hbox(*self.charts, spacing=0)
        for chart in self.charts:
            pictures.setStretchFactor(chart, 1)
        self.setLayout(vbox(split((frame_around(pictures), self.chart_share), (self.table, 100 - self.chart_share))))
        self._kept: tuple[tuple, pd.DataFrame] = (), pd.DataFrame()

    def draw(self, run: ClearedRun, period: int) -> None:
        raise NotImplementedError

    def refresh(self) -> None:
        if self.session.cleared and self.applies(self.session):
            self.draw(self.session.cleared, self.session.period)

    def add_chooser(self, name: str, choices: Sequence[str] = ()) -> QComboBox:
        chooser = QComboBox(accessibleName=name, toolTip=name)
        chooser.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        chooser.setMaximumWidth(170)
        chooser.addItems(choices)
        chooser.activated.connect(self.invalidate)
        self.table.controls.insertWidget(0, chooser)
        return chooser

    def kept(self, make: Callable[[], pd.DataFrame], *causes: object) -> pd.DataFrame:
        """A derived table, made again only when the run or one of the `causes` changes."""
        if self._kept[0] != (key := (self.session.run, *causes)):
            self._kept = key, make()
        return self._kept[1]

    def selected(self, run: ClearedRun, table: str) -> int | None:
        chosen = self.session.selection
        return run.rows[table].get(chosen.name) if chosen and chosen.table == table else None

    def choose(self, table: str, names: Sequence[str], place: float) -> None:
        """Select the element that was clicked on an axis of names."""
        if 0 <= round(place) < len(names):
            self.session.select(Element(table, names[round(place)]))


def set_choices(chooser: QComboBox, choices: Sequence[str]) -> None:
    if list(choices) != [chooser.itemText(place) for place in range(chooser.count())]:
        chooser.clear()
        chooser.addItems(choices)
    chooser.setVisible(len(choices) > 1)


class FeederPanel(ChartPanel):
    """About one feeder: that of the selection, or the one chosen."""

    chart_count, chart_share = 2, 64

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.feeders = self.add_chooser("Feeder")
        self._followed: Element | None = None

    @staticmethod
    def applies(session: Session) -> bool:
        return session.cleared is not None and len(session.cleared.outcome.system.feeders) > 0

    def feeder(self, run: ClearedRun) -> int:
        system, chosen = run.outcome.system, self.session.selection
        set_choices(self.feeders, [f"Feeder {name}" for name in system.feeders.name])
        if chosen and chosen != self._followed and (row := self.selected(run, chosen.table)) is not None:
            nodes = {
                "buses": system.nodes.position,
                "lines": system.lines.start,
                "resources": system.resources.node,
                "loads": system.loads.node,
                "feeders": system.feeders.root,
                "links": system.links.start,
            }
            if (number := system.nodes.feeder[nodes[chosen.table][row]]) >= 0:
                self.feeders.setCurrentIndex(number)
        self._followed = chosen
        return self.feeders.currentIndex()
