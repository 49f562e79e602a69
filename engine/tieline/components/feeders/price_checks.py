"""Do the DLMPs follow from the price at the substation and the shadow prices of the limits?"""

from collections.abc import Iterator

import numpy as np
from scipy.sparse.linalg import splu

from tieline.components.feeders.sensitivity import gradient
from tieline.network.phases import Terminals
from tieline.results.limits import network_limits
from tieline.results.outcome import Outcome
from tieline.results.reading import by_period
from tieline.results.result import Result
from tieline.results.tolerance import PRICE, allowed, worst


def substation_prices(outcome: Outcome, result: Result) -> Iterator[str]:
    """A feeder trades at the LMP of its grid bus, or at its own price if it stands alone."""
    due = np.nan_to_num(outcome.exchange_price)
    stated = np.nan_to_num(by_period(result, "exchanges")["price"])
    message = "the stated price at the root of feeder {name} is off by {error} $/MWh"
    yield from worst(np.abs(stated - due), allowed(PRICE, due), outcome.system.feeders.name, message)


def rise_along_lines(outcome: Outcome) -> Iterator[str]:
    """Test a LinDistFlow feeder's optimality conditions line by line.

    The market takes its sensitivities from `FeederFlow`, and so does `implied_prices`. This check does not. With
    w = v + 2j angle and S = P + jQ, a line's voltage law is w_to = ratio w_from - 2 drop conj(S) / base_mva. Its
    multiplier follows from the shadow prices of the voltages beyond it. One more MW or Mvar over the line must then
    gain nothing: the rise in price along it equals what its own limits and its voltage law charge.
    """
    system = outcome.system
    nodes = system.distribution.nodes
    lines = system.distribution.lines
    priced = system.priced[:, nodes.position]
    price = np.nan_to_num(outcome.price[:, nodes.position])
    reactive_price = outcome.reactive_price[:, nodes.position]
    tolerance = allowed(PRICE, np.abs(price).max(axis=1, keepdims=True))
    # By period: what the limits charge for one more unit of each quantity.
    charges = gradient(outcome, [(each, each.shadow) for each in network_limits(outcome)], np.arange(system.periods))

    paid = np.nan_to_num(outcome.exchange_price)[:, nodes.feeder]
    error = np.abs(price - paid + charges["export"][:, nodes.position])
    error += np.abs(reactive_price + charges["reactive_export"][:, nodes.position])
    message = "the prices at bus {name} are {error} off those of its substation"
    yield from worst(error * (priced & nodes.is_root), 2 * tolerance, nodes.bus, message)
    if not len(lines):
        return

    ends = Terminals(lines.end, np.ones((1, len(lines)))).matrix(len(nodes))
    ratio = Terminals(lines.terminals.first, lines.voltage_ratio).matrix(len(nodes))
    across = (ends - ratio).astype(complex).tocsc()[:, ~nodes.is_root]
    voltage_charges = charges["squared_voltage"][:, nodes.position[~nodes.is_root]]
    multipliers = splu(across).solve(-voltage_charges.T.astype(complex), trans="H")
    drop = Terminals(lines.first, lines.drop).matrix(len(lines))
    by_voltage = (2 * drop.conj().T @ multipliers).T / system.base_mva

    at_start, reactive_at_start = lines.terminals.prices(price, reactive_price)
    active_error = price[:, lines.end] - at_start - charges["flow"][:, lines.position] - by_voltage.real
    reactive_rise = reactive_price[:, lines.end] - reactive_at_start
    reactive_error = reactive_rise - charges["reactive_flow"][:, lines.position] + by_voltage.imag
    for what, error in (("price", active_error), ("reactive price", reactive_error)):
        message = f"the rise in {what} along line {{name}} is {{error}} off what the limits charge"
        yield from worst(np.abs(error) * priced[:, lines.end], 2 * tolerance, lines.name, message)
