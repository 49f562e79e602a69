"""Drives the window as a user does: by clicks and keys. Only the system's file dialogs are answered directly."""

from pathlib import Path

from pyqtgraph import PlotWidget
from PySide6.QtCore import QMimeData, QModelIndex, QPoint, QPointF, Qt, QTimer, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QKeySequence, QTextDocumentFragment
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QApplication,
    QComboBox,
    QFileDialog,
    QHeaderView,
    QLabel,
    QListView,
    QMenu,
    QMessageBox,
    QTabBar,
    QTableView,
    QTextBrowser,
    QToolBar,
    QTreeWidget,
    QWidget,
)

from tieline import Case, write_case
from tieline_gui.files.open_save import UNSAVED_MARKET, UNSAVED_RUNS
from tieline_gui.shell.main_window import MainWindow
from tieline_gui.widgets.charts import ChartView

LEFT = Qt.MouseButton.LeftButton
PATIENCE_MS = 60_000


class Driver:
    def __init__(self, qtbot, monkeypatch):
        self.qtbot, self.monkeypatch, self.window = qtbot, monkeypatch, MainWindow()
        self.window.setWindowState(Qt.WindowState.WindowNoState)  # on a small screen, it would start maximised
        self.window.resize(1366, 768)
        self.window.show()
        self.answers_waiting = 0
        self._watcher = QTimer(self.window, interval=30)
        self._watcher.timeout.connect(self._discard_unsaved_runs)
        self._watcher.start()
        self.activate()

    bench = property(lambda self: self.window.workbench)
    session = property(lambda self: self.bench.session)
    case = property(lambda self: self.session.case)
    canvas = property(lambda self: self.bench.diagram.canvas)
    verdict = property(lambda self: self.window.status.verdict.text())
    story = property(lambda self: QTextDocumentFragment.fromHtml(self.bench.inspector.details.text()).toPlainText())

    def _discard_unsaved_runs(self):
        """Unless a journey has an answer ready, it leaves a case without saving its runs or its market."""
        dialog = QApplication.activeModalWidget()
        is_mine = isinstance(dialog, QMessageBox) and dialog.parent() is self.window
        if is_mine and not self.answers_waiting and dialog.text().startswith((UNSAVED_RUNS, UNSAVED_MARKET)):
            QTest.mouseClick(dialog.button(QMessageBox.StandardButton.Discard), LEFT)

    def activate(self):
        self.window.activateWindow()
        self.until(self.window.isActiveWindow)

    def until(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE_MS)

    def settle(self):
        QApplication.processEvents()
        self.until(lambda: self.window.idle)
        QApplication.processEvents()

    def keys(self, *sequences, settle=True):
        for sequence in sequences:
            combination = QKeySequence(sequence)[0]
            QTest.keyClick(
                QApplication.focusWidget() or self.window, combination.key(), combination.keyboardModifiers()
            )
        if settle:
            self.settle()

    def type(self, text):
        for letter in text:
            QTest.keyClicks(QApplication.focusWidget(), letter)

    def click(self, widget, place=None, settle=True):
        assert widget.isVisible() and widget.isEnabled()
        QTest.mouseClick(widget, LEFT, pos=place or widget.rect().center())
        if settle:
            self.settle()

    def button(self, text, within=None):
        buttons = (within or self.window).findChildren(QAbstractButton)
        (found,) = (
            each
            for each in buttons
            if each.isVisible() and text in (each.text().replace("&", ""), each.accessibleName())
        )
        return found

    def press(self, text, settle=True):
        self.click(self.button(text), settle=settle)

    def tool(self, name):
        self.see_diagram()
        toolbar = self.bench.diagram.findChild(QToolBar)
        self.click(self.button(name, toolbar))

    def menu(self, *path, within=None):
        menu = within or self.window.menuBar()
        for title in path:
            (action,) = (each for each in menu.actions() if each.text().replace("&", "").startswith(title))
            assert action.isEnabled()
            QTest.mouseClick(menu, LEFT, pos=menu.actionGeometry(action).center())
            if menu := QMenu.menuInAction(action):
                self.until(menu.isVisible)
        self.settle()
        if not QApplication.activeModalWidget():
            self.activate()

    def choose(self, box: QComboBox, text):
        box.setFocus()
        self.keys("Home", *["Down"] * box.findText(text))
        assert box.currentText() == text

    def tab(self, bar, title):
        (place,) = (each for each in range(bar.count()) if bar.tabText(each).startswith(title))
        self.click(bar, bar.tabRect(place).center())

    def view(self, title):
        """Turn to Overview, Diagram, Results or Tables."""
        self.tab(self.bench.views.bar, title)
        return self.bench.views.current

    def overview(self):
        return self.view("Overview").panel

    def panel(self, title):
        """Open a result page: under the diagram if the results are there, and otherwise at full height."""
        results = self.bench.results
        if results.drop_down.isVisible():
            texts = [results.drop_down.itemText(index) for index in range(results.drop_down.count())]
            (text,) = (each for each in texts if each.startswith(title))
            self.choose(results.drop_down, text)
        else:
            self.view("Results")
            (item,) = (each for each in results.list.page_items if each.text().startswith(title))
            results.list.scrollToItem(item)
            self.click(results.list.viewport(), results.list.visualItemRect(item).center())
        return results.panel

    def see_diagram(self):
        if not self.canvas.isVisible():
            self.view("Diagram")

    def will_pick(self, path, *more):
        for name in ("getOpenFileName", "getSaveFileName"):
            self.monkeypatch.setattr(QFileDialog, name, lambda *_: (str(path), ""))
        self.monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_: ([*map(str, (path, *more))], ""))
        self.monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(path))

    def will_answer(self, text, fill=lambda dialog: None):
        """Click this button in the next dialog."""

        def look():
            if dialog := QApplication.activeModalWidget():
                timer.stop()
                self.answers_waiting -= 1
                fill(dialog)
                QTest.mouseClick(self.button(text, dialog), LEFT)

        self.answers_waiting += 1
        timer = QTimer(self.window, interval=10)
        timer.timeout.connect(look)
        timer.start()

    def complaint(self):
        """The text of the message on show, which is then dismissed."""
        (box,) = (each for each in self.window.findChildren(QMessageBox) if each.isVisible())
        text = box.text()
        self.click(self.button("OK", box))
        self.activate()
        return text

    def open(self, case, clear=False):
        if isinstance(case, Case):
            write_case(case, "case.tieline")
            case = Path("case.tieline").absolute()
        self.will_pick(case)
        self.press("Open")
        if clear:
            self.press("Clear")

    def drop(self, *paths):
        files = QMimeData()
        files.setUrls([QUrl.fromLocalFile(Path(path).absolute()) for path in paths])
        how = Qt.DropAction.CopyAction, files, LEFT, Qt.KeyboardModifier.NoModifier
        for event in (QDragEnterEvent(QPointF(), *how), QDropEvent(QPointF(), *how)):
            QApplication.sendEvent(self.window, event)
        self.settle()

    def place_of(self, name):
        self.see_diagram()
        frame = self.canvas.frame
        rows = frame.sketch.rows
        if name in rows["buses"]:
            point = frame.points[rows["buses"][name]]
        elif table := next((each for each in ("lines", "links") if name in rows[each]), None):
            start, end = frame.ends_of(table, rows[table][name])
            point = 0.3 * start + 0.7 * end
        else:
            point = next(symbol.place for symbol in frame.symbols if symbol.element.name == name)
        return QPoint(round(point.real), round(point.imag))

    def click_on(self, name):
        self.click(self.canvas, self.place_of(name))

    def drag(self, start, end):
        QTest.mousePress(self.canvas, LEFT, pos=start)
        for place in ((start + end) / 2, end):
            QTest.mouseMove(self.canvas, place)
        QTest.mouseRelease(self.canvas, LEFT, pos=end)
        self.settle()

    def fill(self, field, text, then="Return"):
        """Type into a field of the inspector. With nothing selected, it is one of the case's settings."""
        inspector = self.bench.inspector
        if not inspector.has_subject:
            self.menu("Edit", "Case settings")
        if not inspector.form.fields[field].isVisible():
            self.click(inspector.all_fields)
        assert inspector.form.fields[field].isVisible()
        inspector.form.fields[field].setFocus()
        self.keys("Ctrl+A", "Backspace", settle=False)
        self.type(text)
        self.keys(then)

    def table(self, title):
        self.view("Tables")
        self.choose(self.bench.editor.tables, title)

    def click_cell(self, view, row, column):
        index = view.model().index(row, view.model().names.index(column))
        view.scrollTo(index)
        self.click(view.viewport(), view.visualRect(index).center())

    def sort_by(self, view, column):
        header, place = view.horizontalHeader(), view.model().names.index(column)
        self.click(header.viewport(), QPoint(header.sectionViewportPosition(place) + 15, 8))


