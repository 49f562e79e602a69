"""Find elements by their ids and names."""

from typing import NamedTuple

from tieline.case import edits
from tieline.case.case import Case
from tieline.case.names import names_by_id, with_name
from tieline_gui.state.session import ELEMENT_TABLES, Element


class Match(NamedTuple):
    """An element, and the text that stands for it in a list. Searching for that text finds it again."""

    element: Element
    text: str


def search(case: Case, wanted: str) -> list[Match]:
    """Return the elements whose id or name holds the text in any case: exact matches first, and then the shortest."""
    wanted = wanted.strip()
    if not wanted:
        return []
    folded = wanted.casefold()
    ranked = []
    for table in ELEMENT_TABLES:
        names = names_by_id(case, table)
        for element_id in dict.fromkeys(edits.ids(case, table)):  # a hub has several rows
            name = names.get(element_id, "")
            text = with_name(element_id, name)
            if folded not in text.casefold():
                continue
            is_its_id = wanted in (element_id, text)
            length = len(element_id) if folded in element_id.casefold() else len(text)
            rank = (not is_its_id, name.casefold() != folded, length)
            ranked.append((rank, Match(Element(table, element_id), text)))
    ranked.sort(key=lambda pair: pair[0])
    return [match for _, match in ranked]
