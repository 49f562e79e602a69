"""Finds room on a map for labels, clear of its lines, its buses and one another. All lengths are in points."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

CLEARANCE = 1.5
GAPS = (1.5, 5, *range(12, 240, 8))  # between a bus and its label, in the order of trial
LONGEST_GAP_WITHOUT_LEADER = 5
# Above, below and beside come first, then the diagonals, and then the directions between those.
_ANGLES = np.radians([90, 270, 0, 180, 45, 135, 315, 225, *np.arange(22.5, 360, 45)])
_DIRECTIONS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])


@dataclass(frozen=True, eq=False)
class Placement:
    """The centre of a label, and the two ends of a leader from its bus if it stands away from that."""

    centre: np.ndarray
    leader: np.ndarray | None


class LabelPlacer:
    """Places labels one at a time, so that the most important get the best places."""

    def __init__(self, size: np.ndarray, buses: np.ndarray, radius: np.ndarray, segments: np.ndarray) -> None:
        """`size` is the map's width and height. `buses` is [bus, 2], `radius` [bus] and `segments` [line, end, 2]."""
        self._size = size
        self._buses = buses
        self._radius = radius
        self._segments = segments
        # The boxes that a label must not touch: one round each bus, and then the labels that are placed.
        self._centres = buses
        self._half_sizes = np.column_stack([radius, radius])

    def place(self, bus: int, text_size: np.ndarray, longest_gap: float) -> Placement | None:
        """Take the nearest free place for a label of this width and height, if there is one within `longest_gap`."""
        half_size = text_size / 2
        fallback = None
        for placement in self._free_places(bus, half_size, longest_gap):
            if not self._passes_another_bus(bus, placement.leader):
                return self._take(placement, half_size)
            fallback = fallback or placement  # from the middle of a crowd, no leader can miss every bus
        return None if fallback is None else self._take(fallback, half_size)

    def _free_places(self, bus: int, half_size: np.ndarray, longest_gap: float) -> Iterator[Placement]:
        """The nearest first."""
        for gap, direction in product([gap for gap in GAPS if gap <= longest_gap], _DIRECTIONS):
            anchor = self._buses[bus] + direction * (self._radius[bus] + CLEARANCE + gap)
            centre = anchor + half_size * direction / np.abs(direction).max()  # the anchor is on its edge
            leader = None
            if gap > LONGEST_GAP_WITHOUT_LEADER:
                leader = np.array([self._buses[bus] + direction * self._radius[bus], anchor])
            if self._is_free(centre, half_size + CLEARANCE) and not self._crosses_a_label(leader):
                yield Placement(centre, leader)

    def _is_free(self, centre: np.ndarray, half_size: np.ndarray) -> bool:
        if (centre < half_size).any() or (centre + half_size > self._size).any():
            return False
        if (np.abs(self._centres - centre) < self._half_sizes + half_size).all(axis=1).any():
            return False
        return not _crosses(self._segments, centre, half_size).any()

    def _crosses_a_label(self, leader: np.ndarray | None) -> bool:
        if leader is None:
            return False
        labels = slice(len(self._buses), None)
        return bool(_crosses(leader[np.newaxis], self._centres[labels], self._half_sizes[labels]).any())

    def _passes_another_bus(self, bus: int, leader: np.ndarray | None) -> bool:
        """Such a leader would seem to point at that bus."""
        if leader is None:
            return False
        is_passed = _crosses(leader[np.newaxis], self._buses, self._half_sizes[: len(self._buses)])
        is_passed[bus] = False
        return bool(is_passed.any())

    def _take(self, placement: Placement, half_size: np.ndarray) -> Placement:
        self._centres = np.vstack([self._centres, placement.centre])
        self._half_sizes = np.vstack([self._half_sizes, half_size])
        if placement.leader is not None:
            self._segments = np.concatenate([self._segments, placement.leader[np.newaxis]])
        return placement


def _crosses(segments: np.ndarray, centre: np.ndarray, half_size: np.ndarray) -> np.ndarray:
    """Whether segments meet boxes. Either may be many.

    By the separating axis theorem, they meet unless their projections are apart on x, on y or on the segment's normal.
    """
    half_step = (segments[:, 1] - segments[:, 0]) / 2
    offset = segments[:, 0] + half_step - centre
    meet_on_axes = (np.abs(offset) <= half_size + np.abs(half_step)).all(axis=1)
    normal = half_step[:, ::-1] * [1, -1]
    meet_on_normal = np.abs((offset * normal).sum(axis=1)) <= (half_size * np.abs(normal)).sum(axis=1)
    return meet_on_axes & meet_on_normal
