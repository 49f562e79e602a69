"""The main toolbar: files, undo, the market and its options, and the period."""

from typing import cast

from PySide6.QtCore import QSize, Qt, QTimer
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QComboBox, QMenu, QSizePolicy, QSlider, QToolBar, QToolButton, QWidget

from tieline.markets import MARKETS, SECURITY
from tieline_gui.shell.commands import Commands
from tieline_gui.shell.options_dialog import ask_options
from tieline_gui.state.market_choice import MarketChoice
from tieline_gui.widgets import icons
from tieline_gui.widgets.text import label, tip

PLAY_INTERVAL_MS = 700


class Toolbar(QToolBar):
    """Shows and edits the market choice. `slider` holds the period, counted from 0."""

    def __init__(self, parent: QWidget, commands: Commands, export_menu: QMenu, market_choice: MarketChoice) -> None:
        super().__init__("Toolbar", parent, movable=False, iconSize=QSize(16, 16))
        self.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.toggleViewAction().setVisible(False)
        self._commands = commands
        self._choice = market_choice
        self.markets = QComboBox(accessibleName="Market")
        for index, market in enumerate(MARKETS.values()):
            self.markets.addItem(market.label, market.name)
            self.markets.setItemData(index, tip(market.help), Qt.ItemDataRole.ToolTipRole)
        self.slider = QSlider(Qt.Orientation.Horizontal, pageStep=1, minimumWidth=60, accessibleName="Period")
        self.slider.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.period = label()
        self._play_timer = QTimer(self, interval=PLAY_INTERVAL_MS)
        self._arrange()
        self._add_export_button(export_menu)
        self._connect()
        self._show_market()
        self.show_period(0, 1)

    def show_period(self, period: int, periods: int, noun: str = "Period", time: str = "") -> None:
        """Move the slider, without a signal, to this one of so many periods or scenarios, which begins at `time`."""
        self.slider.blockSignals(True)
        self.slider.setRange(0, periods - 1)
        self.slider.setValue(period)
        self.slider.blockSignals(False)
        lead = f"{time} ·" if time else noun
        self.period.setText(f" {lead} {period + 1} of {periods}")
        widest_text = f" {lead} {periods} of {periods}  "
        width = self.fontMetrics().horizontalAdvance(widest_text)
        if width != self.period.minimumWidth():
            self.period.setMinimumWidth(width)
            self._fit()
        commands = self._commands
        for control in (self.slider, self.period, commands.play, commands.previous_period, commands.next_period):
            control.setEnabled(periods > 1)
        if periods == 1:
            commands.play.setChecked(False)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit()

    def _fit(self) -> None:
        """On a narrow screen the well-known buttons give up their words, so that the period stays in reach."""
        commands = self._commands
        actions = (commands.open, commands.save, commands.undo, commands.redo, commands.play)
        buttons = [cast(QToolButton, self.widgetForAction(action)) for action in actions]
        for button in buttons:
            button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        if self.sizeHint().width() > self.width():
            for button in buttons:
                button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonIconOnly)

    def _arrange(self) -> None:
        commands = self._commands
        self.addActions([commands.open, commands.save])
        self.addSeparator()
        self.addActions([commands.undo, commands.redo])
        self.addSeparator()
        self.addWidget(label("Market "))
        self.addWidget(self.markets)
        self.addActions([commands.options, commands.secure, commands.clear, commands.stop, commands.benchmark])
        self.addSeparator()
        self.addAction(commands.play)
        self.addWidget(self.slider)
        self.addWidget(self.period)
        self.addSeparator()
        self.widgetForAction(commands.clear).setObjectName("primary")

    def _add_export_button(self, menu: QMenu) -> None:
        action = menu.menuAction()
        action.setProperty("icon_name", "export")
        action.setIconVisibleInMenu(False)
        self.addAction(action)
        button = self.widgetForAction(action)
        assert isinstance(button, QToolButton)
        button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)

    def _connect(self) -> None:
        commands = self._commands
        self.markets.currentIndexChanged.connect(self._choose_market)
        self._choice.market_changed.connect(self._show_market)
        commands.secure.toggled.connect(self._choice.set_secure)
        self._choice.secure_changed.connect(commands.secure.setChecked)
        commands.options.triggered.connect(self._ask_options)
        commands.previous_period.triggered.connect(lambda: self.slider.setValue(self.slider.value() - 1))
        commands.next_period.triggered.connect(lambda: self.slider.setValue(self.slider.value() + 1))
        commands.play.toggled.connect(self._set_playing)
        self._play_timer.timeout.connect(self._play_next_period)

    def _choose_market(self) -> None:
        self._choice.choose_market(self.markets.currentData())

    def _show_market(self) -> None:
        market = self._choice.market
        self.markets.setCurrentIndex(self.markets.findData(market.name))
        self._commands.secure.setVisible(SECURITY in market.options)
        benchmark = MARKETS.get(market.benchmark)
        action = self._commands.benchmark
        action.setVisible(benchmark is not None)
        if benchmark:
            action.setText(f"Compare &with {benchmark.label.lower()}")
            action.setIconText(f"Compare with {benchmark.label.lower()}")
            action.setToolTip("Clear both markets and show their differences (F6)")
        self._fit()

    def _ask_options(self) -> None:
        market = self._choice.market
        options = ask_options(self.window(), market, self._choice.options(market))
        if options is not None:
            self._choice.choose_options(market, options)

    def _set_playing(self, playing: bool) -> None:
        if playing:
            self._play_timer.start()
        else:
            self._play_timer.stop()
        icon_name = "pause" if playing else "play"
        self._commands.play.setProperty("icon_name", icon_name)
        self._commands.play.setIcon(icons.icon(icon_name))

    def _play_next_period(self) -> None:
        periods = self.slider.maximum() + 1
        self.slider.setValue((self.slider.value() + 1) % periods)
