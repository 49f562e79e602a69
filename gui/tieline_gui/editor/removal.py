"""Delete rows, and tell the user what went with them."""

from tieline.case import edits
from tieline.case.schema import table_schema
from tieline.errors import counted, listing
from tieline_gui.state.session import Session


def delete_rows(session: Session, table: str, rows: list[int]) -> None:
    """Delete rows, counted from 0, with all that cannot exist without them, as one step of the history."""
    before = session.case
    what = counted(len(rows), table_schema(table).noun)
    session.document.edit(f"deletion of {what}", edits.without_rows(before, table, rows))
    deleted = []
    for name, old_rows in before.tables.items():
        count = len(old_rows) - len(session.case.tables[name])
        if count:
            noun = "row" if name == "profiles" else table_schema(name).noun  # a profile is a column
            deleted.append(counted(count, noun))
    session.message_posted.emit(f"Deleted {listing(deleted)}. Undo brings that back.")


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
