"""Playing, making and presenting lessons, by clicks and keys."""

from pathlib import Path

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QComboBox, QLineEdit

from driver import LEFT
from tieline import read_case
from tieline_gui.files.recovery import abandoned_draft
from tieline_gui.lessons.file import read_lesson
from tieline_resources import examples, lessons

SAMPLE = Path(__file__).parents[2] / "samples" / "version-1" / "lesson.tielinelesson"


def words(label):
    return label.text().replace("\xa0", " ").replace("\u2060", "") if label.isVisible() else ""


def write(user, field, text):
    field.setFocus()
    user.type(text)


@pytest.mark.slow
def test_each_lesson_plays_from_the_start_page_to_its_end(user):
    assert len(lessons()) >= 7
    for lesson in lessons().values():
        user.press(lesson.title)
        pane = user.window.lessons.pane
        for step in pane.player.lesson.steps:
            if step.question:
                assert not words(pane.reader.answer) and not {"?", "…"} & set(words(pane.reader.text))
                user.press("Clear to see the answer")
            if step.slider:
                pane.reader.slider.setFocus()
                user.keys("End")
                assert pane.player.shown.value(step.slider.cell) == step.slider.most
            text = words(pane.reader.text) + words(pane.reader.answer)
            assert text and not {"{", "…"} & set(text) and not words(pane.reader.notice)
            assert user.verdict.startswith("Verified") and not pane.player.departed
            panel = user.bench.results.panel
            assert panel.isVisible() and panel.title == step.view.panel.replace("Summary", "Overview")
            assert user.canvas.isVisible() and user.session.selection == step.view.selection
            assert (user.session.period + 1, user.canvas.colouring.label) == (step.view.period, step.view.colouring)
            user.click(pane.reader.next)
        assert user.window.start_page.isVisible()


