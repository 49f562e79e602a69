"""The look that the three forms of report share. Reports are always light."""

from tieline.results.overview.records import Tone
from tieline.views.labels import shortened
from tieline.views.palette import LIGHT

PALETTE = LIGHT
INK = PALETTE.ink
MUTED = PALETTE.muted
RULE = PALETTE.backdrop
GRID = "#e9edf1"
HEADER_FILL = "#f2f4f7"
ACCENT = "#1463c2"
# By the state of a report: the colour of its verdict, and that behind it.
VERDICT_INK = {"ok": "#12734a", "attention": "#8a5300", "failed": PALETTE.bad}
VERDICT_FILL = {"ok": "#e3f4ec", "attention": "#fff1d6", "failed": "#fde3e1"}
TONE_INK = {
    Tone.PLAIN: INK,
    Tone.GOOD: VERDICT_INK["ok"],
    Tone.WARNING: VERDICT_INK["attention"],
    Tone.BAD: VERDICT_INK["failed"],
}

PICTURE_WIDTH = 7.0  # inches
POINTS_PER_INCH = 72
LONGEST_NAME = 32


def printable(text: str) -> str:
    """Replace control characters by spaces."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def short_name(name: object, longest: int = LONGEST_NAME) -> str:
    """Make a user's name fit on one line of a picture."""
    words = printable(str(name)).split()
    return shortened(" ".join(words), longest)
