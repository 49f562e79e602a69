"""Reports, statements, charts and tables leave the window."""

from pathlib import Path

from pypdf import PdfReader
from PySide6.QtCore import QPoint
from PySide6.QtGui import QContextMenuEvent, QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QComboBox

from cases import edited, triangle
from driver import LEFT


def pick(user, text):
    menu = QApplication.activePopupWidget()
    (action,) = (each for each in menu.actions() if each.text() == text)
    QTest.mouseClick(menu, LEFT, pos=menu.actionGeometry(action).center())
    user.settle()
    user.activate()


def right_click(widget):
    QApplication.sendEvent(widget, QContextMenuEvent(QContextMenuEvent.Reason.Mouse, QPoint(30, 30), QPoint(30, 30)))


def colours_across(image):
    """Along a row of pixels that crosses the bars."""
    return [image.pixelColor(x, image.height() * 2 // 3).name() for x in range(image.width())]


def test_export_a_report_a_statement_a_comparison_a_chart_and_a_table(user):
    user.open(edited(triangle(), "resources", "Gas", resource="=1+1"), clear=True)
    user.will_pick("day.pdf")
    user.menu("File", "Export", "Report")
    overview, summary, *_ = PdfReader("day.pdf").pages
    assert "This run can be accepted" in overview.extract_text()
    assert "2,700.00 $" in summary.extract_text()
    user.will_pick("own.html")
    user.will_answer("OK", lambda dialog: dialog.findChild(QComboBox).setCurrentText("=1+1 (generator)"))
    user.menu("File", "Export", "Settlement statement")
    assert "Statement for =1+1" in Path("own.html").read_text(encoding="utf-8")
    user.activate()
    user.press("Compare with integrated")
    user.will_pick("both.html")
    user.press("Report…")
    assert "The total cost is the same" in Path("both.html").read_text(encoding="utf-8")

    panel = user.panel("Dispatch")
    right_click(panel.charts[0].plot.viewport())
    pick(user, "Copy the chart")
    copied = QApplication.clipboard().image()
    assert copied.size() == 2 * panel.charts[0].size()
    assert "#0072b2" in colours_across(copied)
    user.will_pick("chart.png")
    user.click(user.button("Copy or save the chart", panel), settle=False)
    pick(user, "Save the chart…")
    saved = QImage("chart.png")
    assert saved.size() == copied.size()
    assert colours_across(saved) == colours_across(copied)
    right_click(panel.table.view.viewport())
    pick(user, "Copy the whole table")
    assert [line.split("\t")[0] for line in QApplication.clipboard().text().splitlines()] == [
        "resource",
        "Hydro",
        "'=1+1",
    ]
