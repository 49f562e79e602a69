"""Open and save a case in whichever form its path names."""

import os
from pathlib import Path
from pkgutil import resolve_name

from tieline.case.case import Case, own_copy
from tieline.case.columns import Columns
from tieline.case.validation import require_valid
from tieline.errors import CaseError, listing, suggestion
from tieline.formats.files import told_plainly
from tieline.formats.sheets import is_case_table
from tieline_resources import examples

# Named, not imported: openpyxl alone takes longer to load than a small case takes to clear.
READERS = {
    "": "folder:read_csv_folder",
    ".tieline": "native:read_native",
    ".xlsx": "workbook:read_workbook",
    ".m": "matpower.importer:read_matpower",
    ".json": "pglib_uc:read_pglib_uc",
}
WRITERS = {"": "folder:write_csv_folder", ".tieline": "native:write_native", ".xlsx": "workbook:write_workbook"}


def read_case(path: str | os.PathLike[str], *, check: bool = True) -> Case:
    """Open a .tieline file, a folder of CSV tables, an .xlsx workbook, a MATPOWER file or a bundled example.

    Raises CaseError with every fault. With `check=False` a faulty case is returned, so that it can be mended.
    """
    found = locate(path)
    case = resolve_name(f"tieline.formats.{READERS[_form(found, READERS)]}")(found)
    if check:
        require_valid(Columns(case))
    return case


def write_case(case: Case, path: str | os.PathLike[str]) -> None:
    """Save as a .tieline file, an .xlsx workbook or, if the path has no extension, a folder of CSV tables."""
    target = Path(path).expanduser()
    resolve_name(f"tieline.formats.{WRITERS[_form(target, WRITERS)]}")(own_copy(case), target)


def locate(path: str | os.PathLike[str]) -> Path:
    """The file or folder that is the case. One table of a CSV folder stands for the folder."""
    given = Path(path).expanduser()
    with told_plainly("read it", given):
        if given.exists():
            return given.parent if given.suffix.lower() == ".csv" and is_case_table(given.stem) else given
        if str(path) in examples():
            return examples()[str(path)].path
        nearby = [each.name for each in given.parent.iterdir()] if given.parent.is_dir() else []
    hint = suggestion(given.name, [*nearby, *examples()]) or " `tieline examples` lists the examples."
    raise CaseError(f"there is no such file, folder or example.{hint}", str(path))


def _form(path: Path, known: dict[str, str]) -> str:
    with told_plainly("use it", path):
        form = "" if path.is_dir() else path.suffix.lower()
        if form not in known or (not form and path.is_file()):
            forms = listing([*filter(None, known), "folders of CSV tables"])
            raise CaseError(
                f"Tieline {'reads' if known is READERS else 'writes'} {forms}; this is none of them.", str(path)
            )
    return form
