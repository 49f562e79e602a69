"""Delete rows, and tell the user what went with them."""

from tieline.case import edits
from tieline.case.schema import table_schema
from tieline.errors import counted, listing
from tieline_gui.state.session import Session


def delete_rows(session: Session, table: str, rows: list[int]) -> None:
    """Delete rows, counted from 0, with all that cannot exist without them, as one step of the history."""
    before = session.case
    what = counted(len(rows), _noun_of_row(table))
    session.document.edit(f"deletion of {what}", edits.without_rows(before, table, rows))
    deleted = []
    for name, old_rows in before.tables.items():
        count = len(old_rows) - len(session.case.tables[name])
        if count:
            deleted.append(counted(count, _noun_of_row(name)))
    session.message_posted.emit(f"Deleted {listing(deleted)}. Undo brings that back.")


def _noun_of_row(table: str) -> str:
    """A profile is a column, and a hub has several rows."""
    return {"profiles": "row", "hubs": "hub row"}.get(table, table_schema(table).noun)


def delete_selection(session: Session) -> None:
    """Delete the selected element, if there is one. A hub goes with all its rows."""
    if session.selection is None:
        return
    table, name = session.selection
    if table_schema(table).keyed:
        rows = [session.selected_row]
    else:
        rows = [row for row, each in enumerate(edits.ids(session.case, table)) if each == name]
    delete_rows(session, table, rows)
