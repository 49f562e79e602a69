"""Market > Options: a field for each option that the engine lists for a market."""

from typing import Any

from PySide6.QtWidgets import QCheckBox, QComboBox, QLineEdit, QWidget

from tieline.markets import Market, Option
from tieline_gui.jobs.runner import load_engine
from tieline_gui.widgets import dialogs, money
from tieline_gui.widgets.controls import accept_only_numbers, number_in
from tieline_gui.widgets.text import tip

Field = QCheckBox | QComboBox | QLineEdit


def ask_options(parent: QWidget, market: Market, values: dict[str, Any]) -> dict[str, Any] | None:
    """Show a market's options with these values. Return the new ones, or None if the user cancels."""
    fields = {option: _make_field(option, values[option.name]) for option in market.options}
    labelled = {_caption(option): field for option, field in fields.items()}
    if not dialogs.ask_form(parent, f"{market.label} market", market.help, labelled):
        return None
    return {option.name: _read_field(option, field) for option, field in fields.items()}


def _caption(option: Option) -> str:
    return f"{option.label} ({money.text(option.unit)})" if option.unit else option.label


def _make_field(option: Option, value: Any) -> Field:
    load_engine()
    from tieline.views.labels import in_capitals  # it loads pandas, and the start page must not wait for that

    field: Field
    if option.is_switch:
        field = QCheckBox(checked=value)
    elif option.choices:
        field = QComboBox()
        for choice in option.choices:
            field.addItem(in_capitals(choice), choice)
        field.setCurrentIndex(field.findData(value))
    else:
        text = "" if value is None else f"{value:.12g}"
        field = QLineEdit(text, placeholderText=str(option.default))
        accept_only_numbers(field, signed=option.least < 0)
    field.setToolTip(tip(in_capitals(option.help)))
    return field


def _read_field(option: Option, field: Field) -> Any:
    if isinstance(field, QCheckBox):
        return field.isChecked()
    if isinstance(field, QComboBox):
        return field.currentData()
    try:
        number = number_in(field)
    except ValueError:
        return option.default
    return min(max(number, option.least), option.most)
