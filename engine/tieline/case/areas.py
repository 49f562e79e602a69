"""The area that each bus lies in."""

import numpy as np

from tieline.case.columns import Columns


def bus_areas(columns: Columns) -> np.ndarray:
    """By bus, its area. A feeder's bus that names none is in the area of the feeder's grid bus."""
    own_area = columns("buses", "area")
    area_of_feeder = columns.referred("feeders", "grid_bus", own_area, "")
    inherited = columns.referred("buses", "feeder", area_of_feeder, "")
    return np.where(own_area == "", inherited, own_area)
