"""A slip in code that the market and the checks both use must not pass as verified.

Each mutation stays in place while the result is cleared and while it is verified.
"""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from cases import desk, edited, extended, rows, sagging_feeder, triangle
from tieline import UnverifiedWarning, clear, read_case
from tieline.case.columns import Columns
from tieline.components.flow_limits.data import Outages
from tieline.components.flow_limits.security_checks import Loops
from tieline.components.generators import data as generator_data
from tieline.components.links.data import LinkData
from tieline.components.reserves import data as reserve_data
from tieline.components.storage import data as storage_data
from tieline.components.storage.data import Storage
from tieline.network import expansion
from tieline.network.contingencies import Contingencies
from tieline.network.dc_flow import GridFlow
from tieline.network.elements import Lines, Network
from tieline.network.feeder_flow import FeederFlow


def altered(owner, name, change):
    """A mutation that passes the value of a function, method or property through `change`."""

    def mutate(monkeypatch):
        original = getattr(owner, name)
        if isinstance(original, property):
            monkeypatch.setattr(owner, name, property(lambda self: change(original.fget(self))))
        else:
            monkeypatch.setattr(owner, name, lambda *arguments, **named: change(original(*arguments, **named)))

    return mutate


def scaled(field, factor):
    return lambda elements: replace(elements, **{field: getattr(elements, field) * factor})


def each_scaled(field, factor):
    return lambda expanded: map(scaled(field, factor), expanded)


def halved_lodfs(factors):
    return np.where(factors == -1, -1, factors / 2)


def nothing_studied(monkeypatch):
    monkeypatch.setattr("tieline.network.topology.loops", lambda *_: iter(()))


def doubled_feeder_prices(monkeypatch):
    """The adjoint overstates how voltages answer load, so the voltage limit's shadow price is understated."""
    original = FeederFlow.load_sensitivity

    def load_sensitivity(self, gradients):
        voltages = self.picking("squared_voltage").sum(axis=0)
        return original(self, gradients * (1 + voltages))

    monkeypatch.setattr(FeederFlow, "load_sensitivity", load_sensitivity)


def secure():
    return desk(), {"security": "n-1"}


def plain():
    return desk(), {}


def stacked():
    return extended(triangle(), offers=rows("resource mw price", ("Gas", 20, 25), ("Gas", 280, 30))), {}


def angled():
    return edited(triangle(), "lines", "North-City", angle_max_deg=4), {}


def derated():
    return extended(triangle(), outages=rows("line rating_share", ("North-City", 0.9))), {}


def zoned():
    case = extended(desk(), reserves=rows("reserve requirement_mw zone", ("Local", 10, "Town")))
    return edited(case, "buses", "City", zone="Town"), {}


def sagging():
    return sagging_feeder(), {}


def three_phase():
    return read_case("ieee118-ieee123"), {}


def every_offer_counts(offers):
    return replace(offers, counts=np.ones_like(offers.counts))


MUTATIONS = {
    "LODFs halved": (secure, altered(Contingencies, "lodf", halved_lodfs), "past its emergency limit"),
    "LODFs too large": (secure, altered(GridFlow, "transfer_ptdf", lambda each: 1.1 * each), "wrong LODF"),
    "no outage studied": (secure, nothing_studied, "past its emergency limit"),
    "emergency rating": (secure, altered(Lines, "emergency_rating", lambda each: 0.9 * each), "wrong LODF or rating"),
    "rating": (plain, altered(Lines, "rating", lambda each: 1.1 * each), "rating of North-City"),
    "susceptance": (plain, altered(Lines, "susceptance", lambda each: 2 * each), "susceptance of"),
    "flow range": (angled, altered(Lines, "flow_range", lambda each: 0.98 * np.array(each)), "flow of North-City"),
    "derating": (derated, altered(Outages, "applied_to", scaled("limit_mw", 1.05)), "rating of North-City"),
    "reactance": (plain, altered(expansion, "_lines", scaled("x", 2)), "impedance of"),
    "drop": (sagging, altered(Lines, "drop", lambda each: 0.9 * each), "voltage drop of Upper"),
    "drop by phase": (three_phase, altered(Lines, "drop", lambda each: 0.99 * each), "voltage drop of"),
    "voltage ratio": (sagging, altered(Lines, "voltage_ratio", lambda each: 1.001 * each), "voltage ratio"),
    "voltage limit": (sagging, altered(expansion, "_nodes", scaled("v_min", 0.99)), "v_min_pu of"),
    "adjoint": (sagging, doubled_feeder_prices, "rise in price along line"),
    "cost": (plain, altered(Network, "cost", lambda each: each + 1), "cost of Hydro"),
    "marginal cost": (plain, altered(Network, "marginal_cost", lambda each: each + 1e-5), "marginal cost of"),
    "price": (plain, altered(generator_data, "_resources", scaled("linear_cost", 1.1)), "cost of Hydro"),
    "capacity": (plain, altered(generator_data, "capacity", lambda each: 0.9 * each), "capacity of"),
    "offer blocks": (stacked, altered(generator_data, "stacked_blocks", scaled("cost", 1.1)), "cost of Gas"),
    "profiles": (plain, altered(Columns, "multipliers", lambda each: each[::-1]), "demand of Town"),
    "link": (plain, altered(LinkData, "expand", each_scaled("efficiency", 0.9)), "efficiency of Cable"),
    "self-discharge": (plain, altered(storage_data, "_storage", scaled("keep", 0.9)), "self-discharge of Battery"),
    "chord": (plain, altered(Storage, "chord", lambda each: (each[0], 2 * each[1])), "most energy drawn"),
    "reserve counts": (zoned, altered(reserve_data, "_offers", every_offer_counts), "reserve Local of Gas"),
}


@pytest.mark.parametrize("name", MUTATIONS)
def test_a_slip_in_shared_code_is_caught(name, monkeypatch):
    make, mutate, words = MUTATIONS[name]
    case, options = make()
    assert clear(case, "integrated", **options).verified
    mutate(monkeypatch)
    with pytest.warns(UnverifiedWarning, match=words):
        assert not clear(case, "integrated", **options).verified


def dense_flows(start, end, reactance, injection):
    incidence = np.eye(len(injection))[start] - np.eye(len(injection))[end]
    weighted = incidence / reactance[:, None]
    return weighted @ np.linalg.pinv(incidence.T @ weighted) @ injection, np.linalg.matrix_rank(incidence)


@pytest.mark.parametrize("seed", range(10))
def test_the_checks_outages_are_power_flows_with_the_line_removed(seed):
    random = np.random.default_rng(seed)
    start = random.integers(9, size=11)
    end = (start + random.integers(1, 9, size=11)) % 9
    reactance = random.uniform(0.05, 0.5, 11)
    sent = random.normal(size=11)
    injection = np.bincount(start, sent, 9) - np.bincount(end, sent, 9)
    flow, rank = dense_flows(start, end, reactance, injection)
    loops = Loops(start, end, reactance)
    for lost in range(11):
        kept = np.arange(11) != lost
        after, rank_after = dense_flows(start[kept], end[kept], reactance[kept], injection)
        assert loops.is_bridge[lost] == (rank_after < rank)
        if rank_after == rank:
            assert (flow + loops.shares(np.array([lost]))[0] * flow[lost])[kept] == approx(after, abs=1e-9)