def shown(view, column):
    """A column as it is displayed."""
    model = view.model()
    return [model.data(model.index(row, model.names.index(column))) for row in range(model.rowCount())]


def picture_of(widget):
    return widget.grab().toImage()


def paints_data(plot):
    """Whether the plot looks different without its curves, bars and marks, which then lie in view and are painted."""
    items = [item for item in plot.getPlotItem().items if item.isVisible()]
    with_items = picture_of(plot)
    for item in items:
        item.setOpacity(0)
    without_items = picture_of(plot)
    for item in items:
        item.setOpacity(1)
    return with_items != without_items


def every_panel(user):
    yield "Overview", user.view("Overview")
    user.view("Results")
    for title in user.bench.results.titles:
        yield title, user.panel(title)


def assert_every_panel_is_filled(user):
    """Open the overview and each page. Its plots show data, its tables no NaN, and it has a plot, rows or words."""
    for title, panel in every_panel(user):
        assert panel.isVisible() and title == panel.title
        plots = visible_in(panel, PlotWidget)
        for plot in plots:
            assert paints_data(plot), title
        cells = [cell for view in visible_in(panel, QTableView) for cell in first_row(view)]
        assert "nan" not in cells, f"a table of {title} shows NaN"
        words = [each.text() for each in visible_in(panel, QLabel)]
        words += [each.toPlainText() for each in visible_in(panel, QTextBrowser)]
        listed = [tree.topLevelItemCount() for tree in visible_in(panel, QTreeWidget)]
        assert plots or any(cells) or any(words) or any(listed), f"{title} is blank"


