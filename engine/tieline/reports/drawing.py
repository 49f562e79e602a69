"""Charts and diagrams as pictures. Matplotlib draws them without a display."""

import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

import matplotlib
from matplotlib import font_manager
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

from tieline.reports.chart_drawing import chart_height, draw_chart
from tieline.reports.description import LimitGrid, Picture
from tieline.reports.diagram_drawing import diagram_height, draw_diagram
from tieline.reports.grid_drawing import draw_grid, grid_height
from tieline.reports.style import GRID, INK, MUTED, PICTURE_WIDTH, RULE
from tieline.views.blocks import Diagram

DOTS_PER_INCH = 170  # of a PNG, and of a layer that has too many shapes to stay a vector drawing
_OTHER_SCRIPTS = ("Noto Sans CJK SC", "Noto Sans CJK JP", "Microsoft YaHei", "Malgun Gothic", "PingFang SC")


def picture(block: Picture, form: str) -> bytes:
    """Draw a block without its title. `form` is "png" or "svg"."""
    buffer = io.BytesIO()
    metadata = {"Date": None} if form == "svg" else None  # so that the same run gives the same file
    with _in_style():
        figure_of(block).savefig(buffer, format=form, dpi=DOTS_PER_INCH, metadata=metadata)
    return buffer.getvalue()


def pdf_pages(blocks: Sequence[Picture]) -> bytes:
    """Draw each block on a page of its own size. The pages share one copy of each font."""
    buffer = io.BytesIO()
    with _in_style(), PdfPages(buffer) as pages:
        for block in blocks:
            pages.savefig(figure_of(block), dpi=DOTS_PER_INCH)
    return buffer.getvalue()


def figure_of(block: Picture) -> Figure:
    """Draw a block on a new figure."""
    size = (PICTURE_WIDTH, height(block))
    if isinstance(block, Diagram):
        figure = Figure(size)
        figure.set_layout_engine("none")  # it lays itself out, to keep its proportions
        draw_diagram(figure, block)
        return figure
    figure = Figure(size, layout="constrained")
    if isinstance(block, LimitGrid):
        draw_grid(figure.add_subplot(), block)
    else:
        draw_chart(figure.add_subplot(), block)
    return figure


def height(block: Picture) -> float:
    """Return the height of a block's picture, in inches."""
    if isinstance(block, Diagram):
        return diagram_height(block)
    if isinstance(block, LimitGrid):
        return grid_height(block)
    return chart_height(block)


@contextmanager
def _in_style() -> Iterator[None]:
    with matplotlib.rc_context(_style()), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


@cache
def _style() -> Any:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    other_scripts = [name for name in _OTHER_SCRIPTS if name in installed]
    return {
        "font.family": ["DejaVu Sans", *other_scripts, "sans-serif"],
        "font.size": 8,
        "text.parse_math": False,  # or two $ would start a formula
        "text.usetex": False,
        "text.color": INK,
        "svg.fonttype": "none",
        "pdf.fonttype": 42,  # TrueType, whose text can be searched and copied
        "legend.frameon": False,
        "legend.fontsize": 7.5,
        "legend.borderaxespad": 0.1,
        "legend.columnspacing": 1.2,
        "legend.handlelength": 1.5,
        "legend.handletextpad": 0.5,
        "legend.labelspacing": 0.3,
        "axes.edgecolor": RULE,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.axisbelow": True,
        "axes.labelcolor": MUTED,
        "xtick.color": MUTED,
        "ytick.color": MUTED,
        "grid.color": GRID,
    }
