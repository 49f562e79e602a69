"""The window shows a case's clock and currency, and keeps its options."""

import re

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel, QTableView, QTextBrowser, QTreeWidget, QTreeWidgetItemIterator

from cases import triangle
from driver import every_panel
from tieline import read_case
from tieline_gui.widgets.charts import ChartView


def texts_on_show(window):
    def visible(kind):
        return [each for each in window.findChildren(kind) if each.isVisible()]

    texts = [each.text() for each in visible(QLabel)] + [each.toPlainText() for each in visible(QTextBrowser)]
    for view in visible(QTableView):
        model = view.model()
        texts += [model.headerData(column, Qt.Orientation.Horizontal) for column in range(model.columnCount())]
    for view in visible(ChartView):
        texts += [view.chart.x.title, view.chart.y.title]
    for tree in visible(QTreeWidget):
        for each in QTreeWidgetItemIterator(tree):
            texts += [each.value().text(column) for column in range(tree.columnCount())]
    return " | ".join(texts)


def test_the_clock_and_the_currency(user):
    settings = {"start": "2026-11-01 00:00", "time_zone": "America/New_York", "periods": 4, "currency": "€"}
    user.open(read_case("two-generators"))
    user.open(read_case("two-generators").replace(settings=settings), clear=True)
    user.menu("Edit", "Case settings")
    assert "VOLL (€/MWh)" in texts_on_show(user.window)
    user.click_on("T2")
    user.window.toolbar.slider.setValue(2)
    user.settle()
    assert user.window.toolbar.period.text() == " 01:00 EST · 3 of 4"
    axis = user.overview().charts[1].plot.getAxis("bottom")
    ((step, ticks),) = axis.tickValues(0.5, 4.5, 900)
    assert axis.tickStrings(ticks, 1, step) == ["00:00", "01:00 EDT", "01:00 EST", "02:00"]
    for _ in every_panel(user):
        assert "€/MWh" in texts_on_show(user.window)
        assert not re.findall(r".{0,30}\$.{0,30}", texts_on_show(user.window))


def test_options_belong_to_the_case(user):
    secure = user.window.commands.secure
    user.open(triangle())
    user.press("N-1")
    user.window.commands.undo.trigger()
    assert not secure.isChecked()
    user.press("N-1")
    user.press("Save")
    saved = read_case("case.tieline")
    assert saved.settings["options.security"] == "n-1"

    user.open(triangle())
    assert not secure.isChecked()
    user.open(saved, clear=True)
    assert secure.isChecked()
    assert user.session.run.options["security"] == "n-1"