def test_a_question_a_slider_and_a_presentation(user):
    user.open(examples()["two-generators"].path)
    user.fill("voll", "900")
    user.will_answer("Cancel")
    user.drop(SAMPLE)
    assert user.case.setting("voll") == 900 and user.window.lessons.pane is None
    user.will_answer("Save")
    user.will_pick(Path("mine.tieline").absolute())
    user.drop(SAMPLE)
    assert read_case("mine.tieline").setting("voll") == 900
    user.activate()

    reader = user.window.lessons.pane.reader
    assert words(reader.text) == "B pays 20 $/MWh. <img src='x'> & {braces}"
    assert reader.text.textFormat() == reader.title.textFormat() == Qt.TextFormat.PlainText
    user.press("Next")
    assert (words(reader.question), words(reader.answer)) == ("What does B pay?", "")
    assert "earlier step" in words(user.bench.run_status.banner.message)
    user.press("Clear")
    assert words(reader.answer) == "50 $/MWh, up from 20." and not user.bench.run_status.banner.isVisible()

    slider = reader.slider
    QTest.mousePress(slider, LEFT, pos=slider.rect().center())
    for x in range(slider.width() // 2, slider.width(), 20):
        QTest.mouseMove(slider, QPoint(x, 5))
    user.settle()
    assert (words(reader.setting), words(reader.answer)) == ("Limit: 90 MW", "20 $/MWh, up from 20.")
    QTest.mouseRelease(slider, LEFT, pos=QPoint(slider.width(), 5))
    assert len(user.session.runs) == 2 and user.window.workspace.history.count() == 0
    slider.setFocus()
    user.keys("Home")  # 10 MW over the line and 60 MW at B cannot serve 80 MW
    assert "cannot clear" in words(reader.notice) and words(reader.answer).startswith("? $/MWh")
    user.keys("Right")
    user.keys("F6")
    assert [run.market for run in user.session.runs[-2:]] == ["coordinated", "integrated"]
    assert "cost is the same" in user.bench.results.panel.verdict.text() and not reader.departure.isVisible()

    user.click_on("A-B")
    user.fill("limit_mw", "85")
    assert reader.departure.isVisible() and not slider.isEnabled()
    user.will_answer("Cancel")
    user.press("Next")
    assert user.case.lines["limit_mw"].tolist() == [85]
    user.will_answer("Discard")
    user.press("Return")
    user.activate()

    size, tabs = reader.text.fontInfo().pixelSize(), user.bench.views.bar
    user.menu("View", "Presentation mode")
    assert reader.text.fontInfo().pixelSize() > 1.25 * size
    assert not tabs.isTabVisible(3) and not user.bench.inspector.form.isVisible()
    user.click_on("A")
    user.keys("Delete", "Alt+Right")
    assert len(user.case.buses) == 2 and words(reader.answer) == "50 $/MWh, up from 20."
    user.keys("F8")
    assert reader.text.fontInfo().pixelSize() == size and tabs.isTabVisible(3) and user.bench.inspector.isVisible()
    user.press("Next")
    assert words(reader.text) == "The cost is 3,500 $ under convex-hull prices."
    user.press("Finish")
    user.open(examples()["two-units"].path, clear=True)
    assert user.session.run.options["pricing"] == "lmp" and user.bench.sidebar.isVisible()


def insert_figure(user, *path):
    user.press("Insert figure")
    user.menu(*path, within=user.window.lessons.pane.writer.figures)


@pytest.mark.slow
def test_a_trainer_makes_saves_and_reopens_a_lesson(start):
    user = start()
    user.open(examples()["two-generators"].path, clear=True)
    user.menu("Lesson", "New lesson")
    writer = user.window.lessons.pane.writer
    write(user, writer.heading, "Before")
    user.click_on("D1-D2")
    user.fill("limit_mw", "0.4")
    user.press("Clear")
    user.panel("Bid curves")
    user.press("Add step")
    user.type("After")
    write(user, writer.texts["text"], "T2: ")
    insert_figure(user, "Prices", "T2", "Price\t")
    user.type(", not ")
    insert_figure(user, "The step before", "Prices", "T2", "Price\t")

    def choose_range(dialog):
        assert [box.currentText() for box in dialog.findChildren(QComboBox)] == ["lines", "D1-D2", "limit_mw"]
        for field, text in zip(dialog.findChildren(QLineEdit), ("0,05", "0.45", "0.05"), strict=False):
            field.selectAll()
            QTest.keyClicks(field, text)

    user.will_answer("OK", choose_range)
    user.press("Add slider…")
    user.activate()
    user.press("Up")
    assert "Step 1, text: {before prices.price | T2}: there is no step before" in words(writer.notice)
    user.press("Down")
    user.press("Add step")
    user.will_answer("Yes")
    user.press("Delete")
    user.activate()
    user.press("Preview")
    assert words(user.window.lessons.pane.reader.text) == "T2: 20 $/MWh, not 25 $/MWh"
    user.will_answer("Cancel")
    assert not user.window.close() and user.window.isWindowModified()

    user.window.autosave._lesson_writer._write()
    user.settle()
    user.window.autosave._lesson_writer.draft.lock.unlock()  # as a crash would
    other = start()
    other.press("Recover")
    other.will_pick(path := Path("mine.tielinelesson").absolute())
    other.press("Save lesson")
    assert not other.window.isWindowModified() and abandoned_draft() is None
    first, second = read_lesson(path).steps
    assert (first.title, second.title, second.view.panel) == ("Before", "After", "Bid curves")
    assert [step.setup.case.lines["limit_mw"][1] for step in (first, second)] == [0.1, 0.4]

    other.menu("File", "Close case")
    other.open(path)
    other.press("Next")
    (reader := other.window.lessons.pane.reader).slider.setFocus()
    other.keys("Home")
    assert words(reader.setting) == "D1-D2 limit_mw: 0.05 MW" and words(reader.text).startswith("T2: 25 $/MWh")
