"""A report as a PDF on A4. A heading stays with what it heads, and a long table repeats its header."""

import io
from functools import partial
from typing import Any

from reportlab import platypus
from reportlab.lib.pagesizes import A4

from tieline.reports import style
from tieline.reports.description import Figures, Notices, Report, ReportBlock, Section
from tieline.reports.pdf_pictures import PictureRoom, Placed, with_pictures
from tieline.reports.pdf_tables import fact_table, figure_table, notice_table, result_table
from tieline.reports.pdf_text import (
    BODY,
    BOLD,
    FRAME_PADDING,
    MARGIN,
    MUTED,
    TEXT_HEIGHT,
    TEXT_WIDTH,
    paragraph,
    register_fonts,
)
from tieline.views.blocks import Facts, Table, Text

ROOM_TO_START_A_TABLE = 135  # points
MOST_ROWS_KEPT_TOGETHER = 10

_TEXT = BODY.clone("text", leading=12, spaceBefore=5)
_ALARM = _TEXT.clone("alarm", textColor=style.PALETTE.bad)
_ALARMING_FOOTER = BOLD.clone("alarming footer", textColor=style.PALETTE.bad)
_TITLE = BOLD.clone("title", fontSize=17, leading=22)
_SUBTITLE = _TEXT.clone("subtitle", textColor=style.MUTED, spaceBefore=2)
_SECTION = BOLD.clone("section", fontSize=13, leading=17, spaceBefore=16, textColor=style.ACCENT)
_HEADING = BOLD.clone("heading", fontSize=10, leading=13, spaceBefore=10, spaceAfter=3)


def written(report: Report) -> bytes:
    """Return the PDF."""
    register_fonts()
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
    places: list[Placed] = []
    document.build(_story(report, places), onFirstPage=footer, onLaterPages=footer)
    return with_pictures(buffer.getvalue(), places)


def _draw_footer(report: Report, canvas: Any, _document: Any) -> None:
    words = report.title[:70]
    if not report.verified:
        words += ": NOT VERIFIED"
    line = paragraph(f"{words}   ·   page {canvas.getPageNumber()}", MUTED if report.verified else _ALARMING_FOOTER)
    line.wrapOn(canvas, TEXT_WIDTH, MARGIN)
    line.drawOn(canvas, MARGIN + FRAME_PADDING, MARGIN / 2)


def _story(report: Report, places: list[Placed]) -> list[platypus.Flowable]:
    story = [paragraph(report.title[:200], _TITLE), paragraph(report.subtitle, _SUBTITLE), _verdict(report)]
    first_page, *other_sections = report.sections
    if first_page.one_page:
        for block in first_page.blocks:
            story += _flowables(block, places)
        story = [_on_one_page(story)]
    else:
        story += _section(first_page, places, with_heading=False)
    if other_sections:
        story.append(platypus.PageBreak())
    for section in other_sections:
        story += _section(section, places, with_heading=True)
    return story


def _on_one_page(story: list[platypus.Flowable]) -> platypus.Flowable:
    """Scaled down if need be. One cell holds it all, so that its parts stay aligned and its margins equal."""
    no_padding = [(f"{side}PADDING", (0, 0), (0, 0), 0) for side in ("LEFT", "RIGHT", "TOP", "BOTTOM")]
    page = platypus.Table([[story]], [TEXT_WIDTH], style=no_padding)
    return platypus.KeepInFrame(TEXT_WIDTH, TEXT_HEIGHT, [page], mode="shrink")


def _verdict(report: Report) -> platypus.Table:
    ink = style.VERDICT_INK[report.state]
    lines = [paragraph(report.verdict, BODY.clone("", fontSize=9.5, leading=13, textColor=ink))]
    if report.verdict_heading:
        lines.insert(0, paragraph(report.verdict_heading, BOLD.clone("", fontSize=13, leading=17, textColor=ink)))
    banner = [
        ("BACKGROUND", (0, 0), (0, 0), style.VERDICT_FILL[report.state]),
        ("LEFTPADDING", (0, 0), (0, 0), 9),
        ("TOPPADDING", (0, 0), (0, 0), 7),
        ("BOTTOMPADDING", (0, 0), (0, 0), 7),
    ]
    return platypus.Table([[lines]], [TEXT_WIDTH], style=banner, spaceBefore=8, spaceAfter=3)


def _section(section: Section, places: list[Placed], with_heading: bool) -> list[platypus.Flowable]:
    story = []
    for index, block in enumerate(section.blocks):
        flowables = _flowables(block, places)
        if with_heading and index == 0:
            flowables.insert(0, paragraph(section.title, _SECTION))
        *headings, last = flowables
        if isinstance(last, PictureRoom):
            story.append(platypus.CondPageBreak(sum(map(_height_of, headings)) + last.least_height))
            story += flowables
        elif _row_count(block) > MOST_ROWS_KEPT_TOGETHER:
            story.append(platypus.CondPageBreak(ROOM_TO_START_A_TABLE))
            story += flowables
        else:
            story.append(platypus.KeepTogether(flowables))
    return story


def _height_of(heading: platypus.Flowable) -> float:
    _, height = heading.wrap(TEXT_WIDTH, TEXT_HEIGHT)
    return heading.getSpaceBefore() + height + heading.getSpaceAfter()


def _row_count(block: ReportBlock) -> int:
    if isinstance(block, Table):
        return min(len(block.rows), block.most)
    return len(block.rows) if isinstance(block, Facts | Notices) else 0


def _flowables(block: ReportBlock, places: list[Placed]) -> list[platypus.Flowable]:
    if isinstance(block, Text):
        return [paragraph(block.text, _ALARM if block.alarming else _TEXT)]
    if isinstance(block, Notices):
        return [platypus.Spacer(0, 3), notice_table(block), platypus.Spacer(0, 3)]
    heading = paragraph(block.title, _HEADING) if block.title else platypus.Spacer(0, 4)
    if isinstance(block, Figures):
        return [heading, figure_table(block)]
    if isinstance(block, Facts):
        return [heading, fact_table(block)]
    if isinstance(block, Table):
        return [heading, result_table(block)]
    return [heading, PictureRoom(block, TEXT_WIDTH, places)]
