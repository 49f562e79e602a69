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
from tieline.reports.description import Report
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
from tieline.views.blocks import Block, Diagram, Fact, Facts, Table, Text
from tieline.views.chart import Chart

ROWS_PER_CHART = 19
ROWS_PER_INCH = 4.8
DOTS_PER_INCH = 96
CHARTS_PER_PAGE = 2
_FIGURE = re.compile(r"(?P<number>-?[0-9][0-9,]*(\.(?P<decimals>[0-9]+))?) (?P<unit>[^\"]+)")

Row = list[Any]


def written(report: Report) -> bytes:
    """Return the workbook: a sheet of words and tables, one of charts, their data, and each whole table."""
    book = openpyxl.Workbook(write_only=True)
    _add_report_sheet(book, report)
    _add_chart_sheets(book, report)
    for table in report.data:
        if len(table.rows):
            _add_table_sheet(book, table)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _add_report_sheet(book: Any, report: Report) -> None:
    """Every section without its pictures."""
    sheet = add_sheet(book, "Report", [52, 30, 22, 22, 22, 22, 22, 22])
    sheet.sheet_view.showGridLines = False
    rows: list[Row] = [
        [cell(sheet, report.title, font=font(bold=True, size=16))],
        [cell(sheet, report.subtitle, font=MUTED)],
        [cell(sheet, report.verdict, font=font(bold=True, colour=style.VERDICT_INK[report.state]))],
    ]
    for section in report.sections:
        section_rows: list[Row] = []
        for block in section.blocks:
            section_rows += _block_rows(sheet, block, report.currency)
        if section_rows:
            heading = cell(sheet, section.title, font=font(bold=True, size=13, colour=style.ACCENT))
            rows += [[], [heading], *section_rows]
    sheet.print_area = f"A1:H{len(rows)}"  # or its longest note would shrink the page
    for row in rows:
        sheet.append(row)


def _block_rows(sheet: Any, block: Block, currency: str) -> list[Row]:
    if isinstance(block, Text):
        return [[cell(sheet, block.text)]]
    if isinstance(block, Chart | Diagram):
        return []
    rows: list[Row] = []
    if block.title:
        rows += [[], [cell(sheet, block.title, font=BOLD)]]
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
    if figure and figure["unit"] in (
        currency,
        "MWh",
        f"{currency}/MWh",
    ):  # "1,234.50 $" becomes a number that shows its unit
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


def _add_chart_sheets(book: Any, report: Report) -> None:
    blocks = []
    for section in report.sections:
        blocks += [block for block in section.blocks if isinstance(block, Chart | Diagram)]
    if not blocks:
        return
    sheet = add_sheet(book, "Charts", [])
    sheet.sheet_view.showGridLines = False
    sheet.page_setup.orientation = "portrait"
    data = DataSheet(add_sheet(book, "Chart data", [34, *[16] * 12]))
    title_row = 1
    for number, block in enumerate(blocks, 1):
        anchor = f"A{title_row + 1}"
        chart = native_chart(block, data) if isinstance(block, Chart) else None
        if chart is not None:
            sheet.add_chart(chart, anchor)
            row_count = ROWS_PER_CHART
        else:
            sheet.add_image(_image(block), anchor)
            row_count = round(height(block) * ROWS_PER_INCH) + 3
        sheet.append([cell(sheet, block.title, font=BOLD)])
        for _ in range(row_count - 1):
            sheet.append([])
        title_row += row_count
        if number % CHARTS_PER_PAGE == 0:
            sheet.row_breaks.append(Break(title_row - 1))


def _image(block: Chart | Diagram) -> Image:
    image = Image(io.BytesIO(picture(block, "png")))
    image.width = style.PICTURE_WIDTH * DOTS_PER_INCH
    image.height = height(block) * DOTS_PER_INCH
    return image
