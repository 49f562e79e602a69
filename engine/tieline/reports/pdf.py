"""A report as a PDF on A4. A heading stays with what it heads, and a long table repeats its header."""

import io
from functools import cache, partial
from itertools import groupby
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

import matplotlib
from reportlab import platypus
from reportlab.lib.enums import TA_RIGHT
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import cidfonts, pdfmetrics, ttfonts

from tieline.reports import style
from tieline.reports.description import Report, Section
from tieline.reports.drawing import height, picture
from tieline.views.blocks import Block, Facts, Table, Text
from tieline.views.labels import Label, shortened

# In points.
MARGIN = 46
FONT_SIZE = 8.8
CELL_PADDING = 4
TEXT_WIDTH = A4[0] - 2 * MARGIN - 12  # the frame has padding of its own
NARROWEST_WRAPPED = 60
ROOM_TO_START_A_TABLE = 140

LONGEST_CELL = 600  # letters: a row must fit on a page
MOST_ROWS_KEPT_TOGETHER = 32

_BODY = ParagraphStyle("body", fontName="Body", fontSize=FONT_SIZE, leading=11.5, textColor=style.INK)
_BOLD = _BODY.clone("bold", fontName="Bold")
_NUMBER = _BODY.clone("number", alignment=TA_RIGHT)
_BOLD_NUMBER = _NUMBER.clone("bold number", fontName="Bold")
_MUTED = _BODY.clone("muted", textColor=style.MUTED)
_REMARK = _MUTED.clone("remark", spaceBefore=2)
_TEXT = _BODY.clone("text", leading=12.5, spaceBefore=6)
_ALARM = _TEXT.clone("alarm", textColor=style.PALETTE.bad)
_ALARMING_FOOTER = _BOLD.clone("alarming footer", textColor=style.PALETTE.bad)
_TITLE = _BOLD.clone("title", fontSize=17, leading=22)
_SUBTITLE = _TEXT.clone("subtitle", textColor=style.MUTED, spaceBefore=2)
_SECTION = _BOLD.clone("section", fontSize=13, leading=17, spaceBefore=16, textColor=style.ACCENT)
_HEADING = _BOLD.clone("heading", fontSize=10.5, leading=13, spaceBefore=10, spaceAfter=3)
_VERDICT = _HEADING.clone("verdict", borderPadding=5, spaceBefore=12, spaceAfter=12)

_EVERY_CELL = ((0, 0), (-1, -1))
_FIRST_ROW = ((0, 0), (-1, 0))
_GRID = [
    ("LINEBELOW", *_EVERY_CELL, 0.3, style.RULE),
    ("VALIGN", *_EVERY_CELL, "TOP"),
    ("TOPPADDING", *_EVERY_CELL, 1.5),
    ("BOTTOMPADDING", *_EVERY_CELL, 2),
    ("LEFTPADDING", *_EVERY_CELL, CELL_PADDING),
    ("RIGHTPADDING", *_EVERY_CELL, CELL_PADDING),
]
# The first and the last letter that each font is used for.
_EAST_ASIAN_FONTS = {
    "HYGothic-Medium": ("\uac00", "\ud7af"),  # Hangul
    "HeiseiKakuGo-W5": ("\u3040", "\u30ff"),  # kana, which lie within the next range
    "STSong-Light": ("\u2e80", "\u9fff"),
}


def written(report: Report) -> bytes:
    """Return the PDF."""
    _register_fonts()
    buffer = io.BytesIO()
    document = platypus.SimpleDocTemplate(
        buffer,
        pagesize=A4,
        title=report.title,
        author="Tieline",
        leftMargin=MARGIN,
        rightMargin=MARGIN,
        topMargin=MARGIN,
        bottomMargin=MARGIN,
    )
    footer = partial(_draw_footer, report)
    document.build(_story(report), onFirstPage=footer, onLaterPages=footer)
    return buffer.getvalue()


def _draw_footer(report: Report, canvas: Any, _document: Any) -> None:
    words = report.title[:70]
    if not report.verified:
        words += ": NOT VERIFIED"
    line = _paragraph(f"{words}   ·   page {canvas.getPageNumber()}", _MUTED if report.verified else _ALARMING_FOOTER)
    line.wrapOn(canvas, TEXT_WIDTH, MARGIN)
    line.drawOn(canvas, MARGIN + 6, MARGIN / 2)


@cache
def _register_fonts() -> None:
    """DejaVu, which comes with Matplotlib, is embedded. For East Asian scripts the reader supplies a font."""
    folder = Path(matplotlib.get_data_path(), "fonts", "ttf")
    pdfmetrics.registerFont(ttfonts.TTFont("Body", str(folder / "DejaVuSans.ttf")))
    pdfmetrics.registerFont(ttfonts.TTFont("Bold", str(folder / "DejaVuSans-Bold.ttf")))
    for name in _EAST_ASIAN_FONTS:
        pdfmetrics.registerFont(cidfonts.UnicodeCIDFont(name))


