"""Questions and messages that interrupt the user. Each question returns None or False if it is cancelled."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date
from pathlib import Path

from PySide6.QtCore import QDate, Qt
from PySide6.QtGui import QTextCharFormat
from PySide6.QtWidgets import (
    QCalendarWidget,
    QDateEdit,
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QFormLayout,
    QMessageBox,
    QToolButton,
    QWidget,
)

from tieline_gui.state.preferences import Preferences
from tieline_gui.widgets.layouts import vbox
from tieline_gui.widgets.text import label

Button = QMessageBox.StandardButton
Icon = QMessageBox.Icon
MAX_MESSAGE_LINES = 12  # the rest are under Show Details
MAX_SUGGESTED_NAME = 80


def show_error(parent: QWidget, title: str, text: str) -> None:
    """Show an error, and return at once. The same one is not shown twice at a time."""
    box = _message_box(parent, Icon.Warning, title, text, Button.Ok)
    for other in parent.findChildren(QMessageBox):
        if other.isVisible() and other.text() == box.text():
            box.deleteLater()
            return
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.open()


def confirm(parent: QWidget, title: str, question: str) -> bool:
    """Ask for Yes or No. No is the default."""
    box = _message_box(parent, Icon.Question, title, question, Button.Yes | Button.No)
    box.setDefaultButton(Button.No)
    answer = box.exec()
    box.deleteLater()
    return answer == Button.Yes


def choose(parent: QWidget, title: str, question: str, answers: Sequence[str]) -> str | None:
    """Ask a question with a button for each answer. The first is the default."""
    box = _message_box(parent, Icon.Question, title, question, Button.Cancel)
    buttons = [box.addButton(answer, QMessageBox.ButtonRole.AcceptRole) for answer in answers]
    box.setDefaultButton(buttons[0])
    box.exec()
    box.deleteLater()
    for answer, button in zip(answers, buttons, strict=True):
        if button is box.clickedButton():
            return answer
    return None


def save_or_discard(parent: QWidget, name: str, save: Callable[[], bool]) -> bool:
    """Ask about the unsaved changes to `name`. Return whether they were discarded, or `save` succeeded."""
    return ask_to_save(parent, "There are unsaved changes", f"Save the changes to {name}?", save)


def ask_to_save(parent: QWidget, title: str, question: str, save: Callable[[], bool]) -> bool:
    """Offer Save, Discard and Cancel. Return whether the work was discarded, or `save` succeeded."""
    buttons = Button.Save | Button.Discard | Button.Cancel
    box = _message_box(parent, Icon.Question, title, question, buttons)
    box.setDefaultButton(Button.Save)
    answer = Button(box.exec())
    box.deleteLater()
    if answer == Button.Save:
        return save()
    return answer == Button.Discard


def ask_form(parent: QWidget, title: str, introduction: str, fields: Mapping[str, QWidget]) -> bool:
    """Show these fields under their labels; true if the user accepts. They can be read until the next event."""
    dialog = QDialog(parent)
    dialog.setWindowTitle(title)
    dialog.setMinimumWidth(420)
    form = QFormLayout()
    for name, field in fields.items():
        form.addRow(label(name), field)
    buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
    buttons.accepted.connect(dialog.accept)
    buttons.rejected.connect(dialog.reject)
    dialog.setLayout(vbox(label(introduction, wrap=True), form, buttons, margin=14, spacing=12))
    accepted = dialog.exec() == QDialog.DialogCode.Accepted
    dialog.deleteLater()
    return accepted


def ask_day(parent: QWidget, first: date, last: date) -> date | None:
    """Ask for one day of RTS-GMLC, from `first` to `last`."""
    field = QDateEdit(calendarPopup=True, displayFormat="yyyy-MM-dd", accessibleName="Day")
    _use_theme_colours(field.calendarWidget())
    field.setDateRange(QDate(first.year, first.month, first.day), QDate(last.year, last.month, last.day))
    field.setDate(field.minimumDate())
    introduction = f"The data runs from {first} to {last}. One day becomes a case of 24 hours."
    if not ask_form(parent, "Choose a day of RTS-GMLC", introduction, {"Day": field}):
        return None
    chosen = field.date()
    return date(chosen.year(), chosen.month(), chosen.day())


def may_write_to_folder(parent: QWidget, folder: Path, marker_file: str, contents: str) -> bool:
    """Ask before writing to a folder that has `marker_file`, which shows that it holds `contents` already."""
    if not (folder / marker_file).exists():
        return True
    return confirm(parent, f"That folder holds {contents}", f"Replace the tables in {folder}?")


def ask_file_to_open(parent: QWidget, title: str, filters: str) -> Path | None:
    """Ask for a file that exists. `filters` is in Qt's form, such as "CSV (*.csv);;All files (*)"."""
    chosen, _ = QFileDialog.getOpenFileName(parent, title, str(Preferences().folder), filters)
    return _remember_folder_of(chosen) if chosen else None


