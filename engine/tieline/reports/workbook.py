"""A report as a workbook: real numbers with their units, frozen headers and native charts."""

import io
import re
from collections.abc import Iterator
from typing import Any

import openpyxl
import pandas as pd
from openpyxl.drawing.image import Image
from openpyxl.worksheet.pagebreak import Break

from tieline.formats.workbook import SHEET_ROWS
from tieline.reports import style
from tieline.reports.description import Figures, Notices, Picture, Report
from tieline.reports.drawing import height, picture
from tieline.reports.workbook_cells import (
    BOLD,
    HEADER_FILL,
    INDENTED,
    MUTED,
    RIGHT,
    add_sheet,
    cell,
    font,
    number_format,
)
from tieline.reports.workbook_charts import DataSheet, native_chart
from tieline.views.blocks import Fact, Facts, Table, Text
from tieline.views.chart import Chart

ROWS_PER_CHART = 19
ROWS_PER_INCH = 4.8
DOTS_PER_INCH = 96
CHARTS_PER_PAGE = 2
_FIGURE = re.compile(r"(?P<number>-?[0-9][0-9,]*(\.(?P<decimals>[0-9]+))?) (?P<unit>[^\"]+)")

Row = list[Any]


def written(report: Report) -> bytes:
    """Return the workbook: the overview and the tables, the other charts, their data, and each whole table."""
    book = openpyxl.Workbook(write_only=True)
    report_sheet = add_sheet(book, "Report", [52, 30, 22, 22, 22, 22, 22, 22])
    pictures = _later_pictures(report)
    chart_sheet = add_sheet(book, "Charts", []) if pictures else None
    has_pictures = any(isinstance(block, Picture) for section in report.sections for block in section.blocks)
    data = DataSheet(add_sheet(book, "Chart data", [34, *[16] * 12]) if has_pictures else None)
    _fill_report_sheet(report_sheet, report, data)
    if chart_sheet is not None:
        _fill_chart_sheet(chart_sheet, pictures, data)
    for table in report.data:
        if len(table.rows):
            _add_table_sheet(book, table)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _later_pictures(report: Report) -> list[Picture]:
    """All but those of an overview, which stand on the first sheet."""
    pictures = []
    for section in report.sections:
        if not section.one_page:
            pictures += [block for block in section.blocks if isinstance(block, Picture)]
    return pictures


def _fill_report_sheet(sheet: Any, report: Report, data: DataSheet) -> None:
    """The overview with its pictures, and every other section without."""
    sheet.sheet_view.showGridLines = False
    verdict_ink = style.VERDICT_INK[report.state]
    rows: list[Row] = [
        [cell(sheet, report.title, font=font(bold=True, size=16))],
        [cell(sheet, report.subtitle, font=MUTED)],
    ]
    if report.verdict_heading:
        rows += [[], [cell(sheet, report.verdict_heading, font=font(bold=True, size=14, colour=verdict_ink))]]
    rows.append([cell(sheet, report.verdict, font=font(bold=True, colour=verdict_ink))])
    for section in report.sections:
        blocks = [block for block in section.blocks if section.one_page or not isinstance(block, Picture)]
        if blocks:
            rows += [[], [cell(sheet, section.title, font=font(bold=True, size=13, colour=style.ACCENT))]]
        for block in blocks:
            if isinstance(block, Picture):
                rows.append([])
                rows += _picture_rows(sheet, block, len(rows) + 1, data)
            else:
                rows += _block_rows(sheet, block, report.currency)
    sheet.print_area = f"A1:H{len(rows)}"  # or its longest note would shrink the page
    for row in rows:
        sheet.append(row)


def _block_rows(sheet: Any, block: Text | Notices | Figures | Facts | Table, currency: str) -> list[Row]:
    if isinstance(block, Text):
        return [[cell(sheet, block.text)]]
    rows: list[Row] = []
    if isinstance(block, Notices):
        for notice in block.rows:
            title = cell(sheet, notice.title, font=font(bold=True, colour=style.TONE_INK[notice.tone]))
            rows.append([title, cell(sheet, notice.text)])
        return rows
    if block.title:
        rows += [[], [cell(sheet, block.title, font=BOLD)]]
    if isinstance(block, Figures):
        facts = [Fact(each.label, f"{each.value} {each.unit}".strip(), each.detail) for each in block.rows]
        return rows + [_fact_row(sheet, fact, currency) for fact in facts]
    if isinstance(block, Facts):
        return rows + [_fact_row(sheet, fact, currency) for fact in block.rows]
    if len(block.rows):
        rows += _table_rows(sheet, block, block.most)
    if block.remark:
        rows.append([cell(sheet, block.remark, font=MUTED)])
    return rows


