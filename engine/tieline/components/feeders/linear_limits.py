"""A feeder's limits under LinDistFlow, each as a linear function of its flows and squared voltages."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from tieline.network.elements import Feeder, Lines, polygon_faces
from tieline.network.feeder_flow import FeederFlow


class LimitFamily(NamedTuple):
    """Limits of one kind: lower <= gradients @ state <= upper, where the state is that of `FeederFlow`.

    Attributes:
        kind: As in `Outcome.shadow`.
        positions: By limit, the position in the system of its node, conductor or feeder.
        gradients: By limit and state.
        face: For an apparent power limit, the side of its polygon.
    """

    kind: str
    positions: np.ndarray
    gradients: sparse.csr_array
    lower: np.ndarray
    upper: np.ndarray
    face: int = 0

    def finite(self) -> "LimitFamily":
        """Without the elements that have no limit."""
        kept = np.flatnonzero(np.isfinite(self.lower) | np.isfinite(self.upper))
        return self._replace(
            positions=self.positions[kept],
            gradients=self.gradients[kept],
            lower=self.lower[kept],
            upper=self.upper[kept],
        )


def limit_families(feeder: Feeder, flow: FeederFlow) -> list[LimitFamily]:
    """All the limits of a feeder, except that on the MW it exports, which is a bound."""
    families = [
        _voltage_limits(feeder, flow),
        *_line_limits(feeder, flow),
        *_substation_limits(feeder, flow),
    ]
    return [family.finite() for family in families]


def _voltage_limits(feeder: Feeder, flow: FeederFlow) -> LimitFamily:
    """voltage_limit, at each node but the root's: v_min² <= v <= v_max², in pu."""
    nodes = feeder.network.nodes
    others = nodes.take(~nodes.is_root)
    return LimitFamily("voltage", others.position, flow.picking("squared_voltage"), others.v_min**2, others.v_max**2)


def _line_limits(feeder: Feeder, flow: FeederFlow) -> list[LimitFamily]:
    """On each conductor:

    flow_limit:      |P| <= limit_mw
    reactive_limit:  |Q| <= limit_mvar
    apparent_limit:  |P cos(angle) + Q sin(angle)| <= share * its MVA rating, for each pair of faces of a polygon
    """
    lines = feeder.network.lines
    p = flow.picking("flow")
    q = flow.picking("reactive_flow")
    most = line_ratings(lines)
    families = []
    if np.isfinite(most["flow"]).any():
        families.append(LimitFamily("flow", lines.position, p, -most["flow"], most["flow"]))
    if np.isfinite(most["reactive"]).any():
        families.append(LimitFamily("reactive", lines.position, q, -most["reactive"], most["reactive"]))
    if np.isfinite(most["apparent"]).any():
        angles, _ = polygon_faces()
        for face, angle in enumerate(angles):
            across = p * np.cos(angle) + q * np.sin(angle)
            families.append(LimitFamily("apparent", lines.position, across, -most["apparent"], most["apparent"], face))
    return families


def line_ratings(lines: Lines) -> dict[str, np.ndarray]:
    """By kind of limit on lines, the most that each conductor allows either way."""
    _, share = polygon_faces()
    return {"flow": lines.limit_mw, "reactive": lines.limit_mvar, "apparent": share * lines.nominal_mva}


def bounds_under(families: list[LimitFamily], lines: Lines) -> tuple[np.ndarray, np.ndarray]:
    """The lower and upper bounds of all the families, one after another, when the lines have these ratings.

    If the ratings have a first axis for stacked copies, so have the bounds.
    """
    ratings = line_ratings(lines)
    copies = lines.limit_mw.shape[:-1]
    lower = []
    upper = []
    for family in families:
        if family.kind in ratings:
            most = ratings[family.kind][..., np.searchsorted(lines.position, family.positions)]
            lower.append(-most)
            upper.append(most)
        else:
            lower.append(np.tile(family.lower, (*copies, 1)))
            upper.append(np.tile(family.upper, (*copies, 1)))
    return np.concatenate(lower, axis=-1), np.concatenate(upper, axis=-1)


def _substation_limits(feeder: Feeder, flow: FeederFlow) -> list[LimitFamily]:
    """At the root:

    reactive_exchange_limit:  the Mvar exported, over all phases, is within the feeder's range
    balance_limit:            each phase's export - their mean = 0, if the exchange must be balanced
    """
    phases = len(feeder.roots)
    families = []
    if np.isfinite(feeder.reactive_range).any():
        total = sparse.csr_array(np.ones((1, phases))) @ flow.picking("reactive_export")
        least, most = feeder.reactive_range
        position = np.array([feeder.number])
        families.append(LimitFamily("reactive exchange", position, total, np.array([least]), np.array([most])))
    if feeder.balanced:
        above_mean = sparse.csr_array(np.eye(phases) - 1 / phases) @ flow.picking("export")
        roots = feeder.network.nodes.position[feeder.roots]
        families.append(LimitFamily("balance", roots, above_mean, np.zeros(phases), np.zeros(phases)))
    return families