def ask_files_to_open(parent: QWidget, title: str, filters: str) -> list[Path]:
    """Ask for any number of files that exist."""
    chosen, _ = QFileDialog.getOpenFileNames(parent, title, str(Preferences().folder), filters)
    return [_remember_folder_of(name) for name in chosen if name]


def ask_folder(parent: QWidget, title: str) -> Path | None:
    """Ask for a folder that exists."""
    chosen = QFileDialog.getExistingDirectory(parent, title, str(Preferences().folder))
    return _remember_folder_of(chosen) if chosen else None


def ask_file_to_save(parent: QWidget, title: str, name: str, formats: dict[str, str]) -> Path | None:
    """Ask where to save, suggesting `name`. `formats` describes each suffix, and the path ends in one of them."""
    suffix_of_filter = {f"{description} (*{suffix})": suffix for suffix, description in formats.items()}
    default_suffix = next(iter(formats))
    suggested = Preferences().folder / f"{_safe_file_name(name)}{default_suffix}"
    chosen, chosen_filter = QFileDialog.getSaveFileName(parent, title, str(suggested), ";;".join(suffix_of_filter))
    if not chosen:
        return None
    if Path(chosen).suffix.lower() not in formats:
        chosen += suffix_of_filter.get(chosen_filter, default_suffix)
        # The file dialog asked about the name as typed, not about this one.
        if Path(chosen).exists() and not confirm(parent, "That file exists", f"Replace {chosen}?"):
            return None
    return _remember_folder_of(chosen)


def _message_box(parent: QWidget, icon: Icon, title: str, text: str, buttons: Button) -> QMessageBox:
    lines = text.splitlines()
    message = "\n".join([f"{title}.", "", *lines[:MAX_MESSAGE_LINES]])
    box = QMessageBox(icon, title, message, buttons, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    if len(lines) > MAX_MESSAGE_LINES:
        box.setDetailedText(text)
    return box


def _use_theme_colours(calendar: QCalendarWidget) -> None:
    """Its own red weekends and black arrows are lost in the dark theme."""
    for weekday in Qt.DayOfWeek:
        calendar.setWeekdayTextFormat(weekday, QTextCharFormat())
    arrows = {"qt_calendar_prevmonth": Qt.ArrowType.LeftArrow, "qt_calendar_nextmonth": Qt.ArrowType.RightArrow}
    for name, arrow in arrows.items():
        for button in calendar.findChildren(QToolButton, name):
            button.setArrowType(arrow)


def _safe_file_name(name: str) -> str:
    letters = [letter if letter.isalnum() or letter in " -_" else "_" for letter in name]
    return "".join(letters[:MAX_SUGGESTED_NAME])


def _remember_folder_of(chosen: str) -> Path:
    path = Path(chosen)
    Preferences().folder = path.parent
    return path
