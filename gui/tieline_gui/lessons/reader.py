"""A step as the learner sees it: its words, its slider and its question."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QProgressBar, QScrollArea, QSizePolicy, QSlider, QWidget

from tieline.case.differences import changes
from tieline.case.schema import SETTINGS
from tieline.errors import CaseError
from tieline.markets import MARKETS
from tieline_gui.editor.fields import heading_in
from tieline_gui.lessons.figures import format_figure
from tieline_gui.lessons.lesson import Setup, Slider
from tieline_gui.lessons.player import Player
from tieline_gui.state.run import ClearedRun
from tieline_gui.widgets import money
from tieline_gui.widgets.controls import Banner, push_button
from tieline_gui.widgets.layouts import STRETCH, frame_around, hbox, vbox
from tieline_gui.widgets.text import label

LIVE_SECONDS = 3  # a slower case clears when the slider is let go
MAX_CHANGES_LISTED = 4


class Reader(QWidget):
    """Shows the player's step. `go_to` is called with the index of the step that the learner asks for."""

    finished = Signal()  # Finish was pressed on the last step

    def __init__(self, player: Player, go_to: Callable[[int], object]) -> None:
        super().__init__()
        self._player = player
        self._go_to = go_to
        self.title = label(style="lesson_title", wrap=True)
        self.text = label(style="lesson_text", wrap=True)
        self.setting = label(style="lesson_setting", wrap=True)
        self.slider = QSlider(Qt.Orientation.Horizontal, pageStep=1, accessibleName="Lesson slider")
        self.question = label(style="lesson_question", wrap=True)
        self.reveal = push_button("", player.reveal)
        self.reveal.setObjectName("primary")
        self.answer = label(style="lesson_text", wrap=True)
        self.notice = label(style="lesson_notice", wrap=True)
        self.changes = label(style="muted", wrap=True)
        self.departure = Banner()
        self._progress = QProgressBar(textVisible=False)
        self.back = push_button("Back", self._go_back)
        self.count = label(style="muted")
        self.next = push_button("Next", self._go_on)
        self._arrange()
        self.slider.valueChanged.connect(self._slide)
        self.slider.sliderMoved.connect(self._show_notch)
        player.moved.connect(self._start_step)
        player.on_change(self._refresh)

    def _arrange(self) -> None:
        for each in (self.title, self.text, self.setting, self.question, self.answer, self.notice, self.changes):
            each.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)  # a long word cannot widen it
        page = vbox(
            self.title,
            self.text,
            self.setting,
            self.slider,
            self.question,
            self.reveal,
            self.answer,
            self.notice,
            STRETCH,
            self.changes,
            margin=12,
            spacing=10,
        )
        self._scroll = QScrollArea(widgetResizable=True)
        self._scroll.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._scroll.setWidget(frame_around(page, "surface"))
        buttons = hbox(self.back, STRETCH, self.count, STRETCH, self.next)
        footer = vbox(self._progress, buttons, margin=10, spacing=8)
        self.setLayout(vbox(self._scroll, self.departure, footer))

    @property
    def _is_last_step(self) -> bool:
        return self._player.index + 1 >= len(self._player.lesson.steps)

    def _go_back(self) -> None:
        self._go_to(self._player.index - 1)

    def _go_on(self) -> None:
        if self._is_last_step:
            self.finished.emit()
        else:
            self._go_to(self._player.index + 1)

    def _return_to_step(self) -> None:
        self._go_to(self._player.index)

    def _start_step(self) -> None:
        self.changes.setText(self._changes_text())
        self._scroll.verticalScrollBar().setValue(0)
        step = self._player.step
        if step.slider:
            self._set_up_slider(step.slider, step.setup.value(step.slider.cell))

    def _changes_text(self) -> str:
        step = self._player.step
        previous = self._player.previous_step
        if previous is None:
            return ""
        all_changes = _describe_changes(previous.setup, step.setup, step.slider)
        lines = list(islice(all_changes, MAX_CHANGES_LISTED + 1))
        if not lines:
            return ""
        if len(lines) > MAX_CHANGES_LISTED:
            lines[-1] = "and more"
        return "\n".join(["Changed since the step before:", *lines])

    def _set_up_slider(self, slider: Slider, value: float | None) -> None:
        start = slider.least if value is None else min(max(value, slider.least), slider.most)
        self.slider.blockSignals(True)
        self.slider.setRange(0, slider.notches)
        self.slider.setValue(round((start - slider.least) / slider.step))
        self.slider.blockSignals(False)
        self._show_value(slider, value)

    def _slide(self, notch: int) -> None:
        slider = self._player.step.slider
        if slider:
            self._show_notch(notch)
            self._player.slide(slider.value(notch))

    def _show_notch(self, notch: int) -> None:
        slider = self._player.step.slider
        if slider:
            self._show_value(slider, slider.value(notch))

    def _show_value(self, slider: Slider, value: float | None) -> None:
        if value is None:
            figure = "not set"
        else:
            unit = money.text(self._player.step.setup.unit(slider.cell))
            figure = f"{format_figure(value, '')} {unit}"
        self.setting.setText(f"{slider.label or slider.cell}: {figure}")

    def _refresh(self) -> None:
        self._show_words()
        self._show_controls()
        self._show_departure()
        self._show_progress()

    def _show_words(self) -> None:
        player = self._player
        step = player.step
        self.title.setText(step.title)
        self.text.setText(self._with_figures(step.text))
        self.question.setText(self._with_figures(step.question))
        self.answer.setText(self._with_figures(step.answer) if player.run else "")
        self.notice.setText("\n".join(player.notices()))
        for each in (self.title, self.notice, self.text, self.question, self.answer):
            each.setVisible(bool(each.text()))

    def _with_figures(self, text: str) -> str:
        filled, _ = self._player.fill(text)
        return _keep_units_together(filled)

    def _show_controls(self) -> None:
        player = self._player
        has_slider = player.step.slider is not None and player.revealed
        self.setting.setVisible(has_slider)
        self.slider.setVisible(has_slider)
        self.slider.setEnabled(not player.edited)
        run = player.run
        if isinstance(run, ClearedRun):
            self.slider.setTracking(run.result.summary["seconds"] < LIVE_SECONDS)
        self.reveal.setText("Clear this step" if player.revealed else "Clear to see the answer")
        self.reveal.setVisible(player.waiting and not player.edited)

    def _show_departure(self) -> None:
        if not self._player.departed:
            self.departure.hide()
        elif self.departure.isHidden():
            text = "The window has left this step. The figures above are still the step's."
            self.departure.show_message(text, ("Return", self._return_to_step))

    def _show_progress(self) -> None:
        number = self._player.index + 1
        total = len(self._player.lesson.steps)
        self.count.setText(f"Step {number} of {total}")
        self._progress.setRange(0, total)
        self._progress.setValue(number)
        self.back.setEnabled(number > 1)
        self.next.setText("Finish" if self._is_last_step else "Next")


def _keep_units_together(text: str) -> str:
    """A line does not end between a figure and its unit, or within the unit."""
    text = re.sub(r"(?<=\d) (?=\$|MW|Mvar|pu\b)", "\N{NO-BREAK SPACE}", text)
    return text.replace("$/", "$/\N{WORD JOINER}")


def _describe_changes(before: Setup, after: Setup, slider: Slider | None) -> Iterator[str]:
    """A line for each difference, but for what the slider shows already."""
    if slider:
        with suppress(CaseError):  # the step before may lack its cell
            value = after.value(slider.cell)
            before = before.with_value(slider.cell, value)
            after = after.with_value(slider.cell, value)
    if before.market != after.market:
        yield f"Market: {MARKETS[before.market].label} → {MARKETS[after.market].label}"
    else:
        for name, new in after.all_options.items():
            option = after.option(name)
            old = before.all_options.get(name, option.default)
            if old != new:
                yield f"{option.label}: {old} → {new}"
    for table, row, column, old, new in changes(before.case, after.case):
        if column:
            what = heading_in(table, row) if table == SETTINGS.name else f"{row}, {heading_in(table, column)}"
            yield f"{what}: {old or 'blank'} → {new or 'blank'}"
        else:
            yield f"{row}: {new}"
