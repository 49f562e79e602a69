"""A flag for each option in the table of markets, so that a new market needs no code here."""

from collections.abc import Callable, Iterable
from inspect import Parameter, signature
from typing import Annotated, Any, TypeVar

import typer

from tieline.errors import listing
from tieline.markets import COMMON_OPTIONS, MARKETS, Option

Command = TypeVar("Command", bound=Callable[..., None])
_METAVARS = {"s": "SECONDS", "": "NUMBER"}  # by unit


def market_options() -> list[Option]:
    """The options of all markets, each name once. Pricing is left out: its own flag takes several rules."""
    by_name = {option.name: option for option in COMMON_OPTIONS}
    for market in MARKETS.values():
        for option in market.options:
            by_name.setdefault(option.name, option)
    return [option for option in by_name.values() if option.name != "pricing"]


def with_flags(options: Iterable[Option]) -> Callable[[Command], Command]:
    """Give a command a flag for each option. They reach its `**keywords`, and are None unless given."""
    flags = [_parameter(option) for option in options]

    def decorate(command: Command) -> Command:
        # Typer reads a command's flags from its signature.
        declared = signature(command)
        named = [each for each in declared.parameters.values() if each.kind != Parameter.VAR_KEYWORD]
        command.__signature__ = declared.replace(parameters=named + flags)  # type: ignore[attr-defined]
        return command

    return decorate


def _parameter(option: Option) -> Parameter:
    value_type: Any
    if option.is_switch:
        value_type = bool | None
        metavar = None
    elif option.choices:
        value_type = str | None
        metavar = "|".join(option.choices)
    else:
        value_type = float | None
        metavar = _METAVARS.get(option.unit, option.unit.upper())
    word = option.name.replace("_", "-")
    names = f"--{word}/--no-{word}" if option.is_switch else f"--{word}"
    flag = typer.Option(names, metavar=metavar, help=_help(option))
    return Parameter(option.name, Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[value_type, flag])


def _help(option: Option) -> str:
    """Names the markets that take the option, unless all do."""
    if option in COMMON_OPTIONS:
        return option.help
    markets = []
    for market in MARKETS.values():
        if any(each.name == option.name for each in market.options):
            markets.append(market.name)
    return f"{option.help} For {listing(markets)}."
