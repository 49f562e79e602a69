"""Delete rows, and tell the user what went with them."""

from tieline.case import edits
from tieline.case.schema import table_schema
from tieline.errors import counted, listing
from tieline_gui.state.session import Session


def delete_rows(session: Session, table: str, rows: list[int]) -> None:
    before = session.case
    session.document.edit(
        f"deletion of {counted(len(rows), table_schema(table).noun)}", edits.without_rows(before, table, rows)
    )
    lost = {name: len(old) - len(session.case.tables[name]) for name, old in before.tables.items()}
    gone = [
        counted(count, "row" if name == "profiles" else table_schema(name).noun)
        for name, count in lost.items()
        if count
    ]
    session.message_posted.emit(f"Deleted {listing(gone)}. Undo brings that back.")


def delete_selection(session: Session) -> None:
    if session.selection:
        delete_rows(session, session.selection.table, [session.selected_row])
