"""A report as a PDF on A4. A heading stays with what it heads, and a long table repeats its header."""

import io
from collections.abc import Iterator
from functools import cache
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

from tieline.reports.description import Block, Facts, Report, Table, Text
from tieline.reports.drawing import INK, MUTED, RULE, WIDTH, height, picture

MARGIN, SIZE, PADDING = 46, 8.8, 4  # points
ROOM = A4[0] - 2 * MARGIN - 12  # the frame has padding of its own
LONGEST_CELL = 600  # letters: a row must fit on a page
GOOD, BAD = ("#12734a", "#e3f4ec"), ("#c02626", "#fde3e1")
AMBER = ("#8a5300", "#fff1d6")
_BODY = ParagraphStyle("body", fontName="Body", fontSize=SIZE, leading=11.5, textColor=INK)
_NUMBER, _BOLD = _BODY.clone("number", alignment=TA_RIGHT), _BODY.clone("bold", fontName="Bold")
_MUTED, _TEXT = _BODY.clone("muted", textColor=MUTED), _BODY.clone("text", leading=12.5, spaceBefore=6)
_TITLE = _BOLD.clone("title", fontSize=17, leading=22)
_SECTION = _BOLD.clone("section", fontSize=13, leading=17, spaceBefore=16, textColor="#1463c2")
_HEADING = _BOLD.clone("heading", fontSize=10.5, leading=13, spaceBefore=10, spaceAfter=3)
_GRID = [
    ("LINEBELOW", (0, 0), (-1, -1), 0.3, RULE),
    ("VALIGN", (0, 0), (-1, -1), "TOP"),
    *(
        (f"{side}PADDING", (0, 0), (-1, -1), size)
        for side, size in (("TOP", 1.5), ("BOTTOM", 2), ("LEFT", PADDING), ("RIGHT", PADDING))
    ),
]


def written(report: Report) -> bytes:
    _register_fonts()
    margins = {f"{side}Margin": MARGIN for side in ("left", "right", "top", "bottom")}
    document = platypus.SimpleDocTemplate(
        buffer := io.BytesIO(), pagesize=A4, title=report.title, author="Tieline", **margins
    )

    def footer(canvas: Any, _: Any) -> None:
        words = report.title[:70] + ("" if report.verified else ": NOT VERIFIED")
        line = _paragraph(
            f"{words}   ·   page {canvas.getPageNumber()}",
            _MUTED if report.verified else _BOLD.clone("", textColor=BAD[0]),
        )
        line.wrapOn(canvas, ROOM, MARGIN)
        line.drawOn(canvas, MARGIN + 6, MARGIN / 2)

    document.build(list(_story(report)), onFirstPage=footer, onLaterPages=footer)
    return buffer.getvalue()


@cache
def _register_fonts() -> None:
    """DejaVu, which comes with Matplotlib, is embedded. For East Asian scripts the reader supplies a font."""
    folder = Path(matplotlib.get_data_path(), "fonts", "ttf")
    for name, file in (("Body", "DejaVuSans.ttf"), ("Bold", "DejaVuSans-Bold.ttf")):
        pdfmetrics.registerFont(ttfonts.TTFont(name, str(folder / file)))
    for name in ("STSong-Light", "HeiseiKakuGo-W5", "HYGothic-Medium"):
        pdfmetrics.registerFont(cidfonts.UnicodeCIDFont(name))


def _font_of(letter: str) -> str:
    if "\uac00" <= letter <= "\ud7af":
        return "HYGothic-Medium"
    return (
        "HeiseiKakuGo-W5"
        if "\u3040" <= letter <= "\u30ff"
        else "STSong-Light"
        if "\u2e80" <= letter <= "\u9fff"
        else ""
    )


def _paragraph(text: str, style: ParagraphStyle) -> platypus.Paragraph:
    """ReportLab reads markup in a paragraph, so the text is escaped."""
    plain = "".join(letter if letter.isprintable() else " " for letter in text)
    runs = ((font, escape("".join(letters))) for font, letters in groupby(plain, _font_of))
    return platypus.Paragraph(
        "".join(f'<font name="{font}">{run}</font>' if font else run for font, run in runs), style
    )


