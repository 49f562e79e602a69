"""Is every difference between prices explained by a limit that binds?"""

from collections.abc import Iterator

import numpy as np

from tieline.network import topology
from tieline.network.elements import GRID, SHORT_LINE_PU
from tieline.network.system import System
from tieline.registry import parts
from tieline.results.limits import flow_shadow_prices, network_limits
from tieline.results.outcome import Outcome
from tieline.results.reading import by_period
from tieline.results.records import NamedArrays
from tieline.results.result import Result
from tieline.results.tolerance import PRICE, allowed, allowed_in, worst
from tieline.results.verification import soft_limits
from tieline.results.verification.part import CheckPart

BUS_TOLERANCE = PRICE / 100  # errors at single buses add up along a network, so each gets only a share


def agree_with_limits(outcome: Outcome, result: Result) -> Iterator[str]:
    """Test complementary slackness, and that the shadow prices give the LMPs and DLMPs."""
    yield from only_binding_limits_are_priced(outcome)
    yield from explained_by_limits(outcome, result)


def only_binding_limits_are_priced(outcome: Outcome) -> Iterator[str]:
    """Test complementary slackness: shadow price > 0 only at the upper limit, and < 0 only at the lower."""
    for limits in network_limits(outcome):
        unit = limits.unit
        room_above = np.where(limits.shadow > 0, limits.upper - limits.value, 0)
        room_below = np.where(limits.shadow < 0, limits.value - limits.lower, 0)
        message = f"the {limits.kind} limit of {{name}} has a shadow price but {{error}} {unit} of room"
        yield from worst(room_above + room_below, allowed_in(unit, limits.value), limits.names, message)
    yield from soft_limits.violations_are_priced_at_the_penalty(outcome)


def explained_by_limits(outcome: Outcome, result: Result) -> Iterator[str]:
    """Test the parts of each price, the LMPs, the DLMPs, and the components' own conditions on prices."""
    implied = {column: np.zeros(outcome.price.shape) for column in ("price", "reactive_price", "voltage", "loss")}
    for part in parts(CheckPart):
        for column, share in part.implied_prices(outcome).items():
            implied[column] += share
    yield from _price_parts(outcome, result, implied)
    yield from soft_limits.penalties_cap_shadow_prices(outcome)
    yield from _lmps(outcome)
    yield from _dlmps(outcome, implied)
    for part in parts(CheckPart):
        yield from part.prices(outcome, result)


def _price_parts(outcome: Outcome, result: Result, due: NamedArrays) -> Iterator[str]:
    """price = energy + congestion + voltage + loss, and each part but congestion is worked out again."""
    system = outcome.system
    names = system.nodes.bus
    stated = by_period(result, "prices")
    price = stated["price"]
    invented = ~system.priced & ~np.isnan(price)
    yield from worst(invented.astype(float), 0, names, "bus {name} shows a price although nothing there can move")

    reference = outcome.energy_part
    total = stated["energy"] + stated["congestion"] + stated["voltage"] + stated["loss"]
    errors = {
        "the parts of the price at bus {name} miss it by {error} $/MWh": total - price,
        "the energy part at bus {name} is {error} $/MWh off the reference price": stated["energy"] - reference,
        "the voltage part at bus {name} is {error} $/MWh off the limits' shares": stated["voltage"] - due["voltage"],
        "the loss part at bus {name} is {error} $/MWh off the marginal loss": stated["loss"] - due["loss"],
    }
    tolerance = allowed(PRICE, np.nan_to_num(price))
    for message, error in errors.items():
        yield from worst(np.where(system.priced, np.abs(error), 0), tolerance, names, message)


def _dlmps(outcome: Outcome, implied: NamedArrays) -> Iterator[str]:
    """DLMP = substation price * d(import)/d(load) + the sum over limits of shadow price * d(value)/d(load)."""
    system = outcome.system
    applies = system.priced & (system.nodes.feeder != GRID)
    if not applies.any():
        return
    for what, stated, due in (
        ("price", outcome.price, implied["price"]),
        ("reactive price", outcome.reactive_price, implied["reactive_price"]),
    ):
        error = np.where(applies, np.abs(stated - due), 0)
        message = f"the {what} at bus {{name}} is {{error}} $/MWh from what the substation and the limits imply"
        yield from worst(error, allowed(PRICE, due), system.nodes.bus, message)


def angle_law_multipliers(outcome: Outcome, shadow_price: np.ndarray) -> np.ndarray:
    """Of each grid line's equation between flow and angles, in $/MWh by period and line. 0 for other lines.

    multiplier = shadow price - (LMP at end - LMP at start), where `shadow_price` is from `flow_shadow_prices`
    """
    system = outcome.system
    lines = system.lines
    price = np.nan_to_num(outcome.price)
    applies = system.live & (system.nodes.feeder[lines.start] == GRID)
    rise = price.take(lines.end, axis=1) - price.take(lines.start, axis=1)
    return (shadow_price - rise) * applies


def _lmps(outcome: Outcome) -> Iterator[str]:
    """Turning a bus's angle must gain nothing. This needs no PTDF, and is equivalent to the LMPs' formula in them.

    sum over the lines that leave a bus of susceptance * multiplier = the same sum over those that enter it
    """
    system = outcome.system
    lines = system.lines
    count = len(system.nodes)
    built = lines.in_service & (system.nodes.feeder[lines.start] == GRID)
    multiplier = angle_law_multipliers(outcome, flow_shadow_prices(outcome))
    tolerance = allowed(BUS_TOLERANCE, np.nan_to_num(outcome.price))
    message = "the price at bus {name} is {error} $/MWh from what its neighbours and the limits imply"
    for group in _bus_groupings(system, built):
        start = group[lines.start]
        end = group[lines.end]
        weight = lines.susceptance * (built & system.live & (start != end))
        weighted = weight * multiplier
        imbalance = topology.sum_by(start, weighted, count) - topology.sum_by(end, weighted, count)
        total_weight = topology.sum_by(start, np.abs(weight), count) + topology.sum_by(end, np.abs(weight), count)
        error = np.abs(imbalance) / np.where(total_weight > 0, total_weight, 1)
        yield from worst(error, tolerance, system.nodes.bus, message)


def _bus_groupings(system: System, built: np.ndarray) -> Iterator[np.ndarray]:
    """By node, the node that stands for its group: first each alone, and then with those that switches join to it.

    A switch's susceptance would drown the other lines at its bus, so such buses are also turned as one.
    """
    lines = system.lines
    count = len(system.nodes)
    yield np.arange(count)
    is_switch = built & (np.abs(lines.x * lines.tap) < SHORT_LINE_PU)
    if is_switch.any():
        cluster = topology.islands(count, lines.start[is_switch], lines.end[is_switch])
        yield topology.first_members(cluster)[cluster]
