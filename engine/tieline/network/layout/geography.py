"""Places on the diagram from latitude and longitude. Places are [bus, 2], and NaN marks a bus that has none."""

import numpy as np


def projected(latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
    """The equirectangular projection about the buses' middle: x = longitude cos(mean latitude), y = latitude.

    Both are in degrees, so a kilometre is as long eastward as northward.
    """
    places = np.full((len(latitude), 2), np.nan)
    known = (np.abs(latitude) <= 90) & (np.abs(longitude) <= 360)
    if not known.any():
        return places
    # Longitudes are counted from their circular mean, so that a grid across the 180th meridian stays whole.
    middle = np.angle(np.exp(1j * np.radians(longitude[known])).mean(), deg=True)
    east_of_middle = (longitude[known] - middle + 180) % 360 - 180
    places[known, 0] = (middle + east_of_middle) * np.cos(np.radians(latitude[known].mean()))
    places[known, 1] = latitude[known]
    return places


def filled_from_map(given: np.ndarray, on_map: np.ndarray) -> np.ndarray:
    """The `given` places, with those that are missing taken from `on_map`.

    Where most buses have both, the map is first stretched and moved to fit them, as x and y may be in any unit.
    """
    has_place = ~np.isnan(given[:, 0])
    is_on_map = ~np.isnan(on_map[:, 0])
    anchors = has_place & is_on_map
    missing = ~has_place & is_on_map
    places = given.copy()
    places[missing] = on_map[missing]
    if not 0 < missing.sum() < anchors.sum():
        return places
    for axis in range(2):
        map_values = on_map[anchors, axis]
        given_values = given[anchors, axis]
        spread = map_values.std()
        scale = given_values.std() / spread if spread > 1e-9 else 1
        places[missing, axis] = given_values.mean() + scale * (on_map[missing, axis] - map_values.mean())
    return places
