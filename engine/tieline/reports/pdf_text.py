"""The fonts, the measures and the plain paragraphs of a PDF."""

from functools import cache
from itertools import groupby
from pathlib import Path
from xml.sax.saxutils import escape

import matplotlib
from reportlab import platypus
from reportlab.lib.enums import TA_RIGHT
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import cidfonts, pdfmetrics, ttfonts

from tieline.reports import style

# In points.
MARGIN = 46
FRAME_PADDING = 6
FONT_SIZE = 8.5
TEXT_WIDTH = A4[0] - 2 * (MARGIN + FRAME_PADDING)
TEXT_HEIGHT = A4[1] - 2 * (MARGIN + FRAME_PADDING)

BODY = ParagraphStyle("body", fontName="Body", fontSize=FONT_SIZE, leading=11, textColor=style.INK)
BOLD = BODY.clone("bold", fontName="Bold")
NUMBER = BODY.clone("number", alignment=TA_RIGHT)
BOLD_NUMBER = NUMBER.clone("bold number", fontName="Bold")
MUTED = BODY.clone("muted", textColor=style.MUTED)
REMARK = MUTED.clone("remark", spaceBefore=2)

# The first and the last letter that each font is used for.
_EAST_ASIAN_FONTS = {
    "HYGothic-Medium": ("\uac00", "\ud7af"),  # Hangul
    "HeiseiKakuGo-W5": ("\u3040", "\u30ff"),  # kana, which lie within the next range
    "STSong-Light": ("\u2e80", "\u9fff"),
}


@cache
def register_fonts() -> None:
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


def paragraph(text: str, paragraph_style: ParagraphStyle) -> platypus.Paragraph:
    """ReportLab reads markup in a paragraph, so the text is escaped."""
    pieces = []
    for font, letters in groupby(style.printable(text), _font_of):
        escaped = escape("".join(letters))
        pieces.append(f'<font name="{font}">{escaped}</font>' if font else escaped)
    return platypus.Paragraph("".join(pieces), paragraph_style)
