"""A report as a workbook: real numbers with their units, frozen headers and native charts."""

import io
from collections.abc import Iterator
from functools import partial
from math import isfinite
from typing import Any

import openpyxl
import pandas as pd
from openpyxl import chart as native
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.drawing.image import Image
from openpyxl.drawing.line import LineProperties
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.pagebreak import Break

from tieline.formats.workbook import SHEET_ROWS, exact_cell
from tieline.reports.description import Block, Chart, Diagram, Facts, Report, Table, Text
from tieline.reports.drawing import SERIES, WIDTH, height, picture

ROWS_PER_CHART, ROWS_PER_INCH, DOTS_PER_INCH = 19, 4.8, 96
_font = partial(Font, name="Calibri", size=11)
_INDENT = Alignment(horizontal="left", indent=1)
_BOLD, _MUTED, _RIGHT = _font(bold=True), _font(color="5B6675"), Alignment(horizontal="right")
_VERDICT_COLOURS = {"ok": "12734A", "attention": "8A5300", "failed": "C02626"}
_HEADER = {"font": _BOLD, "fill": PatternFill("solid", fgColor="F2F4F7")}


def written(report: Report) -> bytes:
    book = openpyxl.Workbook(write_only=True)
    blocks = [block for section in report.sections for block in section.blocks]
    _words(book, report)
    _pictures(book, [block for block in blocks if isinstance(block, Chart | Diagram)])
    for table in report.data:
        if len(table.rows):
            _data(book, table)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def _cell(sheet: Any, value: Any, **style: Any) -> Any:
    if isinstance(value, float) and not isfinite(value):
        return None
    cell = exact_cell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", value) if isinstance(value, str) else value)
    for name, setting in style.items():
        setattr(cell, name, setting)
    return cell


def _sheet(book: Any, title: str, widths: list[float]) -> Any:
    sheet = book.create_sheet(title)
    sheet.page_setup.fitToHeight, sheet.page_setup.orientation = 0, "landscape"
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    for place, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(place)].width = width
    return sheet


def _words(book: Any, report: Report) -> None:
    """The first page, and then the other sections without their pictures."""
    sheet = _sheet(book, "Report", [52, 30, *[22] * 6])
    sheet.sheet_view.showGridLines = False
    rows = [
        [_cell(sheet, report.title, font=_font(bold=True, size=16))],
        [_cell(sheet, report.subtitle, font=_MUTED)],
        [_cell(sheet, report.verdict, font=_font(bold=True, color=_VERDICT_COLOURS[report.state]))],
    ]
    for section in report.sections:
        if own := [row for block in section.blocks for row in _rows(sheet, block)]:
            rows += [[], [_cell(sheet, section.title, font=_font(bold=True, size=13, color="1463C2"))], *own]
    sheet.print_area = f"A1:H{len(rows)}"  # or its longest note would shrink the page
    for row in rows:
        sheet.append(row)


def _rows(sheet: Any, block: Block) -> Iterator[list[Any]]:
    if isinstance(block, Text):
        yield [_cell(sheet, block.text)]
    if isinstance(block, Facts | Table) and block.title:
        yield from ([], [_cell(sheet, block.title, font=_BOLD)])
    if isinstance(block, Facts):
        for name, value, detail in block.rows:
            figure = [_cell(sheet, font=_BOLD, alignment=_RIGHT, **_figure(value))] * bool(value)
            yield [_cell(sheet, name), *figure, _cell(sheet, detail, font=_MUTED, alignment=_INDENT)]
    if isinstance(block, Table):
        yield from _table_rows(sheet, block, block.most) if len(block.rows) else ()
        yield from [[_cell(sheet, block.remark, font=_MUTED)]] * bool(block.remark)


def _figure(text: str) -> dict[str, Any]:
    """'1,234.50 $' as a number that shows its unit."""
    number, _, unit = text.partition(" ")
    if unit not in ("$", "MWh", "$/MWh") or not number.lstrip("-").replace(",", "").replace(".", "").isdigit():
        return {"value": text}
    return {
        "value": float(number.replace(",", "")),
        "number_format": f'{_format(len(number.partition(".")[2]))} "{unit}"',
    }


def _format(decimals: int) -> str:
    return f"#,##0.{'0' * decimals}".rstrip(".")


