"""The tables of a pandapower file, with the names, units and signs of version 2 and later."""

import re
from collections.abc import Iterator
from typing import Any

from tieline.case.cells import as_text
from tieline.errors import CaseError
from tieline.formats.grids.records import Record
from tieline.formats.native import parse_json

Table = dict[str, Record]  # rows by their index. A row's place, such as "line 3", is also its name in the case.
_VERSION_1_WORDS = {"tp": "tap", "st": "step", "mid": "neutral", "vsc": "vk", "vscr": "vkr", "imax": "max_i"}
_VERSION_1_UNITS = {"kw": "mw", "kvar": "mvar", "kva": "mva"}
_OPPOSITE_LIMIT = {"min": "max", "max": "min"}
# Columns that need no note of their own, because another note of the import covers them.
_NOTED_ELSEWHERE = re.compile(
    r"name|type|std_type|zone|geo|coords"  # labels
    r"|bus|element"  # of closed switches
    r"|[rx]_ohm|va_degree|vm_\w*pu|tap2?_m(in|ax)|max_step|slack_weight"  # voltage sources and voltage control
    r"|sn_mva|s_sc_\w+|rx(_m\w+)?|k|current_source|endtemp_degree"  # short-circuit data
    r"|vector_group|\w*[a-z]0(_\w+|x_\w+)"  # zero-sequence data
)


def is_pandapower(content: Any) -> bool:
    """Whether this parsed JSON is a pandapower network."""
    if not isinstance(content, dict):
        return False
    return content.get("_class") == "pandapowerNet" or _is_data_frame(content.get("bus"))


class Network:
    """A network as pandapower.to_json saves it.

    `network["line"]` is a table, and `network.values` holds the single values, such as sn_mva and f_hz.
    """

    def __init__(self, text: str) -> None:
        content = parse_json(text, "")
        if not is_pandapower(content):
            raise CaseError("this is not a pandapower network. Save one with pandapower.to_json.")
        if "_class" in content:
            content = _inner_object(content, "the network")
        self._content = content
        self._is_version_1 = "sn_kva" in content
        self._tables: dict[str, Table] = {}  # those that have been asked for
        self.values = self._record("", content, "the network")

    def __getitem__(self, name: str) -> Table:
        """The table of this name. It is empty if the file has none."""
        if name not in self._tables:
            self._tables[name] = self._read_table(name)
        return self._tables[name]

    def unread_tables(self) -> list[str]:
        """The tables with rows that have not been asked for, apart from results and pandapower's internal tables."""
        unread = []
        for name, value in self._content.items():
            is_input_table = _is_data_frame(value) and not name.startswith(("res_", "_"))
            if is_input_table and name not in self._tables and self._has_rows(name):
                unread.append(name)
        return unread

    def unread_columns(self) -> list[str]:
        """As "table.column", the columns with a value, other than 0 or false, in a row that did not use it."""
        columns: dict[str, None] = {}
        for name, table in self._tables.items():
            if name.endswith("_characteristic_table"):  # only the rows of the present steps apply
                continue
            for row in table.values():
                for column, value in row.cells.items():
                    if value and column not in row.used and not _NOTED_ELSEWHERE.fullmatch(column):
                        columns[f"{name}.{column:.40}"] = None
        return list(columns)

    def _read_table(self, name: str) -> Table:
        table: Table = {}
        for index, cells in self._rows(name):
            row = self._record(name, cells, f"{name} {index:.40}")
            if index in table:
                raise row.fault("this index is used twice. Renumber one row.")
            table[index] = row
        return table

    def _record(self, table: str, cells: dict[str, Any], place: str) -> Record:
        record = Record({key: _plain_value(value) for key, value in cells.items()}, place)
        if self._is_version_1:
            return _from_version_1(table, record)
        return record

    def _has_rows(self, name: str) -> bool:
        try:
            return any(self._rows(name))
        except CaseError:  # it holds something, though in an unknown form
            return True

    def _rows(self, name: str) -> Iterator[tuple[str, dict[str, Any]]]:
        """Each row's index and cells, from either of the two ways in which pandas writes a table."""
        if name not in self._content:
            return iter(())
        frame = _inner_object(self._content[name], f"the table {name}")
        if all(isinstance(frame.get(part), list) for part in ("columns", "index", "data")):
            return _rows_of_split_frame(name, frame)
        if all(isinstance(column, dict) for column in frame.values()):
            return _rows_of_columns_frame(frame)
        raise CaseError(f"the table {name} is not laid out as pandapower saves it.")


def _rows_of_split_frame(name: str, frame: dict[str, list]) -> Iterator[tuple[str, dict[str, Any]]]:
    """pandas's orient="split": a list of columns, a list of indices, and a list of rows."""
    header = [as_text(column) for column in frame["columns"]]
    rows_fit_header = all(isinstance(row, list) and len(row) == len(header) for row in frame["data"])
    if len(frame["index"]) != len(frame["data"]) or not rows_fit_header:
        raise CaseError(f"the rows of the table {name} do not fit its columns and index.")
    for index, row in zip(frame["index"], frame["data"], strict=True):
        yield as_text(index), dict(zip(header, row, strict=True))


def _rows_of_columns_frame(frame: dict[str, dict]) -> Iterator[tuple[str, dict[str, Any]]]:
    """pandas's orient="columns": for each column, its cells by index."""
    indices: dict[str, None] = {}
    for cells in frame.values():
        indices |= dict.fromkeys(cells)
    for index in indices:
        yield index, {column: cells.get(index) for column, cells in frame.items()}


def _is_data_frame(value: Any) -> bool:
    return isinstance(value, dict) and value.get("_class") in ("DataFrame", "GeoDataFrame")


def _plain_value(value: Any) -> Any:
    """A NumPy value is saved inside an object that names its class. NaN becomes None."""
    if isinstance(value, dict) and "_class" in value:
        value = value.get("_object")
    if value in ("nan", "NaN"):
        return None
    return value


def _inner_object(wrapper: Any, place: str) -> dict[str, Any]:
    """The content of an object that names its class. That content may be JSON text in its turn."""
    inner = wrapper.get("_object") if isinstance(wrapper, dict) else None
    if isinstance(inner, str):
        try:
            inner = parse_json(inner, "")
        except CaseError as error:
            raise CaseError(f"within {place}, {error}") from None
    if not isinstance(inner, dict):
        raise CaseError(f"{place} is not laid out as pandapower saves it.")
    return inner


def _from_version_1(table: str, record: Record) -> Record:
    """Version 1 has other column names, counts power in kW, and counts generation as negative."""
    cells = {}
    for key, value in record.cells.items():
        words = [_VERSION_1_WORDS.get(word, word) for word in key.split("_")]
        is_in_kilo = words[-1] in _VERSION_1_UNITS and key != "pfe_kw"  # iron losses stayed in kW
        if is_in_kilo and value is not None:
            words[-1] = _VERSION_1_UNITS[words[-1]]
            value = record.number(key) / 1000
            is_generation = table in ("gen", "sgen", "ext_grid") and re.fullmatch(r"(min_|max_)?[pq]_k\w+", key)
            if is_generation:
                value = 0 - value  # unlike -value, this never gives -0.0
                words[0] = _OPPOSITE_LIMIT.get(words[0], words[0])
        cells["_".join(words)] = value
    return Record(cells, record.place)
