"""Tell whether a file's coordinates are degrees of longitude and latitude. Few formats say so.

Points are [point, 2]: x, which may be a longitude, and y, which may be a latitude.
"""

import numpy as np

KM_PER_DEGREE = 111.2  # along a meridian
_WIDEST_FEEDER_DEG = 2
# The straight distance between a line's ends, as a share of its length. Lines wind, and their lengths are rounded.
_LEAST_STRAIGHTNESS = 0.3
_MOST_STRAIGHTNESS = 1.5


def could_be_degrees(points: np.ndarray) -> bool:
    """Whether there are points, and all lie within the ranges of longitude and latitude."""
    return bool(len(points) and (np.abs(points) <= [180, 90]).all())


def is_feeder_on_a_map(points: np.ndarray) -> bool:
    """Whether the points lie as a feeder does on a map: close together, and away from the origin, which is at sea."""
    if not could_be_degrees(points):
        return False
    extent = np.ptp(points, axis=0).max()
    return bool(0 < extent < _WIDEST_FEEDER_DEG < np.abs(points).max(axis=1).min())


def fit_line_lengths(starts: np.ndarray, ends: np.ndarray, length_km: np.ndarray) -> bool:
    """Whether the ends of the median line, if read as degrees, are about as far apart as the line is long."""
    if not could_be_degrees(np.vstack([starts, ends])):
        return False
    east, north = (ends - starts).T
    distance_km = KM_PER_DEGREE * np.hypot(east * np.cos(np.radians(starts[:, 1])), north)
    measurable = (distance_km > 0) & (length_km > 0)
    if not measurable.any():
        return False
    straightness = np.median(distance_km[measurable] / length_km[measurable])
    return bool(_LEAST_STRAIGHTNESS < straightness < _MOST_STRAIGHTNESS)
