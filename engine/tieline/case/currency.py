"""The label of money. Tieline writes its units and sentences with $, and relabels them where they are shown."""

import re

DOLLAR = "$"
# "$/MWh", "12.50 $", "($)", "in $", or "$" alone. A $ that is part of a name, as in "US$" or "$1", is left alone.
_UNIT = re.compile(r"(?<![\w$])\$(?=/)|(?:(?<=\d\s)|(?<=\b[Ii]n ))\$(?![\w$])|(?<=\()\$(?=\))|^\$$")


def in_currency(text: str, currency: str) -> str:
    """The text with the case's `currency` wherever $ is a unit."""
    if currency == DOLLAR:
        return text
    return _UNIT.sub(lambda _: currency, text)
