"""What a study came to: its verdict, its plots and the table of its runs."""

from pathlib import Path

from PySide6.QtCore import QModelIndex, QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QPlainTextEdit, QTabWidget, QWidget

from tieline.results.reading import plain
from tieline.views.blocks import Facts
from tieline.views.chart import Chart
from tieline_gui.panels.table import ResultModel
from tieline_gui.studies.work import Findings
from tieline_gui.widgets import dialogs, theme
from tieline_gui.widgets.charts import ChartView
from tieline_gui.widgets.controls import push_button
from tieline_gui.widgets.layouts import frame_around, hbox, vbox
from tieline_gui.widgets.table_view import TableView
from tieline_gui.widgets.text import ElidedLabel, label


class FindingsView(QWidget):
    """Shows a study. It stays hidden until `show_findings` is called."""

    def __init__(self) -> None:
        super().__init__()
        self.title = ElidedLabel("muted")
        self.verdict = label(wrap=True)
        self.cause = QPlainTextEdit(readOnly=True, maximumHeight=130, accessibleName="Cause")
        self.cause.setPlaceholderText("Click a run that failed for the whole of its cause.")
        self.totals = label(style="muted", wrap=True)
        self.totals.setMargin(6)
        self.charts = [ChartView(), ChartView(), ChartView()]
        self.model = ResultModel()
        self.tabs = QTabWidget()
        self.table = TableView(self.model)
        self.table.setSelectionBehavior(TableView.SelectionBehavior.SelectRows)
        self.table.setAccessibleName("Runs")
        self.table.selectionModel().currentRowChanged.connect(self._show_cause)
        self._summary_button = push_button("Open summary.html", self._open_summary)
        self._folder_button = push_button("Open the folder", self._open_folder)
        self._arrange()

    def show_findings(self, findings: Findings) -> None:
        """Show this study in place of any other."""
        self._findings = findings
        self.title.setText(f"{findings.title} In {findings.folder}")
        self.verdict.setText(findings.verdict)
        self._summary_button.setEnabled(findings.finished and self._summary_page.exists())
        totals = _totals(findings)
        self.totals.setText("  ".join(totals))
        self.totals.setVisible(bool(totals))
        self.model.labels = dict(findings.runs.labels)
        self.model.load(plain(findings.runs.rows))
        self.table.fit_columns()
        self.cause.clear()
        self.cause.setVisible(not findings.verified)
        has_plots = bool(findings.summary)
        self.tabs.setTabEnabled(0, has_plots)
        self.tabs.setCurrentIndex(0 if has_plots else 1)
        self.show()
        self.redraw()

    def redraw(self) -> None:
        """Draw the verdict and the plots in the present theme, if they can be seen."""
        if not self.isVisible():
            return
        self.verdict.setStyleSheet(f"color: {_verdict_colour(self._findings)}; font-weight: bold")
        plots = [block for block in self._findings.summary if isinstance(block, Chart)]
        for chart, plot in zip(self.charts, plots, strict=False):
            chart.draw(plot)

    def _arrange(self) -> None:
        top_left, top_right, bottom = self.charts
        plots = vbox(self.totals, hbox(top_left, top_right, spacing=0), bottom)
        plots.setStretch(1, 1)
        plots.setStretch(2, 1)
        self.tabs.addTab(frame_around(plots), "Plots")
        self.tabs.addTab(frame_around(vbox(self.table, self.cause)), "Runs")
        heading = hbox(vbox(self.verdict, self.title), self._summary_button, self._folder_button)
        heading.setStretch(0, 1)
        self.setLayout(vbox(heading, self.tabs, spacing=6))

    @property
    def _summary_page(self) -> Path:
        return self._findings.folder / "summary.html"

    def _show_cause(self, index: QModelIndex) -> None:
        if index.isValid() and not self._findings.verified:
            row = self.model.order[index.row()]
            self.cause.setPlainText(self._findings.runs.rows["cause"].iat[row])

    def _open_summary(self) -> None:
        self._open(self._summary_page)

    def _open_folder(self) -> None:
        self._open(self._findings.folder)

    def _open(self, path: Path) -> None:
        if not QDesktopServices.openUrl(QUrl.fromLocalFile(path)):
            dialogs.show_error(self, "It was not opened", f"No program here opens {path}")


def _totals(findings: Findings) -> list[str]:
    sentences = []
    for block in findings.summary:
        if isinstance(block, Facts):
            sentences += [f"{row.label} {row.value} ({row.detail})." for row in block.rows]
    return sentences


def _verdict_colour(findings: Findings) -> str:
    if not findings.verified:
        return theme.current.bad
    if findings.attention or not findings.finished:
        return theme.current.warning
    return theme.current.good
