"""Check a market's name and options, and fill in their defaults."""

from __future__ import annotations

from math import inf, isfinite
from numbers import Real
from typing import TYPE_CHECKING, Any

from tieline.errors import CaseError, Problem, listing, suggestion
from tieline.markets import COMMON_OPTIONS, MARKETS, Market, Option
from tieline.markets.definition import Options

if TYPE_CHECKING:
    from tieline.case.case import Case


def market_named(name: str) -> Market:
    """The market that `tieline.clear` offers under this name."""
    if name not in MARKETS:
        raise CaseError(f"There is no market '{name}'. The markets are {listing(list(MARKETS))}.")
    return MARKETS[name]


def checked_options(market: Market, given: dict[str, Any], among: tuple[Option, ...] = ()) -> dict[str, Any]:
    """The value of each of the market's options, or of those `among` them. None stands for the default."""
    offered = among or market.options
    known = {option.name: option for option in (*COMMON_OPTIONS, *offered)}
    given = {name: value for name, value in given.items() if value is not None}
    for name, value in given.items():
        if name not in known:
            raise CaseError(f"The {market.name} market has no option '{name}'.{suggestion(name, known)}")
        _require_allowed(market, known[name], value)
    if given.get("price_floor", -inf) > given.get("price_cap", inf):
        raise CaseError("The price floor is above the price cap. Swap or correct them.")
    chosen = {}
    for option in offered:
        value = given.get(option.name, option.default)
        if isinstance(value, Real) and not option.is_switch:
            value = float(value)
        chosen[option.name] = value
    return chosen


def options_of_case(case: Case, market: Market, given: Options) -> dict[str, Any]:
    """The options that a case carries for this market, but for those that are `given` as anything but None."""
    from tieline.case.schema.options import OPTION_PREFIX, carried_options  # the command's --help needs no schema

    carried = carried_options(case.settings)
    options = {}
    for option in market.options:
        if option.name not in carried or given.get(option.name) is not None:
            continue
        try:
            _require_allowed(market, option, carried[option.name])
        except CaseError as error:
            problem = Problem(str(error), "settings", label=OPTION_PREFIX + option.name, column="value")
            raise CaseError([problem], case.source) from None
        options[option.name] = carried[option.name]
    return options


def carried_note(carried: Options) -> str:
    """Says which options came from the case."""
    values = [
        f"{name} = {value:g}" if isinstance(value, float) else f"{name} = {value}" for name, value in carried.items()
    ]
    return f"Took options from the case's settings: {listing(values, most=len(values))}."


def require_model(market: str, options: Options) -> None:
    """Raise a CaseError unless a run of this market, with these options, can be written as an LP or MPS file."""
    able = [name for name, each in MARKETS.items() if each.has_model_file]
    if market not in able:
        raise CaseError(
            f"A model can be written only for the {listing(able)} markets. The {market} market is not a single problem."
        )
    if options.get("losses"):
        raise CaseError("With losses the problem is conic, which LP and MPS files cannot hold. Clear without losses.")


def _require_allowed(market: Market, option: Option, value: Any) -> None:
    if option.is_switch and not isinstance(value, bool):
        raise CaseError(f"The option {option.name} must be True or False, not {value!r}.")
    if option.choices and value not in option.choices:
        allowed = listing(option.choices)
        raise CaseError(f"The {market.name} market has no {option.name} '{value}'. It has {allowed}.")
    is_in_range = isinstance(value, Real) and isfinite(value) and option.least <= float(value) <= option.most
    if not option.choices and not is_in_range:
        wanted = "a number"
        if isfinite(option.least):
            wanted += f" of at least {option.least:g}"
        if isfinite(option.most):
            wanted += f" and at most {option.most:,g}"
        raise CaseError(f"The option {option.name} must be {wanted}, not {value!r}.")
