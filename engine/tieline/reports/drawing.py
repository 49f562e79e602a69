"""Charts and diagrams as pictures. Matplotlib draws them without a display."""

import io
import warnings
from functools import cache
from typing import Any

import matplotlib
from matplotlib import font_manager
from matplotlib.figure import Figure

from tieline.reports.chart_drawing import chart_height, draw_chart
from tieline.reports.diagram_drawing import diagram_height, draw_diagram
from tieline.reports.style import GRID, INK, MUTED, PICTURE_WIDTH, RULE
from tieline.views.blocks import Diagram
from tieline.views.chart import Chart

DOTS_PER_INCH = 170
_OTHER_SCRIPTS = ("Noto Sans CJK SC", "Noto Sans CJK JP", "Microsoft YaHei", "Malgun Gothic", "PingFang SC")


def picture(block: Chart | Diagram, form: str) -> bytes:
    """Draw a block without its title. `form` is "png" or "svg"."""
    buffer = io.BytesIO()
    metadata = {"Date": None} if form == "svg" else None  # so that the same run gives the same file
    with matplotlib.rc_context(_style()), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure((PICTURE_WIDTH, height(block)), layout="constrained")
        axes = figure.add_subplot()
        if isinstance(block, Diagram):
            draw_diagram(axes, block)
        else:
            draw_chart(axes, block)
        figure.savefig(buffer, format=form, dpi=DOTS_PER_INCH, metadata=metadata)
    return buffer.getvalue()


def height(block: Chart | Diagram) -> float:
    """Return the height of a block's picture, in inches."""
    if isinstance(block, Diagram):
        return diagram_height(block)
    return chart_height(block)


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
        "axes.edgecolor": RULE,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.axisbelow": True,
        "axes.labelcolor": MUTED,
        "xtick.color": MUTED,
        "ytick.color": MUTED,
        "grid.color": GRID,
    }
