"""Charts and diagrams as pictures. Matplotlib draws them without a display."""

import io
import warnings
from functools import cache
from typing import Any

import matplotlib
import numpy as np
from matplotlib import font_manager
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, TwoSlopeNorm
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from tieline.reports.description import Chart, Diagram

WIDTH = 7.0  # inches
SERIES = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#b8a900", "#8c96a3")  # Okabe and Ito
SCALE = LinearSegmentedColormap.from_list("price", ("#1f5fa8", "#7fb6de", "#f3f0dc", "#f6a94f", "#c9411b"))
INK, MUTED, RULE, BINDING = "#1b2430", "#5b6675", "#d3d9e0", "#b5179e"
MOST_LABELS, MOST_SHAPES, LONGEST_NAME = 40, 1500, 32
_OTHER_SCRIPTS = ("Noto Sans CJK SC", "Noto Sans CJK JP", "Microsoft YaHei", "Malgun Gothic", "PingFang SC")


def picture(block: Chart | Diagram, form: str) -> bytes:
    """As "png" or "svg"."""
    with matplotlib.rc_context(_style()), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure((WIDTH, height(block)), layout="constrained")
        _diagram(figure.add_subplot(), block) if isinstance(block, Diagram) else _chart(figure.add_subplot(), block)
        figure.savefig(buffer := io.BytesIO(), format=form, dpi=170, metadata={"Date": None} if form == "svg" else None)
    return buffer.getvalue()


def height(block: Chart | Diagram) -> float:
    if isinstance(block, Diagram):
        return 2.4 if len(block.names) < 8 else 4.2
    return 0.8 + 0.19 * len(block.series) * block.series.shape[1] ** 0.5 if block.kind == "bars" else 2.4


@cache
def _style() -> Any:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return {
        "font.family": ["DejaVu Sans", *(name for name in _OTHER_SCRIPTS if name in installed), "sans-serif"],
        "font.size": 8,
        "text.parse_math": False,  # or two $ would start a formula
        "text.usetex": False,
        "svg.fonttype": "none",
        "axes.edgecolor": RULE,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.axisbelow": True,
        "grid.color": "#e9edf1",
        **dict.fromkeys(("axes.labelcolor", "xtick.color", "ytick.color"), MUTED),
        "text.color": INK,
    }


def _short(name: object) -> str:
    text = " ".join("".join(each if each.isprintable() else " " for each in str(name)).split())
    return text if len(text) <= LONGEST_NAME else f"{text[: LONGEST_NAME - 1]}…"


def _chart(axes: Any, chart: Chart) -> None:
    values, numbers = chart.series.to_numpy(float).T, FuncFormatter(lambda value, _: f"{value:z,.10g}")
    marks = (_bars if chart.kind == "bars" else _over_x)(axes, chart, values)
    (axes.xaxis if chart.kind == "bars" else axes.yaxis).set_major_formatter(numbers)
    if len(marks) > 1:
        axes.legend(marks, list(map(_short, chart.series)), loc="upper left", bbox_to_anchor=(1, 1), frameon=False)


def _bars(axes: Any, chart: Chart, values: np.ndarray) -> list[Any]:
    at, width = np.arange(values.shape[1]), 0.72 / len(values)
    marks = [
        axes.barh(at - 0.36 + width * (place + 0.5), np.nan_to_num(own), width, color=SERIES[place])
        for place, own in enumerate(values)
    ]
    decimals = 0 if np.nanmax(np.abs(values), initial=0) >= 1e4 else 2
    for mark, own in zip(marks, values, strict=True):
        axes.bar_label(
            mark, ["none" if np.isnan(each) else f"{each:z,.{decimals}f}" for each in own], padding=3, fontsize=7
        )
    axes.set_yticks(at, list(map(_short, chart.series.index)))
    axes.set(xlabel=chart.y, ylim=(len(at) - 0.4, -0.6), xmargin=0.16)
    axes.xaxis.set_major_locator(MaxNLocator(6))
    axes.grid(axis="x")
    return marks


