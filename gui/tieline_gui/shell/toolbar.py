"""The main toolbar: files, undo, the market and its options, and the period."""

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtCore import QSize, Qt, QTimer
from PySide6.QtGui import QRegularExpressionValidator
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QLineEdit,
    QMainWindow,
    QSizePolicy,
    QSlider,
    QToolBar,
    QToolButton,
    QWidget,
)

from tieline.markets import DEFAULT_MARKET, MARKETS, SECURITY, Market, Option
from tieline_gui.shell.commands import Commands
from tieline_gui.widgets import dialogs, icons
from tieline_gui.widgets.text import label, tip

PLAY_EVERY_MS = 700
NUMBER = r"-?[0-9]{0,12}([.,][0-9]*)?(e-?[0-9]{1,2})?"
Field = QCheckBox | QComboBox | QLineEdit


class Toolbar(QToolBar):
    def __init__(self, window: QMainWindow, commands: Commands) -> None:
        super().__init__("Toolbar", window, movable=False, iconSize=QSize(16, 16))
        self.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.toggleViewAction().setVisible(False)
        self._commands, self._options = commands, {name: dict[str, Any]() for name in MARKETS}
        self.markets = QComboBox(accessibleName="Market")
        for market in MARKETS.values():
            self.markets.addItem(market.label, market.name)
            self.markets.setItemData(self.markets.count() - 1, tip(market.help), Qt.ItemDataRole.ToolTipRole)
        self.slider = QSlider(Qt.Orientation.Horizontal, pageStep=1, minimumWidth=60, accessibleName="Period")
        self.slider.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.period = label()
        self._player = QTimer(self, interval=PLAY_EVERY_MS)
        self._arrange()
        self._connect()
        self.choose_market(DEFAULT_MARKET)
        self._follow_market()
        self.show_period(0, 1)

    @property
    def market(self) -> Market:
        return MARKETS[self.markets.currentData()]

    def options(self, market: Market) -> dict[str, Any]:
        chosen = self._options[market.name] | {SECURITY.name: SECURITY.choices[self._commands.secure.isChecked()]}
        return {option.name: chosen.get(option.name, option.default) for option in market.options}

    def choose_market(self, name: str | None) -> None:
        self.markets.setCurrentIndex(self.markets.findData(name if name in MARKETS else DEFAULT_MARKET))

    def choose_options(self, market: Market, options: dict[str, Any]) -> None:
        """Those left out take their defaults."""
        self._options[market.name] = options
        if SECURITY in market.options:
            self._commands.secure.setChecked(options.get(SECURITY.name, SECURITY.default) != SECURITY.default)

    def keep_options(self) -> Callable[[], None]:
        """Gives what brings back every market's options as they are now."""
        return partial(self._restore_options, dict(self._options), self._commands.secure.isChecked())

    def _restore_options(self, options: dict[str, dict[str, Any]], secure: bool) -> None:
        self._options = options
        self._commands.secure.setChecked(secure)

    def show_period(self, period: int, periods: int, step: str = "Period") -> None:
        self.slider.blockSignals(True)
        self.slider.setRange(0, periods - 1)
        self.slider.setValue(period)
        self.slider.blockSignals(False)
        self.period.setText(f" {step} {period + 1} of {periods}")
        self.period.setMinimumWidth(self.fontMetrics().horizontalAdvance(f" {step} {periods} of {periods}  "))
        for each in (self.slider, self.period, self._commands.play, self._commands.earlier, self._commands.later):
            each.setEnabled(periods > 1)
        if periods == 1:
            self._commands.play.setChecked(False)

    def _arrange(self) -> None:
        commands = self._commands
        commands.export.menuAction().setProperty("icon_name", "export")
        commands.export.menuAction().setIconVisibleInMenu(False)
        for group in (
            (commands.open, commands.save),
            (commands.undo, commands.redo),
            (
                label("Market "),
                self.markets,
                commands.options,
                commands.secure,
                commands.clear,
                commands.stop,
                commands.benchmark,
            ),
            (commands.play, self.slider, self.period),
        ):
            for part in group:
                self.addWidget(part) if isinstance(part, QWidget) else self.addAction(part)
            self.addSeparator()
        self.addAction(commands.export.menuAction())
        self.widgetForAction(commands.clear).setObjectName("primary")
        export = self.widgetForAction(commands.export.menuAction())
        assert isinstance(export, QToolButton)
        export.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)

    def _connect(self) -> None:
        commands, slider = self._commands, self.slider
        self.markets.currentIndexChanged.connect(self._follow_market)
        commands.options.triggered.connect(self._ask_options)
        commands.earlier.triggered.connect(lambda: slider.setValue(slider.value() - 1))
        commands.later.triggered.connect(lambda: slider.setValue(slider.value() + 1))
        commands.play.toggled.connect(self._play)
        self._player.timeout.connect(lambda: slider.setValue((slider.value() + 1) % (slider.maximum() + 1)))

    def _play(self, playing: bool) -> None:
        self._player.start() if playing else self._player.stop()
        self._commands.play.setProperty("icon_name", "pause" if playing else "play")
        self._commands.play.setIcon(icons.icon("pause" if playing else "play"))

    def _follow_market(self) -> None:
        action, other = self._commands.benchmark, MARKETS.get(self.market.benchmark)
        action.setVisible(other is not None)
        self._commands.secure.setVisible(SECURITY in self.market.options)
        if other:
            action.setText(f"Compare &with {other.label.lower()}")
            action.setIconText(f"Compare with {other.label.lower()}")
            action.setToolTip("Clear both markets and show their differences (F6)")

    def _ask_options(self) -> None:
        market, values = self.market, self.options(self.market)
        fields = {option: _field(option, values[option.name]) for option in market.options}
        if dialogs.ask_form(
            self.window(),
            f"{market.label} market",
            market.help,
            {each.label + f" ({each.unit})" * bool(each.unit): field for each, field in fields.items()},
        ):
            self.choose_options(market, {option.name: _value(option, field) for option, field in fields.items()})


def _field(option: Option, value: Any) -> Field:
    field: Field
    if option.is_switch:
        field = QCheckBox(checked=value)
    elif option.choices:
        field = QComboBox()
        field.addItems(option.choices)
        field.setCurrentText(value)
    else:
        field = QLineEdit("" if value is None else f"{value:.12g}", placeholderText=str(option.default))
        field.setValidator(
            QRegularExpressionValidator(NUMBER if option.least < 0 else NUMBER.removeprefix("-?"), field)
        )
    field.setToolTip(tip(option.help))
    return field


def _value(option: Option, field: Field) -> Any:
    if isinstance(field, QCheckBox):
        return field.isChecked()
    if isinstance(field, QComboBox):
        return field.currentText()
    try:
        return min(max(float(field.text().replace(",", ".")), option.least), option.most)
    except ValueError:  # blank, or a number only begun
        return option.default
