"""A flag for each option in the table of markets, so that a new market needs no code here."""

from collections.abc import Callable, Iterable
from inspect import Parameter, signature
from typing import Annotated, Any, TypeVar

import typer

from tieline.errors import listing
from tieline.markets import COMMON_OPTIONS, MARKETS, Option

Command = TypeVar("Command", bound=Callable[..., None])


def market_options() -> list[Option]:
    """Each name once. Pricing has a flag of its own, which takes several rules."""
    found: dict[str, Option] = {}
    for option in (*COMMON_OPTIONS, *(option for market in MARKETS.values() for option in market.options)):
        found.setdefault(option.name, option)
    return [option for option in found.values() if option.name != "pricing"]


def with_flags(options: Iterable[Option]) -> Callable[[Command], Command]:
    """They reach the command as keywords, and are None unless given."""

    def decorate(command: Command) -> Command:
        own = [each for each in signature(command).parameters.values() if each.kind != Parameter.VAR_KEYWORD]
        command.__signature__ = signature(command).replace(parameters=[*own, *map(_parameter, options)])  # type: ignore[attr-defined]
        return command

    return decorate


def _parameter(option: Option) -> Parameter:
    users = [market.name for market in MARKETS.values() if option.name in (each.name for each in market.options)]
    words = option.help if option in COMMON_OPTIONS else f"{option.help} For {listing(users)}."
    kind: Any = bool | None if option.is_switch else str | None if option.choices else float | None
    value = "|".join(option.choices) or {"s": "SECONDS", "": "NUMBER"}.get(option.unit, option.unit.upper())
    flag = typer.Option(f"--{option.name.replace('_', '-')}", metavar=None if option.is_switch else value, help=words)
    return Parameter(option.name, Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[kind, flag])
