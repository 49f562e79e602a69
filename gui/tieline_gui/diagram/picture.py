"""Saves what the diagram has in view as a picture, with a caption."""

from pathlib import Path

from PySide6.QtCore import QBuffer, QRect, Qt
from PySide6.QtGui import QColor, QImage, QPaintDevice, QPainter
from PySide6.QtSvg import QSvgGenerator

from tieline.formats.files import write_file
from tieline.results.headlines import verdict
from tieline_gui.diagram.canvas import Canvas
from tieline_gui.diagram.painting import paint
from tieline_gui.state.session import Session
from tieline_gui.widgets import theme

PICTURE_KINDS = {".png": "PNG picture", ".svg": "SVG drawing"}
PNG_SCALE = 3  # times the screen's resolution


def save_picture(canvas: Canvas, path: Path) -> None:
    """Write an SVG drawing if the path ends in .svg, and otherwise a PNG picture."""
    canvas.refresh()
    caption_height = 2 * canvas.fontMetrics().height()
    page = QRect(0, 0, canvas.width(), canvas.height() + caption_height)
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    if path.suffix.lower() == ".svg":
        drawing = QSvgGenerator()
        drawing.setOutputDevice(buffer)
        drawing.setResolution(canvas.logicalDpiX())
        drawing.setSize(page.size())
        drawing.setViewBox(page)
        drawing.setTitle("Tieline network diagram")
        _paint_page(drawing, page, canvas)
    else:
        image = QImage(page.size() * PNG_SCALE, QImage.Format.Format_RGB32)
        image.setDevicePixelRatio(PNG_SCALE)
        _paint_page(image, page, canvas)
        image.save(buffer, "PNG")
    write_file(path, bytes(buffer.data().data()))


def _paint_page(device: QPaintDevice, page: QRect, canvas: Canvas) -> None:
    footer = page.adjusted(0, canvas.height(), 0, 0)
    with QPainter(device) as painter:
        painter.setFont(canvas.font())
        if canvas.frame:
            paint(painter, canvas.frame, canvas.overlay)
        painter.fillRect(footer, QColor(theme.current.window))
        painter.setPen(QColor(theme.current.text))
        painter.drawText(footer.adjusted(10, 0, 0, 0), Qt.AlignmentFlag.AlignVCenter, _caption(canvas.session))


def _caption(session: Session) -> str:
    """A picture travels without the window, so it must say what it shows and whether that can be trusted."""
    if not session.run:
        return session.case.name
    parts = [
        session.case.name,
        f"Run {session.run.label}",
        f"{session.step} {session.period + 1} of {session.periods}",
        verdict(session.cleared.result) if session.cleared else "The market cannot clear",
    ]
    if session.out_of_date:
        parts.append("OUT OF DATE")
    return "  |  ".join(parts)
