"""The tables of a PDF: rows of results, lists of facts, alerts and large figures."""

from math import ceil

from reportlab import platypus
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import pdfmetrics

from tieline.reports import style
from tieline.reports.description import Figures, Notices
from tieline.reports.pdf_text import BODY, BOLD, BOLD_NUMBER, FONT_SIZE, MUTED, NUMBER, REMARK, TEXT_WIDTH, paragraph
from tieline.results.overview.records import Figure
from tieline.views.blocks import Facts, Table
from tieline.views.labels import Label, shortened

# In points.
CELL_PADDING = 4
NARROWEST_WRAPPED = 60
NOTICE_TITLE_WIDTH = 100
CARD_PADDING = 7
FIGURE_SIZE = 14

LONGEST_CELL = 600  # letters: a row must fit on a page
LONGEST_ON_CARD = 90  # letters
FEWEST_ROWS_ON_A_PAGE = 4  # of a table that runs over two
CARDS_PER_ROW = 3

_SMALL = MUTED.clone("small", fontSize=7.5, leading=9.5)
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
_CARDS = [
    ("BACKGROUND", *_EVERY_CELL, style.HEADER_FILL),
    ("VALIGN", *_EVERY_CELL, "TOP"),
    ("INNERGRID", *_EVERY_CELL, 4, "white"),
    ("LEFTPADDING", *_EVERY_CELL, CARD_PADDING + 2),
    ("RIGHTPADDING", *_EVERY_CELL, CARD_PADDING),
    ("TOPPADDING", *_EVERY_CELL, CARD_PADDING),
    ("BOTTOMPADDING", *_EVERY_CELL, CARD_PADDING),
]


def notice_table(notices: Notices) -> platypus.Table:
    """Lay out alerts, each beside a title in the colour of its tone."""
    rows = []
    for notice in notices.rows:
        title_style = BOLD.clone("", textColor=style.TONE_INK[notice.tone])
        rows.append(_row([notice.title, notice.text], [title_style, BODY]))
    return platypus.Table(rows, [NOTICE_TITLE_WIDTH, TEXT_WIDTH - NOTICE_TITLE_WIDTH], style=_GRID)


def figure_table(figures: Figures) -> platypus.Table:
    """Lay out large figures on cards. Four share a row, and more go three to a row."""
    count = len(figures.rows)
    per_row = count if count == CARDS_PER_ROW + 1 else CARDS_PER_ROW
    rows: list[list[object]] = [[""] * per_row for _ in range(ceil(count / per_row))]
    for index, figure in enumerate(figures.rows):
        row, column = divmod(index, per_row)
        rows[row][column] = _card(figure)
    row, column = divmod(count - 1, per_row)
    last_card_fills_its_row = ("SPAN", (column, row), (-1, row))
    return platypus.Table(rows, [TEXT_WIDTH / per_row] * per_row, style=[last_card_fills_its_row, *_CARDS])


def _card(figure: Figure) -> list[platypus.Paragraph]:
    value_style = BOLD.clone("", fontSize=FIGURE_SIZE, leading=FIGURE_SIZE + 4, textColor=style.TONE_INK[figure.tone])
    return [
        paragraph(shortened(figure.label, LONGEST_ON_CARD), _SMALL),
        paragraph(f"{figure.value} {figure.unit}", value_style),
        paragraph(shortened(figure.detail, LONGEST_ON_CARD), _SMALL),
    ]


def fact_table(facts: Facts) -> platypus.Table:
    """Lay out labels, figures and remarks in three columns."""
    rows = []
    for fact in facts.rows:
        detail_style = MUTED if fact.value else BODY
        rows.append(_row(list(fact), [BODY, BOLD_NUMBER, detail_style]))
    widths = _column_widths([list(fact) for fact in facts.rows], unbroken=[True, True, False])
    widths[-1] += TEXT_WIDTH - sum(widths)
    return platypus.Table(rows, widths, style=_GRID)


def result_table(table: Table) -> platypus.Flowable:
    """Lay out a table under a header that repeats on each page. Its remark is a last row, so never stands alone."""
    cells = table.cells
    if not cells:
        return paragraph(table.remark, REMARK)
    headings = [_heading(column) for column in table.columns]
    heading_styles = [BOLD_NUMBER if numeric else BOLD for numeric in table.numeric]
    body_styles = [NUMBER if numeric else BODY for numeric in table.numeric]
    rows = [_row(headings, heading_styles)]
    rows += [_row(texts, body_styles) for texts in cells]
    grid = [*_GRID, ("BACKGROUND", *_FIRST_ROW, style.HEADER_FILL)]
    if table.remark:
        grid.append(("SPAN", (0, len(rows)), (-1, len(rows))))
        rows.append([paragraph(table.remark, MUTED), *[""] * (len(headings) - 1)])
    first_of_last_rows = max(0, len(rows) - FEWEST_ROWS_ON_A_PAGE)
    grid.append(("NOSPLIT", (0, first_of_last_rows), (-1, len(rows) - 1)))
    widths = _table_widths(headings, cells, table.numeric)
    return platypus.Table(rows, widths, style=grid, repeatRows=1)


def _table_widths(headings: list[str], cells: list[list[str]], numeric: list[bool]) -> list[float]:
    """In points, and together the page's. Spare room goes first to headings, so that few of them wrap."""
    longest_words = [max(heading.split(), key=len) for heading in headings]
    widths = _column_widths([longest_words, *cells], unbroken=numeric)
    wanted = [max(0, _width_of(heading) - width) for heading, width in zip(headings, widths, strict=True)]
    share = min(1, (TEXT_WIDTH - sum(widths)) / (sum(wanted) or 1))
    widths = [width + share * more for width, more in zip(widths, wanted, strict=True)]
    spare = (TEXT_WIDTH - sum(widths)) / len(widths)
    return [width + spare for width in widths]


def _width_of(text: str) -> float:
    return pdfmetrics.stringWidth(text, "Bold", FONT_SIZE) + 2 * CELL_PADDING + 1


def _heading(column: Label) -> str:
    return f"{column.heading}, {column.unit}" if column.unit else column.heading


def _row(texts: list[str], styles: list[ParagraphStyle]) -> list[platypus.Paragraph]:
    return [paragraph(shortened(text, LONGEST_CELL), each) for text, each in zip(texts, styles, strict=True)]


def _column_widths(rows: list[list[str]], unbroken: list[bool]) -> list[float]:
    """In points, and together at most the page's. Where room is short, words wrap so that figures need not."""
    widths = [max(map(_width_of, texts)) for texts in zip(*rows, strict=True)]
    while sum(widths) > TEXT_WIDTH + 0.01:
        columns = list(range(len(widths)))
        wrappable = [column for column in columns if not unbroken[column] and widths[column] > NARROWEST_WRAPPED]
        widest_column = max(wrappable or columns, key=lambda column: widths[column])
        widths[widest_column] -= min(sum(widths) - TEXT_WIDTH, 10)
    return widths
