"""The market that Clear will run, and the options, which belong to the open case."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand

from tieline.markets import DEFAULT_MARKET, MARKETS, SECURITY, Market, Option


class MarketChoice(QObject):
    """The toolbar shows and edits this. An option holds for every market that has one of its name."""

    market_changed = Signal()
    secure_changed = Signal(bool)
    options_chosen = Signal(object)  # by name, what the user changed. None stands for the default

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.market = MARKETS[DEFAULT_MARKET]
        self._options: dict[str, Any] = {}
        self._carried: dict[str, Any] = {}
        self._is_detached = False

    def choose_market(self, name: str | None) -> None:
        """Choose a market by name. An unknown name chooses the default."""
        market = _market_or_default(name)
        if market is not self.market:
            self.market = market
            self.market_changed.emit()

    def departs_from(self, name: str | None) -> bool:
        """Return whether the user has chosen another market than this, which a case names. A lesson's is no choice."""
        return not self._is_detached and self.market is not _market_or_default(name)

    @property
    def secure(self) -> bool:
        """Whether N-1 security is on."""
        return self._options.get(SECURITY.name) == SECURITY.choices[1]

    def set_secure(self, secure: bool) -> None:
        """Turn N-1 security on or off, for every market that has it."""
        if secure != self.secure:
            self._choose({SECURITY.name: SECURITY.choices[1] if secure else None})

    def options(self, market: Market) -> dict[str, Any]:
        """Return the value of every option of this market, defaults included."""
        return {option.name: self._value(option) for option in market.options}

    def changed_options(self) -> dict[str, Any]:
        """Return those options of the chosen market that differ from their defaults."""
        values = self.options(self.market)
        changed = {}
        for option in self.market.options:
            if values[option.name] != option.default:
                changed[option.name] = values[option.name]
        return changed

    def choose_options(self, market: Market, options: dict[str, Any]) -> None:
        """Replace a market's options. Those left out take their defaults."""
        changes = {}
        for option in market.options:
            value = options.get(option.name, option.default)
            if value != self._value(option):
                changes[option.name] = None if value == option.default else value
        self._choose(changes)

    def take_options(self, carried: dict[str, Any]) -> None:
        """Follow the options that the open case carries."""
        self._carried = carried
        if not self._is_detached:
            self._set_options(carried)

    @property
    def is_detached(self) -> bool:
        """Whether a lesson, and not the case, sets the market and its options."""
        return self._is_detached

    def detach_from_case(self) -> Callable[[], None]:
        """Keep the options apart from the case, as a lesson's steps do. Return a function that ends this."""
        self._is_detached = True

        def attach() -> None:
            self._is_detached = False
            self._set_options(self._carried)

        return attach

    def _value(self, option: Option) -> Any:
        """A setting that is of the wrong kind is among the case's faults, and shows as the default."""
        value = self._options.get(option.name)
        is_faulty = value not in option.choices if option.choices else isinstance(value, str)
        return option.default if value is None or is_faulty else value

    def _choose(self, changes: dict[str, Any]) -> None:
        self._set_options(self._options | changes)
        if changes and not self._is_detached:
            self.options_chosen.emit(changes)

    def _set_options(self, options: dict[str, Any]) -> None:
        was_secure = self.secure
        self._options = options
        if self.secure != was_secure:
            self.secure_changed.emit(self.secure)


class MarketChange(QUndoCommand):
    """The choice of another market, as a step that can be undone."""

    def __init__(self, choice: MarketChoice, market: str) -> None:
        super().__init__("change of market")
        self._choice = choice
        self._before = choice.market.name
        self._after = market

    def redo(self) -> None:
        self._choice.choose_market(self._after)

    def undo(self) -> None:
        self._choice.choose_market(self._before)


def _market_or_default(name: str | None) -> Market:
    return MARKETS.get(name or "", MARKETS[DEFAULT_MARKET])
