"""The checks of feeders. The longer ones are in the files named `*_checks.py`."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse.linalg import splu

from tieline.components.feeders import bid_checks, input_checks, loss_checks, price_checks, sensitivity
from tieline.components.feeders.ac_table_checks import follow_from_dispatch
from tieline.components.feeders.tables import phase_exports
from tieline.network.elements import GRID
from tieline.network.phases import Terminals
from tieline.results.outcome import Outcome
from tieline.results.reading import by_period
from tieline.results.records import NamedArrays
from tieline.results.result import Checks, Result
from tieline.results.tolerance import VOLTAGE, worst
from tieline.results.verification.case_tables import CaseTables
from tieline.results.verification.part import CheckPart, Figure
from tieline.results.verification.physics import balance_tolerance


class FeederChecks(CheckPart):
    """The feeders' limits are checked with all the declared limits."""

    def inputs(self, outcome: Outcome, result: Result, tables: CaseTables) -> Iterator[Figure]:
        """The table `feeders`, and their buses and lines."""
        system = outcome.system
        if len(system.feeders):
            at_award_prices = result.summary["market"] == "settlement"
            yield from input_checks.substation_figures(system, tables, at_award_prices)
            yield from input_checks.bus_figures(system, tables)
            yield from input_checks.line_figures(system, tables)

    def balance(self, outcome: Outcome, result: Result) -> Iterator[str]:
        """Each phase's stated export is the surplus at that phase of the root."""
        feeders = outcome.system.feeders
        if not len(feeders):
            return
        stated = by_period(result, "exchanges")
        for column, export in phase_exports(outcome).items():
            error = np.abs(np.nan_to_num(stated[column]) - np.nan_to_num(export))
            message = f"the {column} of feeder {{name}} is off by {{error}} MW"
            yield from worst(error, balance_tolerance(outcome), feeders.name, message)

    def network_laws(self, outcome: Outcome, result: Result) -> Iterator[str]:
        """The voltage falls along each line as DistFlow says, from the given voltage at the root."""
        if len(outcome.system.feeders):
            yield from _voltage_drops(outcome)
            yield from _root_voltages(outcome)

    def implied_prices(self, outcome: Outcome) -> NamedArrays:
        """The DLMPs and their parts, from the price at the substation and the limits' shadow prices."""
        if not len(outcome.system.feeders):
            return {}
        implied = sensitivity.implied_prices(outcome)
        return {
            "price": implied.price,
            "reactive_price": implied.reactive_price,
            "voltage": implied.voltage_part,
            "loss": implied.loss_part,
        }

    def prices(self, outcome: Outcome, result: Result) -> Iterator[str]:
        """The price at the substation is right, and the DLMPs rise from it as they should along each line."""
        if not len(outcome.system.feeders):
            return
        yield from price_checks.substation_prices(outcome, result)
        # The SOCP model has equations of its own, so for it the sensitivities are a second route already.
        if not outcome.conic_feeders:
            yield from price_checks.rise_along_lines(outcome)

    def bids(self, outcome: Outcome, result: Result) -> Checks:
        """Only in these markets do the DSOs bid."""
        if result.summary["market"] in ("coordinated", "commitment") and len(outcome.system.feeders):
            return {bid_checks.AWARDS: bid_checks.awards}
        return {}

    def relaxation(self, outcome: Outcome) -> Checks:
        """The SOCP relaxation is tight, and so agrees with an AC power flow."""
        if not outcome.conic_feeders:
            return {}
        return {"Losses are physical": loss_checks.physical, "An AC power flow agrees": loss_checks.ac_agrees}

    def relaxation_is_tight(self, outcome: Outcome, result: Result) -> Iterator[str]:
        """loss = r (P² + Q²) / v on each line."""
        if outcome.conic_feeders:
            yield from loss_checks.physical(outcome, result)

    def appendix(self, outcome: Outcome, result: Result) -> Iterator[str]:
        """The AC tables and figures are those of an AC power flow of the dispatch."""
        return follow_from_dispatch(outcome, result)

    def other_figures(self, outcome: Outcome, result: Result) -> Iterator[str]:
        """The stated error of the bid curves is within what was asked for."""
        return bid_checks.curve_error(outcome, result)


def _voltage_drops(outcome: Outcome) -> Iterator[str]:
    """w at the end = ratio * w at the start - 2 z conj(S) / base_mva.

    Here w = squared voltage + 2j angle, and S = P + jQ is taken halfway along the line. The angles are not in the
    result, and matter only behind delta windings. There they are found from the imaginary part of the same law.
    """
    system = outcome.system
    nodes = system.nodes
    lines = system.lines
    applies = (nodes.feeder[lines.start] != GRID) & lines.in_service
    squared_voltage = outcome.voltage**2
    ratio = Terminals(lines.terminals.first, lines.voltage_ratio).matrix(len(nodes))
    impedance = Terminals(lines.first, lines.drop).matrix(len(lines))
    midway_p = outcome.flow - outcome.loss / 2
    midway_q = outcome.reactive_flow - outcome.reactive_loss / 2
    drop = 2 * impedance @ (midway_p - 1j * midway_q).T / system.base_mva
    at_end = ratio @ squared_voltage.T - drop  # by line and period

    if ratio.imag.count_nonzero():
        below_root = (nodes.feeder != GRID) & ~nodes.is_root
        ends = Terminals(lines.end, np.ones((1, len(lines)))).matrix(len(nodes))
        across = (ends - ratio.real)[applies][:, below_root]
        twice_angle = splu(across.tocsc()).solve(at_end.imag[applies])
        at_end -= ratio.imag[:, below_root] @ twice_angle

    error = np.abs(at_end.real.T - squared_voltage[:, lines.end]) * applies
    yield from worst(error, VOLTAGE, lines.name, "the voltage drop on line {name} is off by {error} pu")


def _root_voltages(outcome: Outcome) -> Iterator[str]:
    """voltage = v_root_pu on each phase of a root."""
    nodes = outcome.system.nodes
    feeders = outcome.system.feeders
    feeder = nodes.feeder[nodes.is_root]
    error = np.abs(outcome.voltage[:, nodes.is_root] - feeders.v_root[feeder])
    yield from worst(error, VOLTAGE, feeders.name[feeder], "the root voltage of feeder {name} is off by {error} pu")


PART = FeederChecks()
