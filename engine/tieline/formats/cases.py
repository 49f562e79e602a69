"""Open and save a case in whichever form its path names."""

import os
from collections.abc import Callable
from datetime import date
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from tieline.case.case import Case, own_copy
from tieline.case.columns import Columns
from tieline.case.validation import require_valid
from tieline.case.validation.cells import size_fault
from tieline.errors import CaseError, listing, suggestion
from tieline.formats.files import read_text, saved_files, told_plainly
from tieline.formats.native import parse_json
from tieline.formats.sheets import is_case_table
from tieline_resources import examples

# The function for each extension, where a folder has none.
# They are named, not imported: openpyxl alone takes longer to load than a small case takes to clear.
READERS = {
    "": "folder:read_csv_folder",
    ".tieline": "native:read_native",
    ".xlsx": "workbook:read_workbook",
    ".m": "matpower.importer:read_matpower",
    ".raw": "psse:read_psse",
    ".dss": "opendss:read_opendss",
    ".json": "cases:read_json",
}
WRITERS = {
    "": "folder:write_csv_folder",
    ".tieline": "native:write_native",
    ".xlsx": "workbook:write_workbook",
    ".m": "matpower.exporter:write_matpower",
}
_LONE_TABLE = (
    "a CSV file is one table, not a case. Import it into a case, or open a folder with buses.csv and the rest."
)


def read_case(path: str | os.PathLike[str], *, check: bool = True, day: date | str | None = None) -> Case:
    """Open a case in any container, a file of another program, or a bundled example.

    Args:
        path: A `.tieline` file, a workbook, a folder of CSV tables, a file to import, or the name of an example.
        check: Whether to validate the case. With False a faulty case is returned, so that it can be mended.
        day: The day to read from RTS-GMLC's source tables, as a date or as text such as "2020-07-15".

    Returns:
        The case. Its `notes` say what the reader assumed or left out.

    Raises:
        CaseError: The file cannot be read, or the case has faults. The error lists all of them.

    Example:
        >>> import tieline
        >>> case = tieline.read_case("two-generators")
        >>> case.resources["resource"].tolist()
        ['G', 'DDG1', 'DDG2']
    """
    found = locate(path)
    if has_days(found):
        chosen_day = None if day is None else _as_date(day)
        case = _function("rts_gmlc:read_rts_gmlc")(found, chosen_day)
    elif day is not None:
        raise CaseError("a day can be chosen only from RTS-GMLC's source tables, which this is not.", str(found))
    else:
        read = _function_for(found, READERS, "reads")
        case = read(found)
    too_many_buses = size_fault(len(case.buses))
    if too_many_buses:
        raise CaseError(too_many_buses, str(found))
    if check:
        require_valid(Columns(case))
    return case


def write_case(case: Case, path: str | os.PathLike[str]) -> list[str]:
    """Save a case, or export it to MATPOWER. A save that fails leaves the old file as it was.

    Args:
        case: The case to save.
        path: Its extension chooses the form: `.tieline`, `.xlsx`, MATPOWER's `.m`, or none for a folder of CSV tables.

    Returns:
        Notes on what was changed or left out. Only an export has any.

    Raises:
        CaseError: The extension is none of these, or the file cannot be written.

    Example:
        >>> import pathlib, tempfile, tieline
        >>> case = tieline.read_case("two-generators")
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "monday.xlsx")
        ...     notes = tieline.write_case(case, path)
        ...     tieline.read_case(path) == case
        True
    """
    target = Path(path).expanduser()
    write = _function_for(target, WRITERS, "writes")
    notes = write(own_copy(case), target)
    return notes or []


def read_json(path: Path) -> Case:
    """Import a PGLib-UC instance or a pandapower network, which share the extension .json."""
    content = parse_json(read_text(path, []), str(path))
    if isinstance(content, dict) and "thermal_generators" in content:
        return _function("pglib_uc:read_pglib_uc")(path)
    if _function("pandapower:is_pandapower")(content):
        return _function("pandapower:read_pandapower")(path)
    raise CaseError("this is neither a pandapower network nor a PGLib-UC instance with thermal_generators.", str(path))


def locate(path: str | os.PathLike[str]) -> Path:
    """The file or folder that is the case. One table of a CSV folder stands for the folder."""
    given = Path(path).expanduser()
    with told_plainly("read it", given):
        if given.is_file() and given.suffix.lower() == ".csv":
            if is_case_table(given.stem) or is_source_table(given):
                return given.parent
            raise CaseError(_LONE_TABLE, str(path))
        if given.exists():
            return given
        if str(path) in examples():
            return examples()[str(path)].path
        nearby = []
        if given.parent.is_dir():
            nearby = [each.name for each in given.parent.iterdir()]
    hint = suggestion(given.name, [*nearby, *examples()]) or " `tieline examples` lists the examples."
    raise CaseError(f"there is no such file, folder or example.{hint}", str(path))


def has_days(path: Path) -> bool:
    """Whether this is a folder of RTS-GMLC's source tables, and not of a case's."""
    if not path.is_dir() or any(each.name.lower() == "buses.csv" for each in saved_files(path)):
        return False
    return _function("rts_gmlc:is_rts_gmlc")(path)


def is_source_table(path: Path) -> bool:
    """Whether this file is one of RTS-GMLC's source tables."""
    return path.with_name("bus.csv").exists() and has_days(path.parent)


def is_container(path: Path) -> bool:
    """Whether a case that was read from here can be saved back without loss."""
    if path.is_dir():
        return not has_days(path)
    return path.suffix.lower() in (".tieline", ".xlsx")


def _as_date(day: date | str) -> date:
    if isinstance(day, date):
        return date(day.year, day.month, day.day)  # without the time of a datetime
    try:
        return date.fromisoformat(str(day).strip())
    except ValueError:
        raise CaseError(f"'{day}' is not a day. Write it as year-month-day, such as 2020-07-15.") from None


def _function(name: str) -> Callable[..., Any]:
    return resolve_name(f"tieline.formats.{name}")


def _function_for(path: Path, functions: dict[str, str], verb: str) -> Callable[..., Any]:
    """The reader or writer for a path's extension. `verb` says which it is, for the message if there is none."""
    with told_plainly("use it", path):
        extension = "" if path.is_dir() else path.suffix.lower()
        is_file_without_extension = not extension and path.is_file()
    if extension not in functions or is_file_without_extension:
        extensions = [each for each in functions if each]
        forms = listing([*extensions, "folders of CSV tables"])
        raise CaseError(f"Tieline {verb} {forms}; this is none of them.", str(path))
    return _function(functions[extension])
