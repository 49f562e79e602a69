"""What people call the elements of a case, beside their ids."""

from tieline.case.case import Case
from tieline.case.schema import TABLES


def names_by_id(case: Case, table: str) -> dict[str, str]:
    """The elements of a table that have a name other than their id. Most tables have no names."""
    if table not in TABLES or "name" not in TABLES[table].by_name:
        return {}
    rows = case.tables[table]
    ids = rows[TABLES[table].key]
    is_named = (rows["name"] != "") & (rows["name"] != ids)
    return dict(zip(ids[is_named].tolist(), rows["name"][is_named].tolist(), strict=True))


def with_name(text: str, name: str) -> str:
    """An id, or words about one, followed by the name if there is one: "101 (Abel)"."""
    return f"{text} ({name})" if name else text


def with_noun(noun: str, element: str) -> str:
    """An id after its noun, as in "line 3". An id that begins with the noun, such as "Line 3", stands alone."""
    begins_with_noun = element.lower().startswith(noun.lower()) and not element[len(noun) :][:1].isalpha()
    return element if begins_with_noun else f"{noun} {element}"


def name_of(case: Case, table: str, element: str) -> str:
    """One element's name, or "" if it has none other than its id."""
    if table not in TABLES or "name" not in TABLES[table].by_name:
        return ""
    rows = case.tables[table]
    names = rows["name"][rows[TABLES[table].key] == element].tolist()
    return names[0] if names and names[0] != element else ""