def _font_of(letter: str) -> str:
    """Blank for the paragraph's own font."""
    for font, (first, last) in _EAST_ASIAN_FONTS.items():
        if first <= letter <= last:
            return font
    return ""


def _paragraph(text: str, paragraph_style: ParagraphStyle) -> platypus.Paragraph:
    """ReportLab reads markup in a paragraph, so the text is escaped."""
    pieces = []
    for font, letters in groupby(style.printable(text), _font_of):
        escaped = escape("".join(letters))
        pieces.append(f'<font name="{font}">{escaped}</font>' if font else escaped)
    return platypus.Paragraph("".join(pieces), paragraph_style)


def _story(report: Report) -> list[platypus.Flowable]:
    verdict = _VERDICT.clone("", textColor=style.VERDICT_INK[report.state], backColor=style.VERDICT_FILL[report.state])
    story = [
        _paragraph(report.title[:200], _TITLE),
        _paragraph(report.subtitle, _SUBTITLE),
        _paragraph(report.verdict, verdict),
    ]
    first_page, *other_sections = report.sections
    story += _section(first_page, with_heading=False)
    if other_sections:
        story.append(platypus.PageBreak())
    for section in other_sections:
        story += _section(section, with_heading=True)
    return story


def _section(section: Section, with_heading: bool) -> list[platypus.Flowable]:
    story = []
    for index, block in enumerate(section.blocks):
        flowables = _flowables(block)
        if with_heading and index == 0:
            flowables.insert(0, _paragraph(section.title, _SECTION))
        if isinstance(block, Table) and min(len(block.rows), block.most) > MOST_ROWS_KEPT_TOGETHER:
            story.append(platypus.CondPageBreak(ROOM_TO_START_A_TABLE))
            story += flowables
        else:
            story.append(platypus.KeepTogether(flowables))
    return story


def _flowables(block: Block) -> list[platypus.Flowable]:
    if isinstance(block, Text):
        return [_paragraph(block.text, _ALARM if block.alarming else _TEXT)]
    heading = _paragraph(block.title, _HEADING) if block.title else platypus.Spacer(0, 4)
    if isinstance(block, Facts):
        return [heading, _facts(block)]
    if isinstance(block, Table):
        return [heading, *_table(block)]
    image_height = TEXT_WIDTH * height(block) / style.PICTURE_WIDTH
    return [heading, platypus.Image(io.BytesIO(picture(block, "png")), TEXT_WIDTH, image_height)]


def _facts(facts: Facts) -> platypus.Table:
    rows = []
    for fact in facts.rows:
        detail_style = _MUTED if fact.value else _BODY
        rows.append(_row(list(fact), [_BODY, _BOLD_NUMBER, detail_style]))
    widths = _column_widths([list(fact) for fact in facts.rows], unbroken=[True, True, False])
    widths[-1] += TEXT_WIDTH - sum(widths)
    return platypus.Table(rows, widths, style=_GRID)


def _table(table: Table) -> list[platypus.Flowable]:
    flowables = []
    cells = table.cells
    if cells:
        headings = [_heading(column) for column in table.columns]
        heading_styles = [_BOLD_NUMBER if numeric else _BOLD for numeric in table.numeric]
        body_styles = [_NUMBER if numeric else _BODY for numeric in table.numeric]
        rows = [_row(headings, heading_styles)]
        rows += [_row(texts, body_styles) for texts in cells]
        longest_words = [max(heading.split(), key=len) for heading in headings]  # a heading may wrap
        widths = _column_widths([longest_words, *cells], unbroken=table.numeric)
        spare = (TEXT_WIDTH - sum(widths)) / len(widths)
        grid = [*_GRID, ("BACKGROUND", *_FIRST_ROW, style.HEADER_FILL)]
        flowables.append(platypus.Table(rows, [width + spare for width in widths], style=grid, repeatRows=1))
    if table.remark:
        flowables.append(_paragraph(table.remark, _REMARK))
    return flowables


def _heading(column: Label) -> str:
    return f"{column.heading}, {column.unit}" if column.unit else column.heading


def _row(texts: list[str], styles: list[ParagraphStyle]) -> list[platypus.Paragraph]:
    return [_paragraph(shortened(text, LONGEST_CELL), each) for text, each in zip(texts, styles, strict=True)]


def _column_widths(rows: list[list[str]], unbroken: list[bool]) -> list[float]:
    """In points, and together at most the page's. Where room is short, words wrap so that figures need not."""
    widths = []
    for texts in zip(*rows, strict=True):
        widest = max(pdfmetrics.stringWidth(text, "Bold", FONT_SIZE) for text in texts)
        widths.append(widest + 2 * CELL_PADDING + 1)
    while sum(widths) > TEXT_WIDTH + 0.01:
        columns = list(range(len(widths)))
        wrappable = [column for column in columns if not unbroken[column] and widths[column] > NARROWEST_WRAPPED]
        widest_column = max(wrappable or columns, key=lambda column: widths[column])
        widths[widest_column] -= min(sum(widths) - TEXT_WIDTH, 10)
    return widths
