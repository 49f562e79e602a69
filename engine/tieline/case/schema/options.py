"""The settings in which a case carries its market options, such as `options.security`."""

from collections.abc import Iterator
from typing import Any

from tieline.case.schema.tables import Column
from tieline.errors import listing
from tieline.registry import market_options

OPTION_PREFIX = "options."


def option_settings() -> Iterator[Column]:
    """A setting for each option of any market. It allows whatever one of those markets does."""
    for name, by_market in market_options().items():
        options = list(by_market.values())
        first = options[0]
        key = OPTION_PREFIX + name
        words = f"The option {first.label}, for {listing(list(by_market))}. Blank: the market's default."
        if first.is_switch:
            yield Column(key, "boolean", words)
        elif first.choices:
            choices = dict.fromkeys(choice for option in options for choice in option.choices)
            yield Column(key, "text", words, choices=tuple(choices))
        else:
            least = min(option.least for option in options)
            most = max(option.most for option in options)
            yield Column(key, "number", words, first.unit, least=least, most=most)


def is_option(key: str) -> bool:
    """Whether a setting is a market's option."""
    return key.startswith(OPTION_PREFIX)


def carried_options(settings: dict[str, Any]) -> dict[str, Any]:
    """The options among a case's settings, by their own names."""
    return {key.removeprefix(OPTION_PREFIX): value for key, value in settings.items() if is_option(key)}
