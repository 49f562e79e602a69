"""The view of a table of the case, where a paste may add rows and name its columns."""

from itertools import count

from tieline.case.cells import as_text, canonical
from tieline.case.schema import table_schema
from tieline_gui.editor.model import CaseModel
from tieline_gui.editor.sheet import Block, SheetView


class CaseView(SheetView):
    """The view of a `CaseModel`, which it has as `cells`."""

    def __init__(self, model: CaseModel) -> None:
        super().__init__(model)
        self.cells = model
        self.setAccessibleName("Table of the case")

    def paste_block(self, block: Block) -> None:
        """Paste from the selection's corner, adding rows as needed. Column names and ids in it say where cells go."""
        model = self.cells
        selected_rows, selected_columns = self.selected_block()
        header = self._header_of(block)
        if header:
            names = header
            block = block[1:]
        else:
            first_column = selected_columns[0] if selected_columns else 0
            names = model.names[first_column:]

        id_column = model.names[0]
        has_unique_ids = model.is_settings or table_schema(model.table).keyed
        if id_column in header and has_unique_ids:
            rows = self._rows_by_id(block, id_position=header.index(id_column))
        else:
            first_place = selected_rows[0] if selected_rows else len(model.order)
            rows = self._rows_from(first_place, len(block))
        self.enter_block(block, rows, names)

    def _header_of(self, block: Block) -> list[str]:
        """The columns that the block's first line names, or none if that line is not a header."""
        by_canonical = {canonical(name): name for name in self.cells.names}
        first_line = [canonical(cell) for cell in block[0]]
        if len(block) > 1 and all(cell in by_canonical for cell in first_line):
            return [by_canonical[cell] for cell in first_line]
        return []

    def _rows_from(self, place: int, row_count: int) -> list[int]:
        """So many rows of the case: those shown from a place in the view downward, and then new ones."""
        shown = self.cells.order[place : place + row_count].tolist()
        first_new = len(self.cells.ids)
        new = range(first_new, first_new + row_count - len(shown))
        return [*shown, *new]

    def _rows_by_id(self, block: Block, id_position: int) -> list[int]:
        """The row that has each id, or else a new one: a list sorted in a spreadsheet must not land on other rows."""
        row_of = {as_text(cell): row for row, cell in enumerate(self.cells.ids.tolist())}
        new_rows = count(len(self.cells.ids))
        rows = []
        for line in block:
            name = line[id_position].strip() if id_position < len(line) else ""
            rows.append(row_of[name] if name in row_of else next(new_rows))
        return rows