def _fact_row(sheet: Any, fact: Fact, currency: str) -> Row:
    row = [cell(sheet, fact.label)]
    figure = _FIGURE.fullmatch(fact.value)
    if figure and figure["unit"] in (currency, "MWh", f"{currency}/MWh"):
        # "1,234.50 $" becomes a number that shows its unit.
        number = float(figure["number"].replace(",", ""))
        digits = number_format(len(figure["decimals"] or ""))
        row.append(cell(sheet, number, font=BOLD, alignment=RIGHT, number_format=f'{digits} "{figure["unit"]}"'))
    elif fact.value:
        row.append(cell(sheet, fact.value, font=BOLD, alignment=RIGHT))
    row.append(cell(sheet, fact.detail, font=MUTED, alignment=INDENTED))
    return row


def _table_rows(sheet: Any, table: Table, most: int) -> Iterator[Row]:
    """The headings, and then the first rows."""
    headings = []
    styles: list[dict[str, Any]] = []
    for column, dtype, numeric in zip(table.columns, table.rows.dtypes, table.numeric, strict=True):
        heading = f"{column.heading} ({column.unit})" if column.unit else column.heading
        headings.append(cell(sheet, heading, font=BOLD, fill=HEADER_FILL, alignment=RIGHT if numeric else INDENTED))
        if dtype.kind == "f":
            styles.append({"number_format": number_format(column.decimals)})
        elif numeric:
            styles.append({})
        else:
            styles.append({"alignment": INDENTED})
    yield headings
    columns = [values.tolist() for _, values in table.rows.head(most).items()]
    for values in zip(*columns, strict=True):
        row = []
        for value, attributes in zip(values, styles, strict=True):
            is_blank = value is pd.NA or value == ""
            row.append(None if is_blank else cell(sheet, value, **attributes))
        yield row


def _add_table_sheet(book: Any, table: Table) -> None:
    widths = []
    for column, (_, values), numeric in zip(table.columns, table.rows.items(), table.numeric, strict=True):
        longest = values.head(200).astype(str).fillna("").str.len().max()
        cell_width = min(longest, 14 if numeric else 60) + 3
        heading_width = len(column.heading) + len(column.unit) + 6
        widths.append(max(heading_width, cell_width))
    sheet = add_sheet(book, table.title, widths)
    sheet.freeze_panes = "A2"
    most = SHEET_ROWS - 2  # the headings and the remark take a row each
    for row in _table_rows(sheet, table, most):
        sheet.append(row)
    if len(table.rows) > most:
        sheet.append([f"A sheet holds no more. All {len(table.rows):,} rows can be exported as CSV."])


def _fill_chart_sheet(sheet: Any, pictures: list[Picture], data: DataSheet) -> None:
    sheet.sheet_view.showGridLines = False
    sheet.page_setup.orientation = "portrait"
    title_row = 1
    for number, block in enumerate(pictures, 1):
        for row in _picture_rows(sheet, block, title_row, data):
            sheet.append(row)
            title_row += 1
        if number % CHARTS_PER_PAGE == 0:
            sheet.row_breaks.append(Break(title_row - 1))


def _picture_rows(sheet: Any, block: Picture, title_row: int, data: DataSheet) -> list[Row]:
    """Anchor a chart or an image under its title. Return the title's row, and the blank ones that it covers."""
    anchor = f"A{title_row + 1}"
    chart = native_chart(block, data) if isinstance(block, Chart) else None
    if chart is not None:
        sheet.add_chart(chart, anchor)
        row_count = ROWS_PER_CHART
    else:
        sheet.add_image(_image(block), anchor)
        row_count = round(height(block) * ROWS_PER_INCH) + 3
    blank_rows: list[Row] = [[] for _ in range(row_count - 1)]
    return [[cell(sheet, block.title, font=BOLD)], *blank_rows]


def _image(block: Picture) -> Image:
    image = Image(io.BytesIO(picture(block, "png")))
    image.width = style.PICTURE_WIDTH * DOTS_PER_INCH
    image.height = height(block) * DOTS_PER_INCH
    return image
