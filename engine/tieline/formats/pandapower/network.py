"""The tables of a pandapower file, with the names, units and signs of version 2 and later."""

import re
from collections.abc import Iterator
from typing import Any

from tieline.case.cells import as_text
from tieline.errors import CaseError
from tieline.formats.grids.records import Record
from tieline.formats.native import parse_json

Table = dict[str, Record]
_OLD_WORDS = {"tp": "tap", "st": "step", "mid": "neutral", "vsc": "vk", "vscr": "vkr", "imax": "max_i"}
_OLD_UNITS = {"kw": "mw", "kvar": "mvar", "kva": "mva"}
_OTHER_END = {"min": "max", "max": "min"}
# Columns that the last note of an import covers as a whole: names, voltage control and short-circuit data.
_NAMED_ELSEWHERE = re.compile(
    r"name|type|std_type|zone|geo|coords|bus|element|[rx]_ohm|va_degree|vm_\w*pu|tap2?_m(in|ax)|max_step|slack_weight|sn_mva"
    r"|s_sc_\w+|rx(_m\w+)?|k|current_source|vector_group|\w*[a-z]0(_\w+|x_\w+)|endtemp_degree"
)


def is_pandapower(content: Any) -> bool:
    """Whether this parsed JSON is a pandapower network."""
    return isinstance(content, dict) and (content.get("_class") == "pandapowerNet" or _is_frame(content.get("bus")))


def _is_frame(value: Any) -> bool:
    return isinstance(value, dict) and value.get("_class") in ("DataFrame", "GeoDataFrame")


def _unwrapped(value: Any) -> Any:
    """A NumPy value is saved as an object that names its class."""
    value = value.get("_object") if isinstance(value, dict) and "_class" in value else value
    return None if value in ("nan", "NaN") else value


class Network:
    def __init__(self, text: str) -> None:
        content = parse_json(text, "")
        if not is_pandapower(content):
            raise CaseError("this is not a pandapower network. Save one with pandapower.to_json.")
        self._content = _opened(content, "the network") if "_class" in content else content
        self._tables: dict[str, Table] = {}
        self.old = "sn_kva" in self._content  # version 1 counts in kW, and generation is negative there
        values = Record({key: _unwrapped(value) for key, value in self._content.items()}, "the network")
        self.values = _modern("", values) if self.old else values

    def __getitem__(self, name: str) -> Table:
        """A table's rows by their index."""
        if name not in self._tables:
            rows: Table = {}
            for index, cells in self._rows(name):
                record = Record({key: _unwrapped(cell) for key, cell in cells.items()}, f"{name} {index:.40}")
                if index in rows:
                    raise record.fault("this index is used twice. Renumber one row.")
                rows[index] = _modern(name, record) if self.old else record
            self._tables[name] = rows
        return self._tables[name]

    def unread(self) -> list[str]:
        """The tables with rows that nobody has asked for, apart from results."""
        names = [name for name, value in self._content.items() if _is_frame(value) and name not in self._tables]
        return [name for name in names if not name.startswith(("res_", "_")) and self._holds_rows(name)]

    def unread_columns(self) -> list[str]:
        """As 'table.column', the columns with a value, other than 0 or false, in a row that did not use it."""
        columns: dict[str, None] = {}
        for name, table in self._tables.items():
            if name.endswith("_characteristic_table"):  # only the rows of the present steps apply
                continue
            for row in table.values():
                for column, value in row.cells.items():
                    if value and column not in row.used and not _NAMED_ELSEWHERE.fullmatch(column):
                        columns[f"{name}.{column:.40}"] = None
        return list(columns)

    def _holds_rows(self, name: str) -> bool:
        try:
            return any(self._rows(name))
        except CaseError:
            return True

    def _rows(self, name: str) -> Iterator[tuple[str, dict[str, Any]]]:
        if name not in self._content:
            return
        frame = _opened(self._content[name], f"the table {name}")
        columns, index, data = frame.get("columns"), frame.get("index"), frame.get("data")
        if isinstance(columns, list) and isinstance(index, list) and isinstance(data, list):
            if len(index) != len(data) or any(not isinstance(row, list) or len(row) != len(columns) for row in data):
                raise CaseError(f"the rows of the table {name} do not fit its columns and index.")
            header = list(map(as_text, columns))
            yield from (
                (as_text(key), dict(zip(header, row, strict=True))) for key, row in zip(index, data, strict=True)
            )
        elif all(isinstance(cells, dict) for cells in frame.values()):
            for key in dict.fromkeys(key for cells in frame.values() for key in cells):
                yield key, {column: cells.get(key) for column, cells in frame.items()}
        else:
            raise CaseError(f"the table {name} is not laid out as pandapower saves it.")


def _opened(wrapper: Any, place: str) -> dict[str, Any]:
    """The object inside, which may be JSON text in its turn."""
    inside = wrapper.get("_object") if isinstance(wrapper, dict) else None
    try:
        inside = parse_json(inside, "") if isinstance(inside, str) else inside
    except CaseError as error:
        raise CaseError(f"within {place}, {error}") from None
    if not isinstance(inside, dict):
        raise CaseError(f"{place} is not laid out as pandapower saves it.")
    return inside


def _modern(table: str, record: Record) -> Record:
    cells = {}
    for key, value in record.cells.items():
        words = [_OLD_WORDS.get(word, word) for word in key.split("_")]
        if words[-1] in _OLD_UNITS and key != "pfe_kw" and value is not None:
            turned = table in ("gen", "sgen", "ext_grid") and re.fullmatch(r"(min_|max_)?[pq]_k\w+", key)
            value = record.number(key) / (-1000 if turned else 1000) + 0
            words[0] = _OTHER_END.get(words[0], words[0]) if turned else words[0]
            words[-1] = _OLD_UNITS[words[-1]]
        cells["_".join(words)] = value
    return Record(cells, record.place)
