"""A step as the learner sees it: its words, its slider and its question."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QProgressBar, QScrollArea, QSizePolicy, QSlider, QWidget

from tieline.case.differences import changes
from tieline.errors import CaseError
from tieline.markets import MARKETS
from tieline_gui.lessons.figures import shown
from tieline_gui.lessons.lesson import Setup, Slider
from tieline_gui.lessons.player import Player
from tieline_gui.state.run import ClearedRun
from tieline_gui.widgets.controls import Banner, push_button
from tieline_gui.widgets.layouts import STRETCH, frame_around, hbox, vbox
from tieline_gui.widgets.text import label

LIVE_SECONDS = 3  # a slower case clears when the slider is let go
MOST_CHANGES = 4


class Reader(QWidget):
    def __init__(self, player: Player, go: Callable[[int], object], finish: Callable[[], object]) -> None:
        super().__init__()
        self._player, self._go, self._finish = player, go, finish
        self.title, self.text = label(style="lesson_title", wrap=True), label(style="lesson_text", wrap=True)
        self.question, self.answer = label(style="lesson_question", wrap=True), label(style="lesson_text", wrap=True)
        self.changes, self.setting = label(style="muted", wrap=True), label(style="lesson_setting", wrap=True)
        self.slider = QSlider(Qt.Orientation.Horizontal, pageStep=1, accessibleName="Lesson slider")
        self.reveal, self.notice = push_button("", player.reveal), label(style="lesson_notice", wrap=True)
        self.departure, self.count, self._progress = Banner(), label(style="muted"), QProgressBar(textVisible=False)
        self.back, self.next = push_button("Back", lambda: go(player.place - 1)), push_button("Next", self._go_on)
        self.reveal.setObjectName("primary")
        self._arrange()
        self.slider.valueChanged.connect(self._slide)
        self.slider.sliderMoved.connect(self._show_setting)
        player.moved.connect(self._start_step)
        player.follow(self._refresh)

    def _arrange(self) -> None:
        words = self.title, self.text, self.setting, self.slider, self.question, self.reveal, self.answer
        for each in (self.title, self.text, self.setting, self.question, self.answer, self.notice, self.changes):
            each.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)  # a long word cannot widen it
        self._scroll = QScrollArea(
            widgetResizable=True, horizontalScrollBarPolicy=Qt.ScrollBarPolicy.ScrollBarAlwaysOff
        )
        self._scroll.setWidget(
            frame_around(vbox(*words, self.notice, STRETCH, self.changes, margin=12, spacing=10), "surface")
        )
        buttons = hbox(self.back, STRETCH, self.count, STRETCH, self.next)
        self.setLayout(vbox(self._scroll, self.departure, vbox(self._progress, buttons, margin=10, spacing=8)))

    def _go_on(self) -> None:
        place = self._player.place + 1
        self._go(place) if place < len(self._player.lesson.steps) else self._finish()

    def _start_step(self) -> None:
        step, earlier = self._player.step, self._player.earlier
        lines = list(islice(_changes(earlier.setup, step.setup, step.slider), MOST_CHANGES + 1)) if earlier else []
        lines[MOST_CHANGES:] = ["and more"] * (len(lines) > MOST_CHANGES)
        self.changes.setText("\n".join(["Changed since the step before:", *lines]) if lines else "")
        self._scroll.verticalScrollBar().setValue(0)
        if slider := step.slider:
            value = step.setup.value(slider.cell)
            start = slider.least if value is None else min(max(value, slider.least), slider.most)
            self.slider.blockSignals(True)
            self.slider.setRange(0, slider.notches)
            self.slider.setValue(round((start - slider.least) / slider.step))
            self.slider.blockSignals(False)
            self._show_value(slider, value)

    def _slide(self, notch: int) -> None:
        if slider := self._player.step.slider:
            self._show_setting(notch)
            self._player.slide(slider.value(notch))

    def _show_setting(self, notch: int) -> None:
        if slider := self._player.step.slider:
            self._show_value(slider, slider.value(notch))

    def _show_value(self, slider: Slider, value: object) -> None:
        figure = "not set" if value is None else f"{shown(value, '')} {self._player.step.setup.unit(slider.cell)}"
        self.setting.setText(f"{slider.label or slider.cell}: {figure}")

    def _refresh(self) -> None:
        player, step, steps = self._player, self._player.step, len(self._player.lesson.steps)
        texts = {
            self.text: step.text,
            self.question: step.question,
            self.answer: step.answer * (player.run is not None),
        }
        self.title.setText(step.title)
        for place, text in texts.items():
            place.setText(_unbroken(player.fill(text)[0]))
        self.notice.setText("\n".join(notices(player)))
        for each in (self.title, self.notice, *texts):
            each.setVisible(bool(each.text()))
        for part in (self.setting, self.slider):
            part.setVisible(step.slider is not None and player.revealed)
        self.slider.setEnabled(not player.edited)
        if isinstance(run := player.run, ClearedRun):
            self.slider.setTracking(run.result.summary["seconds"] < LIVE_SECONDS)
        self.reveal.setText("Clear this step" if player.revealed else "Clear to see the answer")
        self.reveal.setVisible(player.waiting and not player.edited)
        self._show_departure()
        self.count.setText(f"Step {player.place + 1} of {steps}")
        self._progress.setRange(0, steps)
        self._progress.setValue(player.place + 1)
        self.back.setEnabled(player.place > 0)
        self.next.setText("Next" if player.place + 1 < steps else "Finish")

    def _show_departure(self) -> None:
        if not self._player.departed:
            self.departure.hide()
        elif self.departure.isHidden():
            text = "The window has left this step. The figures above are still the step's."
            self.departure.say(text, ("Return", lambda: self._go(self._player.place)))


def notices(player: Player) -> list[str]:
    """Whatever keeps the step from being shown as its author meant."""
    step, run = player.step, player.run
    if run and not isinstance(run, ClearedRun):
        return ["The market cannot clear with these values. The results say why."]
    if isinstance(run, ClearedRun) and not run.result.verified:
        return ["This result failed verification, so its figures are not shown."]
    faults = {name: player.fill(getattr(step, name))[1] for name in ("text", "question", "answer")}
    faults["view"] = [player.view_fault] * bool(player.view_fault)
    return [f"Step {player.place + 1}, {name}: {fault}" for name, own in faults.items() for fault in own]


def _unbroken(text: str) -> str:
    """A line does not end between a figure and its unit, or within the unit."""
    return re.sub(r"(?<=\d) (?=\$|MW|Mvar|pu\b)", "\N{NO-BREAK SPACE}", text).replace("$/", "$/\N{WORD JOINER}")


def _changes(before: Setup, after: Setup, slider: Slider | None) -> Iterator[str]:
    """But for what the slider shows already."""
    if slider:
        with suppress(CaseError):  # the step before may lack its cell
            value = after.value(slider.cell)
            before, after = (each.with_value(slider.cell, value) for each in (before, after))
    if before.market != after.market:
        yield f"Market: {MARKETS[before.market].label} → {MARKETS[after.market].label}"
    for name, new in after.all_options.items():
        if (old := before.all_options.get(name, after.option(name).default)) != new and before.market == after.market:
            yield f"{after.option(name).label}: {old} → {new}"
    for _, row, column, old, new in changes(before.case, after.case):
        yield f"{row} {column}: {old or 'blank'} → {new or 'blank'}" if column else f"{row}: {new}"
