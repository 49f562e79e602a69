"""The market that Clear will run, and the options chosen for each market."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QObject, Signal

from tieline.markets import DEFAULT_MARKET, MARKETS, SECURITY, Market


class MarketChoice(QObject):
    """The toolbar shows and edits this. Each market keeps its own options, but N-1 security is one switch for all."""

    market_changed = Signal()
    secure_changed = Signal(bool)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.market = MARKETS[DEFAULT_MARKET]
        self.secure = False
        self._options: dict[str, dict[str, Any]] = {name: {} for name in MARKETS}

    def choose_market(self, name: str | None) -> None:
        """Choose a market by name. An unknown name chooses the default."""
        if name not in MARKETS:
            name = DEFAULT_MARKET
        if name != self.market.name:
            self.market = MARKETS[name]
            self.market_changed.emit()

    def set_secure(self, secure: bool) -> None:
        """Turn N-1 security on or off, for every market that has it."""
        if secure != self.secure:
            self.secure = secure
            self.secure_changed.emit(secure)

    def options(self, market: Market) -> dict[str, Any]:
        """Return the value of every option of this market, defaults included."""
        security = SECURITY.choices[1] if self.secure else SECURITY.choices[0]
        chosen = self._options[market.name] | {SECURITY.name: security}
        return {option.name: chosen.get(option.name, option.default) for option in market.options}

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
        self._options[market.name] = options
        if SECURITY in market.options:
            security = options.get(SECURITY.name, SECURITY.default)
            self.set_secure(security != SECURITY.default)

    def snapshot_options(self) -> Callable[[], None]:
        """Return a function that brings back every market's options as they are now."""
        options = dict(self._options)
        secure = self.secure

        def restore() -> None:
            self._options = options
            self.set_secure(secure)

        return restore
