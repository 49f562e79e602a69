"""Line icons, drawn in the theme's colours at any size."""

from PySide6.QtCore import QByteArray, Qt
from PySide6.QtGui import QIcon, QPainter, QPixmap
from PySide6.QtSvg import QSvgRenderer

from tieline_gui.widgets import theme


def _ring(x: float, y: float, radius: float) -> str:
    """An SVG path: a circle, as two half arcs."""
    arc = f"a{radius} {radius} 0 1 0"
    return f"M{x} {y}m-{radius} 0{arc} {2 * radius} 0{arc} -{2 * radius} 0"


# SVG paths, on a square of 16.
_PATHS = {
    "open": "M2 13V3h4l1.5 2H13v2M2 13l2-6h11l-2 6z",
    "save": "M2.5 2.5h9l2 2v9h-11zM5 2.5v3h5v-3M5 13.5v-4.5h6v4.5",
    "undo": "M5.5 3L2.5 6l3 3M2.5 6H10a3.5 3.5 0 0 1 0 7H7",
    "redo": "M10.5 3l3 3-3 3M13.5 6H6a3.5 3.5 0 0 0 0 7h3",
    "options": f"M2 5h6M12 5h2M2 11h2M8 11h6{_ring(10, 5, 2)}{_ring(6, 11, 2)}",
    "secure": "M8 1.8l5 1.8v4c0 3-2 5.4-5 6.6c-3-1.2-5-3.6-5-6.6v-4z",
    "play": "M4.5 2.5l9 5.5-9 5.5z",
    "pause": "M5 3v10M11 3v10",
    "stop": "M3.5 3.5h9v9h-9z",
    "compare": "M2 5h11l-2.5-2.5M14 11H3l2.5 2.5",
    "export": "M8 10V2L5 5M8 2l3 3M2.5 9v4.5h11V9",
    "select": "M4 2l8.5 7-4.2.5L6 13.5z",
    "bus": _ring(8, 8, 3.5),
    "line": f"M5 11l6-6{_ring(3.5, 12.5, 1.8)}{_ring(12.5, 3.5, 1.8)}",
    "generator": f"{_ring(8, 8, 6)}M4.5 8q1.75-3.5 3.5 0t3.5 0",
    "load": "M8 2v5M3.5 7h9L8 14z",
    "fit": "M2 6V2h4M10 2h4v4M14 10v4h-4M6 14H2v-4",
    "nearby": f"{_ring(8, 8, 1.5)}{_ring(8, 8, 6)}",
    "filter": "M2 3h12l-4.5 5.5V13l-3-1.5v-3z",
    "scale": "M2 5.5h12v5H2zM6 5.5v5M10 5.5v5",
    "add": "M8 3v10M3 8h10",
    "delete": "M3 4.5h10M6 4.5v-2h4v2M4.5 4.5l.5 9h6l.5-9",
}


def _pixmap(svg_body: str, size: int = 64) -> QPixmap:
    svg = f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16">{svg_body}</svg>'
    renderer = QSvgRenderer(QByteArray(svg.encode()))
    pixmap = QPixmap(size, size)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        renderer.render(painter)
    return pixmap


def _stroke(path: str, colour: str, width: float = 1.3) -> str:
    corners = 'stroke-linecap="round" stroke-linejoin="round"'
    return f'<path d="{path}" fill="none" stroke="{colour}" stroke-width="{width}" {corners}/>'


def icon(name: str, colour: str = "") -> QIcon:
    """Draw an icon, in the theme's text colour unless another is given."""
    enabled = _pixmap(_stroke(_PATHS[name], colour or theme.current.text))
    disabled = _pixmap(_stroke(_PATHS[name], theme.current.wire))
    drawn = QIcon(enabled)
    drawn.addPixmap(disabled, QIcon.Mode.Disabled)
    return drawn


def logo() -> QIcon:
    """Draw the application's icon."""
    background = '<rect width="16" height="16" rx="3.5" fill="#1463c2"/>'
    lines = _stroke("M4 4.5h8M8 4.5v7", "#ffffff")
    buses = _stroke(_ring(4, 4.5, 0.7) + _ring(12, 4.5, 0.7), "#ffffff", 1.6)
    feeder = _stroke(_ring(8, 11.8, 0.8), "#f6a94f", 1.8)
    return QIcon(_pixmap(background + lines + buses + feeder, 256))