def _story(report: Report) -> Iterator[platypus.Flowable]:
    ink, tint = {"ok": GOOD, "attention": AMBER, "failed": BAD}[report.state]
    yield _paragraph(report.title[:200], _TITLE)
    yield _paragraph(report.subtitle, _TEXT.clone("", textColor=MUTED, spaceBefore=2))
    yield _paragraph(
        report.verdict,
        _HEADING.clone("", textColor=ink, backColor=tint, borderPadding=5, spaceBefore=12, spaceAfter=12),
    )
    for number, section in enumerate(report.sections):
        heading = [_paragraph(section.title, _SECTION)] * (number > 0)
        for block in section.blocks:
            long = isinstance(block, Table) and len(block.cells) > 32
            parts, heading = [*heading, *_flowables(block)], []
            yield from [platypus.CondPageBreak(140), *parts] if long else [platypus.KeepTogether(parts)]
        yield from [platypus.PageBreak()] * (number == 0 and len(report.sections) > 1)


def _flowables(block: Block) -> Iterator[platypus.Flowable]:
    if isinstance(block, Text):
        yield _paragraph(block.text, _TEXT.clone("", textColor=BAD[0]) if block.alarming else _TEXT)
        return
    yield _paragraph(block.title, _HEADING) if block.title else platypus.Spacer(0, 4)
    if isinstance(block, Facts):
        cells = [list(row) for row in block.rows]
        styles = [[_BODY, _NUMBER.clone("", fontName="Bold"), _MUTED if row.value else _BODY] for row in block.rows]
        yield _grid(cells, styles, _widths(cells, [True, True, False], stretch_last=True))
    elif isinstance(block, Table):
        yield from _table(block)
    else:
        yield platypus.Image(io.BytesIO(picture(block, "png")), ROOM, ROOM * height(block) / WIDTH)


def _table(table: Table) -> Iterator[platypus.Flowable]:
    if cells := table.cells:
        header = [own.heading + f", {own.unit}" * bool(own.unit) for own in table.columns]
        body = [_NUMBER if numeric else _BODY for numeric in table.numeric]
        widths = _widths([[max(each.split(), key=len) for each in header], *cells], table.numeric)
        grid = _grid(
            [header, *cells], [[each.clone("", fontName="Bold") for each in body], *[body] * len(cells)], widths, 1
        )
        grid.setStyle([("BACKGROUND", (0, 0), (-1, 0), "#f2f4f7")])
        yield grid
    if table.remark:
        yield _paragraph(table.remark, _MUTED.clone("", spaceBefore=2))


def _grid(cells: list[list[str]], styles: list[list[Any]], widths: list[float], headers: int = 0) -> platypus.Table:
    rows = [
        [
            _paragraph(cell if len(cell) <= LONGEST_CELL else f"{cell[:LONGEST_CELL]}…", style)
            for cell, style in zip(row, own, strict=True)
        ]
        for row, own in zip(cells, styles, strict=True)
    ]
    return platypus.Table(rows, widths, style=_GRID, repeatRows=headers)


def _widths(cells: list[list[str]], whole: list[bool], stretch_last: bool = False) -> list[float]:
    """Where room is short, the columns of words wrap, so that figures need not."""
    wanted = [
        2 * PADDING + 1 + max(pdfmetrics.stringWidth(cell, "Bold", SIZE) for cell in own)
        for own in zip(*cells, strict=True)
    ]
    while (excess := sum(wanted) - ROOM) > 0.01:
        wrapping = [place for place, width in enumerate(wanted) if not whole[place] and width > 60] or range(
            len(wanted)
        )
        wanted[max(wrapping, key=wanted.__getitem__)] -= min(excess, 10)
    spare = ROOM - sum(wanted)
    return [*wanted[:-1], wanted[-1] + spare] if stretch_last else [width + spare / len(wanted) for width in wanted]