def _table_rows(sheet: Any, table: Table, most: int) -> Iterator[list[Any]]:
    yield [
        _cell(
            sheet,
            own.heading + f" ({own.unit})" * bool(own.unit),
            **_HEADER,
            alignment=_RIGHT if numeric else _INDENT,
        )
        for own, numeric in zip(table.columns, table.numeric, strict=True)
    ]
    styles = [
        {"number_format": _format(own.decimals)}
        if cells.dtype.kind == "f"
        else {}
        if cells.dtype.kind == "i"
        else {"alignment": _INDENT}
        for own, (_, cells) in zip(table.columns, table.rows.items(), strict=True)
    ]
    for row in zip(*(cells.tolist() for _, cells in table.rows[:most].items()), strict=True):
        yield [
            None if value is pd.NA or value == "" else _cell(sheet, value, **style)
            for value, style in zip(row, styles, strict=True)
        ]


def _data(book: Any, table: Table) -> None:
    headings = [len(own.heading) + len(own.unit) + 6 for own in table.columns]
    widest = [
        min(cells[:200].astype(str).fillna("").str.len().max(), 14 if numeric else 60) + 3
        for (_, cells), numeric in zip(table.rows.items(), table.numeric, strict=True)
    ]
    sheet = _sheet(book, table.title, list(map(max, headings, widest)))
    sheet.freeze_panes = "A2"
    for row in _table_rows(sheet, table, most := SHEET_ROWS - 2):
        sheet.append(row)
    if len(table.rows) > most:
        sheet.append([f"A sheet holds no more. All {len(table.rows):,} rows can be exported as CSV."])


def _pictures(book: Any, blocks: list[Chart | Diagram]) -> None:
    if not blocks:
        return
    page, source, top, first = _sheet(book, "Charts", []), _sheet(book, "Chart data", [34, *[16] * 9]), 1, 1
    page.sheet_view.showGridLines, page.page_setup.orientation = False, "portrait"
    for number, block in enumerate(blocks):
        if isinstance(block, Diagram):
            image, rows = Image(io.BytesIO(picture(block, "png"))), round(height(block) * ROWS_PER_INCH) + 3
            image.width, image.height = WIDTH * DOTS_PER_INCH, height(block) * DOTS_PER_INCH
            page.add_image(image, f"A{top + 1}")
        else:
            page.add_chart(_chart(source, block, first), f"A{top + 1}")
            rows, first = ROWS_PER_CHART, first + len(block.series) + 3
        for row in [[_cell(page, block.title, font=_BOLD)], *[[]] * (rows - 1)]:
            page.append(row)
        top += rows
        if number % 2:
            page.row_breaks.append(Break(top - 1))


def _chart(source: Any, block: Chart, first: int) -> Any:
    """Its data goes to the sheet `source`, from the row `first`."""
    source.append([_cell(source, f"{block.title}: {block.y}", font=_BOLD)])
    source.append([_cell(source, str(name), **_HEADER) for name in (block.x, *block.series)])
    for name, values in zip(block.series.index.tolist(), block.series.to_numpy(float).tolist(), strict=True):
        source.append([_cell(source, name), *(_cell(source, each, number_format=_format(2)) for each in values)])
    source.append([])
    last, chart = first + 1 + len(block.series), _empty_chart(block)
    x = native.Reference(source, 1, first + 2, 1, last)
    for place, colour in enumerate(SERIES[: block.series.shape[1]], 2):
        values = native.Reference(source, place, first + 1, place, last)
        chart.series.append(series := native.Series(values, x if block.kind == "curve" else None, title_from_data=True))
        series.graphicalProperties.line.solidFill, series.smooth, series.invertIfNegative = colour[1:], False, False
        series.graphicalProperties.line.width = 19050 if block.kind in ("steps", "curve") else 0
        series.graphicalProperties.solidFill = colour[1:]
    if block.kind != "curve":
        chart.set_categories(x)
    return chart


def _empty_chart(block: Chart) -> Any:
    chart = {"steps": native.LineChart, "curve": native.ScatterChart}.get(block.kind, native.BarChart)()
    if block.kind == "stack":
        chart.grouping, chart.overlap, chart.gapWidth = "stacked", 100, 15
    if block.kind == "bars":
        chart.type, chart.gapWidth, chart.x_axis.scaling.orientation, chart.y_axis.crosses = "bar", 40, "maxMin", "max"
    for axis, title in ((chart.x_axis, block.x), (chart.y_axis, block.y)):
        axis.title, axis.delete, axis.tickLblPos = title or None, False, "low"
        if axis.majorGridlines:
            axis.majorGridlines.spPr = GraphicalProperties(ln=LineProperties(solidFill="E3E7EC"))
        if title:
            axis.title.overlay = False
    chart.y_axis.number_format, chart.y_axis.tickLblPos = "General", "nextTo" if block.kind == "bars" else "low"
    chart.width, chart.height, chart.varyColors = 19, 8.5, False
    chart.legend = chart.legend if block.series.shape[1] > 1 else None
    return chart
