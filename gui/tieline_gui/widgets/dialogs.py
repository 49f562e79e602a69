"""Questions and messages that interrupt the user."""

from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path

from PySide6.QtCore import QDate, Qt
from PySide6.QtGui import QTextCharFormat
from PySide6.QtWidgets import (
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
SHOWN_LINES = 12


def _box(parent: QWidget, icon: QMessageBox.Icon, title: str, text: str, buttons: Button) -> QMessageBox:
    lines = text.splitlines()
    box = QMessageBox(icon, title, "\n".join([f"{title}.", "", *lines[:SHOWN_LINES]]), buttons, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    if len(lines) > SHOWN_LINES:
        box.setDetailedText(text)
    return box


def complain(parent: QWidget, title: str, text: str) -> None:
    """Returns at once. The same complaint is not shown twice at a time."""
    box = _box(parent, QMessageBox.Icon.Warning, title, text, Button.Ok)
    if any(other.isVisible() and other.text() == box.text() for other in parent.findChildren(QMessageBox)):
        box.deleteLater()
        return
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.open()


def ask_to_save(parent: QWidget, name: str) -> Button:
    buttons = Button.Save | Button.Discard | Button.Cancel
    box = _box(parent, QMessageBox.Icon.Question, "There are unsaved changes", f"Save the changes to {name}?", buttons)
    box.setDefaultButton(Button.Save)
    answer = Button(box.exec())
    box.deleteLater()
    return answer


def ask_form(parent: QWidget, title: str, introduction: str, fields: Mapping[str, QWidget]) -> bool:
    """Show these fields under their labels; true if the user accepts. They can be read until the next event."""
    dialog, form = QDialog(parent), QFormLayout()
    dialog.setWindowTitle(title)
    dialog.setMinimumWidth(420)
    for name, field in fields.items():
        form.addRow(name, field)
    buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
    buttons.accepted.connect(dialog.accept)
    buttons.rejected.connect(dialog.reject)
    dialog.setLayout(vbox(label(introduction, wrap=True), form, buttons, margin=14, spacing=12))
    accepted = dialog.exec() == QDialog.DialogCode.Accepted
    dialog.deleteLater()
    return accepted


def ask_day(parent: QWidget, first: date, last: date) -> date | None:
    field = QDateEdit(calendarPopup=True, displayFormat="yyyy-MM-dd", accessibleName="Day")
    calendar = field.calendarWidget()  # its red weekends and black arrows are lost in the dark theme
    for weekday in Qt.DayOfWeek:
        calendar.setWeekdayTextFormat(weekday, QTextCharFormat())
    for name, arrow in (("prevmonth", Qt.ArrowType.LeftArrow), ("nextmonth", Qt.ArrowType.RightArrow)):
        for button in calendar.findChildren(QToolButton, f"qt_calendar_{name}"):
            button.setArrowType(arrow)
    field.setDateRange(*(QDate(day.year, day.month, day.day) for day in (first, last)))
    field.setDate(field.minimumDate())
    introduction = f"The data runs from {first} to {last}. One day becomes a case of 24 hours."
    if ask_form(parent, "Choose a day of RTS-GMLC", introduction, {"Day": field}):
        return date(field.date().year(), field.date().month(), field.date().day())
    return None


def choose(parent: QWidget, title: str, question: str, ways: Sequence[str]) -> str | None:
    box = _box(parent, QMessageBox.Icon.Question, title, question, Button.Cancel)
    buttons = [box.addButton(way, QMessageBox.ButtonRole.AcceptRole) for way in ways]
    box.setDefaultButton(buttons[0])
    box.exec()
    box.deleteLater()
    return next((way for way, button in zip(ways, buttons, strict=True) if button is box.clickedButton()), None)


def may_fill(parent: QWidget, folder: Path, sign: str, what: str) -> bool:
    """Asks first if the folder has the file `sign`, which shows that it holds `what` already."""
    return not (folder / sign).exists() or confirm(
        parent, f"That folder holds {what}", f"Replace the tables in {folder}?"
    )


def ask_file_to_open(parent: QWidget, title: str, kinds: str) -> Path | None:
    return _remembered(QFileDialog.getOpenFileName(parent, title, str(Preferences().folder), kinds)[0])


def ask_files_to_open(parent: QWidget, title: str, kinds: str) -> list[Path]:
    chosen = QFileDialog.getOpenFileNames(parent, title, str(Preferences().folder), kinds)[0]
    return [path for each in chosen if (path := _remembered(each))]


def ask_folder(parent: QWidget, title: str) -> Path | None:
    return _remembered(QFileDialog.getExistingDirectory(parent, title, str(Preferences().folder)))


def ask_file_to_save(parent: QWidget, title: str, name: str, kinds: dict[str, str]) -> Path | None:
    """`kinds` describes each extension. The path always ends in one of them."""
    filters = {f"{description} (*{suffix})": suffix for suffix, description in kinds.items()}
    stem = "".join(letter if letter.isalnum() or letter in " -_" else "_" for letter in name)[:80]
    suggested = Preferences().folder / f"{stem}{next(iter(kinds))}"
    chosen, kind = QFileDialog.getSaveFileName(parent, title, str(suggested), ";;".join(filters))
    if chosen and Path(chosen).suffix.lower() not in kinds:
        chosen += filters.get(kind, next(iter(kinds)))
        # The file dialog asked about the name as typed, not about this one.
        if Path(chosen).exists() and not confirm(parent, "That file exists", f"Replace {chosen}?"):
            return None
    return _remembered(chosen)


def confirm(parent: QWidget, title: str, question: str) -> bool:
    box = _box(parent, QMessageBox.Icon.Question, title, question, Button.Yes | Button.No)
    box.setDefaultButton(Button.No)
    answer = box.exec()
    box.deleteLater()
    return answer == Button.Yes


def _remembered(chosen: str) -> Path | None:
    if not chosen:
        return None
    Preferences().folder = Path(chosen).parent
    return Path(chosen)
