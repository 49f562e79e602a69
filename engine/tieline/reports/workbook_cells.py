"""The sheets and cells of a report's workbook. Text stays text, even if it looks like a formula."""

from math import isfinite
from typing import Any

from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from tieline.formats.workbook import exact_cell
from tieline.reports import style


def hex_digits(colour: str) -> str:
    """Turn "#rrggbb" into the form that a workbook takes."""
    return colour.removeprefix("#").upper()


def font(bold: bool = False, size: int = 11, colour: str = style.INK) -> Font:
    """Make the workbook's font in some weight, size and colour."""
    return Font(name="Calibri", size=size, bold=bold, color=hex_digits(colour))


BOLD = font(bold=True)
MUTED = font(colour=style.MUTED)
INDENTED = Alignment(horizontal="left", indent=1)
RIGHT = Alignment(horizontal="right")
HEADER_FILL = PatternFill("solid", fgColor=hex_digits(style.HEADER_FILL))


def cell(sheet: Any, value: Any, **attributes: Any) -> Any:
    """Make a cell with these attributes of style. NaN and infinity give None, which leaves a blank."""
    if isinstance(value, float) and not isfinite(value):
        return None
    if isinstance(value, str):
        value = ILLEGAL_CHARACTERS_RE.sub(" ", value)
    made = exact_cell(sheet, value)
    for name, setting in attributes.items():
        setattr(made, name, setting)
    return made


def number_format(decimals: int) -> str:
    """Return the format of a number with thousands separators."""
    if decimals == 0:
        return "#,##0"
    return "#,##0.".ljust(len("#,##0.") + decimals, "0")


def add_sheet(book: Any, title: str, column_widths: list[float]) -> Any:
    """Add a sheet that prints across one landscape page. Widths are in letters."""
    sheet = book.create_sheet(title)
    sheet.page_setup.orientation = "landscape"
    sheet.page_setup.fitToHeight = 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    for number, width in enumerate(column_widths, 1):
        sheet.column_dimensions[get_column_letter(number)].width = width
    return sheet
