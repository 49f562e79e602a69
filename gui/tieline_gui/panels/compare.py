"""Two runs side by side."""

import numpy as np
import pandas as pd
from PySide6.QtWidgets import QComboBox, QTabBar

from tieline.errors import TielineError
from tieline.results.comparison import Comparison, differing
from tieline_gui.jobs.runner import Job
from tieline_gui.panels.panel import Panel
from tieline_gui.panels.table import ResultTable
from tieline_gui.state.run import ClearedRun
from tieline_gui.state.session import Session
from tieline_gui.widgets import theme
from tieline_gui.widgets.charts import Chart
from tieline_gui.widgets.controls import push_button
from tieline_gui.widgets.layouts import STRETCH, hbox, split, vbox
from tieline_gui.widgets.text import label

_PARTS = {"prices": "$/MWh", "dispatch": "MW", "payments": "$", "totals": "", "inputs": ""}
MOST_DOTS = 3000


class ComparePanel(Panel):
    title = "Compare"

    def __init__(self, session: Session) -> None:
        super().__init__(session, session.run_changed, session.period_changed, session.selection_changed)
        self.before, self.after = (QComboBox(accessibleName=name) for name in ("Earlier run", "Later run"))
        self.parts, self.verdict = QTabBar(drawBase=False, expanding=False), label(wrap=True)
        self.chart, self.table = Chart(), ResultTable(session)
        for name in _PARTS:
            self.parts.addTab(name.capitalize())
        self.verdict.setContentsMargins(8, 0, 8, 3)
        self.table.all_periods.setChecked(True)
        export = push_button("Report…", lambda: session.comparison_wanted.emit(*self._pair) if self._pair else None)
        body = split((self.chart, 45), (self.table, 55))
        layout = vbox(
            hbox(label(" From"), self.before, label("to"), self.after, export, STRETCH, self.parts, margin=2),
            self.verdict,
            body,
        )
        layout.setStretchFactor(body, 1)
        self.setLayout(layout)
        self._runs: list[ClearedRun] = []
        self._pair: tuple[ClearedRun, ...] = ()
        self.comparison: Comparison | None = None
        for chooser in (self.before, self.after):
            chooser.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
            chooser.activated.connect(self.invalidate)
        self.parts.currentChanged.connect(self.invalidate)

    @staticmethod
    def applies(session: Session) -> bool:
        return len(session.cleared_runs) > 1

    def refresh(self) -> None:
        if not self.applies(self.session):
            return
        if self._runs != (runs := self.session.cleared_runs):
            self._runs = runs
            for chooser, place in ((self.before, 2), (self.after, 1)):
                chooser.clear()
                chooser.addItems([run.label for run in runs])
                chooser.setCurrentIndex(len(runs) - place)
        if self._pair != (pair := (runs[self.before.currentIndex()], runs[self.after.currentIndex()])):
            self._pair, self.comparison = pair, None
            self.session.jobs.submit(
                Job("compare", tuple(run.result for run in pair), self._compared, self._failed), supersede=True
            )
        self._show()

    def _compared(self, comparison: Comparison) -> None:
        self.comparison = comparison
        doubt = "" if all(run.result.verified for run in self._pair) else "One of these runs failed verification. "
        self.verdict.setText(f"{doubt}{comparison}")
        for place, name in enumerate(_PARTS):
            table = getattr(comparison, name)
            self.parts.setTabText(
                place, f"{name.capitalize()} ({len(table if name == 'inputs' else differing(table)):,})"
            )
        self.invalidate()

    def _failed(self, error: TielineError) -> None:
        self.verdict.setText(str(error))

    def _show(self) -> None:
        name, unit = list(_PARTS.items())[self.parts.currentIndex()]
        table = getattr(self.comparison, name, pd.DataFrame())
        if self.comparison is None:
            self.verdict.setText("Comparing…")
        headings = {"before": self._pair[0].label, "after": self._pair[1].label, "change": "Change"}
        self.table.show_rows(
            table, formats={column: (heading, unit, 3 if unit == "MW" else 2) for column, heading in headings.items()}
        )
        self.chart.setVisible(bool(unit))
        if unit and self.comparison:
            self._draw(table, name, unit)
        else:
            self.chart.say("")

    def _draw(self, table: pd.DataFrame, name: str, unit: str) -> None:
        """The largest changes come first, so a sample keeps them all."""
        both, colours = table.dropna(subset="change"), theme.current
        shown = pd.concat([both[: MOST_DOTS // 2], both[MOST_DOTS // 2 :: 1 + len(both) // MOST_DOTS]])
        moved = shown.index.isin(differing(shown).index)
        self.chart.begin(
            name.capitalize(), f"Run {self._pair[0].number} ({unit})", f"Run {self._pair[1].number} ({unit})"
        )
        if len(shown):
            ends = np.array([shown[["before", "after"]].min(axis=None), shown[["before", "after"]].max(axis=None)])
            self.chart.line(ends, ends, colours.wire, dashed=True)
        for own, colour, words in ((~moved, colours.series[0], "the same"), (moved, colours.series[5], "changed")):
            if own.any():
                self.chart.dots(
                    shown["before"][own], shown["after"][own], colour, words, size=7 if len(shown) < 200 else 4
                )