def _over_x(axes: Any, chart: Chart, values: np.ndarray) -> list[Any]:
    x, marks = chart.series.index.to_numpy(float), list[Any]()
    edges, below = np.r_[x - 0.5, x[-1] + 0.5], np.zeros(len(x))
    for own, colour, style in zip(values, SERIES, ("-", "--") * 4, strict=False):
        if chart.kind == "curve":
            marks += axes.plot(x, own, "o-" if len(x) <= MOST_LABELS else "-", color=colour, markersize=3)
        elif chart.kind == "steps":
            marks.append(axes.stairs(own, edges, baseline=None, color=colour, linewidth=1.4, linestyle=style))
        else:
            marks.append(axes.stairs(below + own, edges, baseline=below, color=colour, fill=True))
            below = below + own
    axes.set(xlabel=chart.x, ylabel=chart.y)
    axes.xaxis.set_major_locator(MaxNLocator(integer=chart.kind != "curve", min_n_ticks=1))
    axes.margins(x=0.02 * (chart.kind == "curve"))
    axes.grid(axis="y")
    return marks


def _diagram(axes: Any, diagram: Diagram) -> None:
    places, price, many = diagram.places, diagram.price, len(diagram.names) > MOST_SHAPES
    for pairs, words, style in (
        (diagram.lines, "", {"colors": "#8691a0", "linewidths": 0.2 if many else 0.7}),
        (diagram.ties, "substation or link", {"colors": MUTED, "linewidths": 0.8, "linestyles": "--"}),
        (diagram.binding, "line at a limit", {"colors": BINDING, "linewidths": 2.4}),
    ):
        if len(pairs):
            axes.add_collection(LineCollection(places[pairs], label=words, rasterized=many, zorder=1, **style))
    low, middle, high = np.nanpercentile(price, [1, 50, 99] if many else [0, 50, 100])
    least = max(0.5, (high - low) / 6)
    norm = TwoSlopeNorm(middle, min(low, middle - least), max(high, middle + least))
    size = np.clip(5000 / len(price), 2, 110) * np.where(diagram.in_feeder & (len(price) > MOST_LABELS), 0.45, 1)
    outline = {"edgecolors": MUTED, "linewidths": 0 if many else 0.4}
    dots = axes.scatter(
        *places.T,
        size,
        price,
        cmap=SCALE.with_extremes(bad="white"),
        norm=norm,
        plotnonfinite=True,
        rasterized=many,
        zorder=2,
        **outline,
    )
    bar = axes.figure.colorbar(
        dots, shrink=0.8, label="Price ($/MWh)", ticks=[norm.vmin, middle, norm.vmax], format="{x:z,.2f}"
    )
    bar.outline.set_visible(False)
    _label_buses(axes, diagram)
    if len(diagram.ties) + len(diagram.binding):
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=2, frameon=False)
    axes.margins(0.12 if len(price) < 8 else 0.05)
    axes.set_axis_off()


def _label_buses(axes: Any, diagram: Diagram) -> None:
    """The dearest and the cheapest first, and then all others that have room."""
    price, spans = diagram.price, np.ptp(diagram.places, axis=0)
    inches = diagram.places / np.where(spans > 0, spans, 1) * [WIDTH - 1.4, height(diagram) - 0.6]
    order = [np.nanargmax(price), np.nanargmin(price), *diagram.binding.ravel()[:MOST_LABELS]]
    few, written = np.flatnonzero(~np.isnan(price) & ~(diagram.in_feeder & (len(price) > 20))), list[int]()
    for bus in [*order, *(few if len(few) <= MOST_LABELS else ())]:
        if not (np.abs(inches[written] - inches[bus]) < [0.62, 0.14]).all(axis=1).any():
            written.append(int(bus))
            box = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.6}
            text = f"{_short(diagram.names[bus])}: {price[bus]:z,.2f}"
            axes.annotate(
                text,
                tuple(diagram.places[bus]),
                (0, 7),
                textcoords="offset points",
                ha="center",
                fontsize=6.5,
                bbox=box,
            )
