"""What a study came to: its verdict, its plots and the table of its runs."""

from pathlib import Path

import numpy as np
from PySide6.QtCore import QModelIndex, QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QPlainTextEdit, QTabWidget, QWidget

from tieline.reports import description
from tieline.results.reading import plain
from tieline_gui.panels.table import ResultModel
from tieline_gui.studies.work import Findings
from tieline_gui.widgets import dialogs, theme
from tieline_gui.widgets.charts import Chart
from tieline_gui.widgets.controls import push_button
from tieline_gui.widgets.layouts import frame_around, hbox, vbox
from tieline_gui.widgets.table_view import TableView
from tieline_gui.widgets.text import ElidedLabel, label

MOST_DOTS = 40


class FindingsView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.title, self.verdict = ElidedLabel("muted"), label(wrap=True)
        self.cause = QPlainTextEdit(readOnly=True, maximumHeight=130, accessibleName="Cause")
        self.cause.setPlaceholderText("Click a run that failed for the whole of its cause.")
        self.totals, self.charts = label(style="muted", wrap=True), [Chart() for _ in range(3)]
        self.model, self.tabs = ResultModel(), QTabWidget()
        self.table = TableView(self.model)
        self.table.setSelectionBehavior(TableView.SelectionBehavior.SelectRows)
        self.table.setAccessibleName("Runs")
        self.table.selectionModel().currentRowChanged.connect(self._show_cause)
        self._page = push_button("Open summary.html", lambda: self._open(self._found.folder / "summary.html"))
        folder = push_button("Open the folder", lambda: self._open(self._found.folder))
        self.totals.setMargin(6)
        plots = vbox(self.totals, hbox(*self.charts[:2], spacing=0), self.charts[2])
        for place in (1, 2):
            plots.setStretch(place, 1)
        self.tabs.addTab(frame_around(plots), "Plots")
        self.tabs.addTab(frame_around(vbox(self.table, self.cause)), "Runs")
        top = hbox(vbox(self.verdict, self.title), self._page, folder)
        top.setStretch(0, 1)
        self.setLayout(vbox(top, self.tabs, spacing=6))

    def show_findings(self, found: Findings) -> None:
        self._found, self.model.formats = found, dict(found.runs.labels)
        self.title.setText(f"{found.title} In {found.folder}")
        self.verdict.setText(found.verdict)
        self._page.setEnabled(found.finished and (found.folder / "summary.html").exists())
        facts = [row for block in found.summary if isinstance(block, description.Facts) for row in block.rows]
        self.totals.setText("  ".join(f"{row.label} {row.value} ({row.detail})." for row in facts))
        self.totals.setVisible(bool(facts))
        self.model.load(plain(found.runs.rows))
        self.table.fit_columns()
        self.cause.clear()
        self.cause.setVisible(not found.verified)
        self.tabs.setTabEnabled(0, bool(found.summary))
        self.tabs.setCurrentIndex(int(not found.summary))
        self.show()
        self.paint()

    def paint(self) -> None:
        if self.isVisible():
            found, colours = self._found, theme.current
            sound = found.finished and not found.attention
            colour = colours.bad if not found.verified else colours.good if sound else colours.warning
            self.verdict.setStyleSheet(f"color: {colour}; font-weight: bold")
            plots = [block for block in found.summary if isinstance(block, description.Chart)]
            for chart, plot in zip(self.charts, plots, strict=False):
                _draw(chart, plot)

    def _show_cause(self, index: QModelIndex) -> None:
        if index.isValid() and not self._found.verified:
            self.cause.setPlainText(self._found.runs.rows["cause"].iat[self.model.order[index.row()]])

    def _open(self, path: Path) -> None:
        if not QDesktopServices.openUrl(QUrl.fromLocalFile(path)):
            dialogs.complain(self, "It was not opened", f"No program here opens {path}")


def _draw(chart: Chart, plot: description.Chart) -> None:
    series, count = plot.series, plot.series.shape[1]
    if plot.kind == "bars":
        chart.begin(plot.title, plot.y, "", y_names=list(map(str, series.index)))
    else:
        chart.begin(plot.title, plot.x, plot.y, whole_x=plot.kind == "steps")
    for place, (heading, values) in enumerate(series.items()):
        colour, name = theme.current.series[place], str(heading) * (count > 1)
        if plot.kind == "bars":
            at = np.arange(len(values)) + 0.8 * ((place + 0.5) / count - 0.5)
            chart.bars(at, 0.0, values.to_numpy(float), colour, name, across=True, width=0.8 / count)
        elif plot.kind == "steps":  # a day that is not done yet leaves a gap
            chart.steps(values.reindex(range(1, values.index.max() + 1)).to_numpy(float), colour, name)
        else:
            chart.line(values.index, values, colour, name)
            if len(values) < MOST_DOTS:
                chart.dots(values.dropna().index, values.dropna(), colour, size=5)
