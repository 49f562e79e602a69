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

# Named, not imported: openpyxl alone takes longer to load than a small case takes to clear.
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

    Raises CaseError with every fault. With `check=False` a faulty case is returned, so that it can be mended.
    `day` chooses the day of RTS-GMLC's source tables.
    """
    found = locate(path)
    if has_days(found):
        case = _function("rts_gmlc:read_rts_gmlc")(found, None if day is None else _as_date(day))
    elif day is not None:
        raise CaseError("a day can be chosen only from RTS-GMLC's source tables, which this is not.", str(found))
    else:
        case = _function(READERS[_form(found, READERS)])(found)
    if fault := size_fault(len(case.buses)):
        raise CaseError(fault, str(found))
    if check:
        require_valid(Columns(case))
    return case


def write_case(case: Case, path: str | os.PathLike[str]) -> list[str]:
    """Save as .tieline, as .xlsx or, with no extension, as a folder of CSV tables. Or export to MATPOWER's .m.

    Returns notes on what was changed or left out, which only an export has.
    """
    target = Path(path).expanduser()
    return _function(WRITERS[_form(target, WRITERS)])(own_copy(case), target) or []


def read_json(path: Path) -> Case:
    """Two formats share the extension."""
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
        nearby = [each.name for each in given.parent.iterdir()] if given.parent.is_dir() else []
    hint = suggestion(given.name, [*nearby, *examples()]) or " `tieline examples` lists the examples."
    raise CaseError(f"there is no such file, folder or example.{hint}", str(path))


def has_days(path: Path) -> bool:
    """Whether this is a folder of RTS-GMLC's source tables, and not of a case's."""
    if not path.is_dir() or any(each.name.lower() == "buses.csv" for each in saved_files(path)):
        return False
    return _function("rts_gmlc:is_rts_gmlc")(path)


def is_source_table(path: Path) -> bool:
    return path.with_name("bus.csv").exists() and has_days(path.parent)


def is_container(path: Path) -> bool:
    """Whether a case that was read from here can be saved back without loss."""
    return not has_days(path) if path.is_dir() else path.suffix.lower() in (".tieline", ".xlsx")


def _as_date(day: date | str) -> date:
    try:
        return date(day.year, day.month, day.day) if isinstance(day, date) else date.fromisoformat(str(day).strip())
    except ValueError:
        raise CaseError(f"'{day}' is not a day. Write it as year-month-day, such as 2020-07-15.") from None


def _function(name: str) -> Callable[..., Any]:
    return resolve_name(f"tieline.formats.{name}")


def _form(path: Path, known: dict[str, str]) -> str:
    with told_plainly("use it", path):
        form = "" if path.is_dir() else path.suffix.lower()
        if form not in known or (not form and path.is_file()):
            forms = listing([*filter(None, known), "folders of CSV tables"])
            raise CaseError(
                f"Tieline {'reads' if known is READERS else 'writes'} {forms}; this is none of them.", str(path)
            )
    return form
