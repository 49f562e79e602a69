"""The open case's label for money. Whatever shows a unit or a sentence of the engine's passes it through here."""

from html import escape

from tieline.case.currency import DOLLAR, in_currency

currency = DOLLAR


def use(label: str) -> bool:
    """Show money with this label from now on. Return whether that is a change."""
    global currency
    is_change = label != currency
    currency = label
    return is_change


def text(plain: str) -> str:
    """Relabel plain text."""
    return in_currency(plain, currency)


def html(markup: str) -> str:
    """Relabel HTML."""
    return in_currency(markup, escape(currency))