def texts_of(window):
    """Every label, button, list, header, tooltip and chart's words on show, and the first rows of each table."""
    texts = []
    for widget in visible_in(window, QWidget):
        texts.append(as_plain(widget.toolTip()))
        if isinstance(widget, QLabel):
            is_plain = widget.textFormat() == Qt.TextFormat.PlainText
            texts.append(widget.text() if is_plain else as_plain(widget.text()))
        elif isinstance(widget, QAbstractButton):
            texts.append(widget.text())
        elif isinstance(widget, QTextBrowser):
            texts.append(widget.toPlainText())
        elif isinstance(widget, QComboBox) and not widget.isEditable():
            texts += [widget.itemText(index) for index in range(widget.count())]
        elif isinstance(widget, QTabBar):
            texts += [widget.tabText(index) for index in range(widget.count())]
        elif isinstance(widget, QHeaderView):
            sections = range(min(widget.count(), 60))
            texts += [widget.model().headerData(section, widget.orientation()) for section in sections]
        elif isinstance(widget, QAbstractItemView):
            model = widget.model()
            columns = 1 if isinstance(widget, QListView) else model.columnCount(QModelIndex())
            rows = range(min(model.rowCount(), 20))
            texts += [model.data(model.index(row, column)) for row in rows for column in range(columns)]
        elif isinstance(widget, ChartView):
            texts += [widget.chart.x.title, widget.chart.y.title, *widget.chart.x.names, *widget.chart.y.names]
    return [str(text) for text in texts if text]


def as_plain(text):
    """What Qt shows of a text that it may take for markup."""
    return QTextDocumentFragment.fromHtml(text).toPlainText() if "<" in text else text


def words_in(widget):
    """The text of all the labels on show in a widget."""
    return " ".join(each.text() for each in visible_in(widget, QLabel) if each.text())


def visible_in(parent, kind):
    return [widget for widget in parent.findChildren(kind) if widget.isVisible()]


def first_row(view):
    model = view.model()
    if model.rowCount() == 0:
        return []
    return [model.data(model.index(0, column)) for column in range(model.columnCount())]
