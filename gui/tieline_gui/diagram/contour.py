"""The contour map behind the network, which shows a region of high or low LMPs at a glance.

At each cell of a coarse raster it shows the mean of the buses' values, weighted by a Gaussian of their distance:

    mean = sum over buses of w * value / sum over buses of w,    w = exp(-distance^2 / (2 * spread^2))
"""

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QImage, QPainter

from tieline_gui.diagram.frame import Frame
from tieline_gui.diagram.overlay import Overlay
from tieline_gui.widgets.scales import ramp

MOST_ALPHA = 85  # any stronger, and the lines vanish in it
BACKBONE_ALPHA = 150  # where no bus is drawn, the map alone shows the prices
BACKBONE_SPREAD = 15  # pixels, at least
BORDER = 6  # cells around the raster, for the buses just out of view


def draw_contour(painter: QPainter, frame: Frame, overlay: Overlay) -> None:
    """Draw the map of the overlay's values, if any bus in view has one."""
    if overlay.values is None:
        return
    buses = frame.buses[~np.isnan(overlay.values[frame.buses])]
    if not len(buses):
        return
    spread = float(np.clip(np.median(frame.spacing[buses]) * 0.5, 7, 34))  # pixels
    if frame.backbone_kv:
        spread = max(spread, BACKBONE_SPREAD)
    cell = max(spread / 2.2, 6)  # pixels
    on_scale = overlay.scale.position(overlay.values[buses])  # from 0 to 1
    weight, weighted_sum = _gaussian_sums(frame.points[buses] / cell, on_scale, frame.size / cell, spread / cell)
    mean = np.clip(weighted_sum / np.maximum(weight, 1e-9), 0, 1)

    # It fades far from any bus, and where the value is near the middle of the scale.
    nearness = 1 - np.exp(-2.2 * weight)
    contrast = np.clip(np.abs(mean - 0.5) * 5, 0.2, 1)
    most_alpha = BACKBONE_ALPHA if frame.backbone_kv else MOST_ALPHA
    alpha = (nearness * contrast * most_alpha).astype(np.uint8)
    rgb = ramp(256)[(mean * 255).astype(int)]
    rgba = np.dstack([rgb, alpha]).tobytes()

    rows, columns = mean.shape
    image = QImage(rgba, columns, rows, 4 * columns, QImage.Format.Format_RGBA8888)
    image = image.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)
    painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
    painter.drawImage(QRectF(0, 0, columns * cell, rows * cell), image)


def _gaussian_sums(
    points: np.ndarray, values: np.ndarray, size: complex, spread: float
) -> tuple[np.ndarray, np.ndarray]:
    """The sums of w and of w * value, each [row, column]. Lengths are in cells.

    The points are binned into cells first. A Gaussian is separable, so the blur is then two matrix products.
    """
    blur_down = _blur_matrix(int(size.imag) + 1, spread)
    blur_across = _blur_matrix(int(size.real) + 1, spread)
    rows = len(blur_down)
    columns = len(blur_across)
    row = np.floor(points.imag) + BORDER
    column = np.floor(points.real) + BORDER
    cells = (row * columns + column).astype(int)
    counts = np.bincount(cells, minlength=rows * columns).reshape(rows, columns)
    totals = np.bincount(cells, weights=values, minlength=rows * columns).reshape(rows, columns)
    return blur_down.T @ counts @ blur_across, blur_down.T @ totals @ blur_across


def _blur_matrix(count: int, spread: float) -> np.ndarray:
    """Along one axis, the weight of each cell on each other, [cell with the border, cell without it]."""
    distance = np.arange(-BORDER, count + BORDER)[:, None] - np.arange(count)
    return np.exp(-0.5 * (distance / spread) ** 2)
