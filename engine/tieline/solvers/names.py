"""Names for the rows and columns of a compiled problem, such as `flow_limit(North_South,t7)`.

A name is the family (the Pyomo component's name), then the user's ids, then the period. A model only says how to
label its indices. The names themselves are built when they are asked for, so that clearing does not pay for them.

    label(block, unit.name)                 # everything in this block belongs to one unit
    label(block.on, Period)                 # on(Coal_1,t7)
    label(block.reserve, Period, products)  # reserve(Coal_1,Spinning,t7)
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

LONGEST_ID = 30  # characters; some solvers refuse a name of more than 100
_ILLEGAL_CHARACTER = re.compile(r"[^A-Za-z0-9_.]")


@dataclass(frozen=True)
class Period:
    """A period, counted from 0. In a name it comes last, and is counted from 1 as in the tables."""

    number: int

    def __str__(self) -> str:
        return f"t{self.number + 1}"


def label(component: Any, *axes: Any) -> None:
    """Say how the indices of a Pyomo variable, constraint or block appear in names.

    Each axis is a sequence of ids, a function from the index to an id or a tuple of ids, or None for a count from 1.
    For something without an index, such as a single block, each is an id or a function that gives one from the number
    of the stacked copy.
    """
    component.index_labels = axes


def name_of(family: str, *ids: Any) -> str:
    """A name that LP and MPS files accept, whatever the ids are. Blank ids are left out."""
    elements = [each for each in ids if not isinstance(each, Period)]
    periods = [each for each in ids if isinstance(each, Period)]
    words = [_spelled(str(each)) for each in elements + periods]
    inside = ",".join(word for word in words if word)
    return f"{family}({inside})" if inside else family


def renamed(name: str, family: str) -> str:
    """The name of another family's member with the same ids. In `family`, {} stands for the family of `name`."""
    old_family, bracket, rest = name.partition("(")
    return family.format(old_family) + bracket + rest


def name_in_model(member: Any, copy: int = 0) -> str:
    """The name of one Pyomo variable or constraint, with the labels of the blocks around it."""
    component = member.parent_component()
    ids = _ids(component, member.index(), copy)
    block = member.parent_block()
    while block is not None:
        if hasattr(block, "index_labels"):
            ids = _ids(block, None, copy) + ids
        elif block.parent_component().is_indexed():
            ids = _ids(block.parent_component(), block.index(), copy) + ids
        block = block.parent_block()
    return name_of(component.local_name, *ids)


def made_unique(names: Iterable[str]) -> list[str]:
    """Different ids can be spelled alike once they are legal. A repeated name ends in #2, #3 and so on."""
    seen: Counter[str] = Counter()
    unique = []
    for name in names:
        seen[name] += 1
        unique.append(name if seen[name] == 1 else f"{name}#{seen[name]}")
    return unique


def _spelled(word: str) -> str:
    """Accents are dropped, a letter outside ASCII becomes its code point, and any other character an underscore."""
    characters = []
    for character in unicodedata.normalize("NFKD", word):
        if character.isalnum() and not character.isascii():
            characters.append(f"u{ord(character):04X}")
        elif not unicodedata.combining(character):
            characters.append(_ILLEGAL_CHARACTER.sub("_", character))
    return "".join(characters)[:LONGEST_ID]


def _ids(component: Any, index: Any, copy: int) -> list[Any]:
    axes = getattr(component, "index_labels", ())
    if index is None:
        labels = [axis(copy) if callable(axis) else axis for axis in axes]
    else:
        places = index if isinstance(index, tuple) else (index,)
        labels = [_label(axes[axis] if axis < len(axes) else None, place) for axis, place in enumerate(places)]
    ids: list[Any] = []
    for each in labels:
        ids.extend(each if isinstance(each, tuple) else [each])
    return ids


def _label(axis: Any, place: Any) -> Any:
    if axis is None:
        return place + 1 if isinstance(place, int) else place
    return axis(place) if callable(axis) else axis[place]
