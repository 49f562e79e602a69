"""Two runs side by side."""

import pandas as pd
from PySide6.QtWidgets import QComboBox, QTabBar

from tieline.errors import TielineError
from tieline.results.charts.comparison import UNITS, comparison_chart, comparison_labels
from tieline.results.comparison import Comparison, differing, heading
from tieline.views.blocks import Table
from tieline.views.chart import no_chart
from tieline_gui.jobs.runner import Job
from tieline_gui.panels.panel import Panel
from tieline_gui.panels.table import ResultTable
from tieline_gui.state.run import ClearedRun
from tieline_gui.state.session import Session
from tieline_gui.widgets.charts import ChartView
from tieline_gui.widgets.controls import push_button
from tieline_gui.widgets.layouts import STRETCH, hbox, split, vbox
from tieline_gui.widgets.text import label

_PARTS = ("prices", "dispatch", "payments", "totals", "inputs", "hub_prices")  # the tables of a Comparison


class ComparePanel(Panel):
    """The user chooses two runs, the worker compares them, and each table of differences has a tab."""

    title = "Compare"

    def __init__(self, session: Session) -> None:
        super().__init__(session, session.run_changed, session.period_changed, session.selection_changed)
        self.comparison: Comparison | None = None  # None while the worker is at it
        self._runs: list[ClearedRun] = []  # those in the choosers
        self._pair: tuple[ClearedRun, ClearedRun] | None = None  # the earlier and the later
        self.before = self._run_chooser("Earlier run")
        self.after = self._run_chooser("Later run")
        self.parts = QTabBar(drawBase=False, expanding=False)
        for name in _PARTS:
            self.parts.addTab(heading(name))
        self.parts.setTabVisible(_PARTS.index("hub_prices"), False)
        self.parts.currentChanged.connect(self.invalidate)
        self.verdict = label(wrap=True)
        self.verdict.setContentsMargins(8, 0, 8, 3)
        self.chart = ChartView()
        self.table = ResultTable(session)
        self.table.all_periods.setChecked(True)

        report = push_button("Report…", self._ask_for_report)
        controls = hbox(label(" From"), self.before, label("to"), self.after, report, STRETCH, margin=4)
        body = split((self.chart, 45), (self.table, 55))
        layout = vbox(controls, self.verdict, self.parts, body)
        layout.setStretchFactor(body, 1)
        self.setLayout(layout)

    @staticmethod
    def applies(session: Session) -> bool:
        return len(session.cleared_runs) > 1

    def refresh(self) -> None:
        if not self.applies(self.session):
            return
        if self._runs != self.session.cleared_runs:
            self._list_runs()
        for chooser in (self.before, self.after):  # a run may have been renamed
            for index, run in enumerate(self._runs):
                chooser.setItemText(index, run.label)
        before = self._runs[self.before.currentIndex()]
        after = self._runs[self.after.currentIndex()]
        if self._pair != (before, after):
            self._pair = (before, after)
            self.comparison = None
            self.verdict.setText("Comparing…")
            job = Job("compare", (before.result, after.result), self._compared, self._failed)
            self.session.jobs.submit(job, supersede=True)
        self._show_part(before, after)

    def _run_chooser(self, name: str) -> QComboBox:
        chooser = QComboBox(accessibleName=name)
        chooser.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        chooser.setMaximumWidth(220)
        chooser.activated.connect(self.invalidate)
        return chooser

    def _list_runs(self) -> None:
        """The two latest are chosen."""
        self._runs = self.session.cleared_runs
        for chooser in (self.before, self.after):
            chooser.clear()
            chooser.addItems([run.label for run in self._runs])
        self.before.setCurrentIndex(len(self._runs) - 2)
        self.after.setCurrentIndex(len(self._runs) - 1)

    def _compared(self, comparison: Comparison) -> None:
        self.comparison = comparison
        verdict = str(comparison)
        if self._pair and not all(run.result.verified for run in self._pair):
            verdict = f"One of these runs failed verification. {verdict}"
        self.verdict.setText(verdict)
        for index, name in enumerate(_PARTS):
            rows = getattr(comparison, name)
            changed = rows if name == "inputs" else differing(rows)
            self.parts.setTabText(index, f"{heading(name)} ({len(changed):,})")
            self.parts.setTabVisible(index, name in comparison.tables)
        self.invalidate()

    def _failed(self, error: TielineError) -> None:
        self.verdict.setText(str(error))

    def _show_part(self, before: ClearedRun, after: ClearedRun) -> None:
        name = _PARTS[self.parts.currentIndex()]
        rows = pd.DataFrame() if self.comparison is None else getattr(self.comparison, name)
        labels = comparison_labels(UNITS.get(name, ""), before.label, after.label)
        self.table.show_table(Table(heading(name), rows, labels, empty="Nothing differs."))
        self.chart.setVisible(name in UNITS)
        if name in UNITS and self.comparison is not None:
            self.chart.draw(comparison_chart(name, rows, f"Run {before.number}", f"Run {after.number}"))
        else:
            self.chart.draw(no_chart(""))

    def _ask_for_report(self) -> None:
        if self._pair:
            self.session.comparison_wanted.emit(*self._pair)
