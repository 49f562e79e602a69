"""Unbalanced feeders, against hand calculation, finite differences and the AC power flow."""

import numpy as np
import pytest
from pytest import approx

from cases import edited, extended, rows
from tieline import CannotClearError, Case, CaseError, check_case, clear, explain_price
from tieline.components.feeders.balancing import balanced_equivalent


def coupled(**feeder):
    tables = {
        "buses": rows("bus feeder phases", ("T",), ("Root", "F", "abc"), ("End", "F", "cab")),
        "feeders": [{"feeder": "F", "root_bus": "Root", "grid_bus": "T", **feeder}],
        "lines": rows("line from_bus to_bus r_pu x_pu", ("Main", "Root", "End", 0.03, 0.06)),
        "line_phases": rows(
            "line phase_i phase_j r_pu x_pu", *(("Main", *pair, 0.01, 0.02) for pair in ("ab", "ca", "bc"))
        ),
        "loads": rows("load bus phase p_mw", ("Farm", "End", "a", 1)),
        "resources": rows("resource bus p_max_mw price", ("Grid", "T", 100, 20)),
    }
    return Case(tables, {"base_mva": 10})


def by_phase(table, bus, column):
    return table[table["bus"] == bus][column].tolist()


def test_load_on_one_phase_moves_the_voltage_of_the_others():
    """0.3 pu on a. Its own drop is 2 r P; on b and c, 2 P (r cos 120° ± x sin 120°)."""
    squared = np.square(by_phase(clear(coupled()).voltages, "End", "v_pu"))
    assert 1 - squared == approx([0.018, 0.6 * (-0.005 - 0.01 * 3**0.5), 0.6 * (-0.005 + 0.01 * 3**0.5)])


def test_a_delta_load_falls_on_both_its_phases():
    result = clear(edited(coupled(), "loads", "Farm", phase="ab", connection="delta"))
    assert result.flows["p_mw"].tolist() == approx([0.5, 0.5, 0])
    assert result.flows["q_mvar"].tolist() == approx([-(12**-0.5), 12**-0.5, 0])


def test_a_balanced_exchange_prices_each_phase():
    """Nothing can draw on b and c, so the engine serves all of a, and one more MW on b lets it fall by one."""
    case = extended(coupled(balanced_exchange=True), resources=rows("resource bus phase price", ("E", "End", "a", 50)))
    case = extended(case, loads=rows("load bus p_mw", ("Mill", "End", 0.6)))
    case = extended(case, resources=rows("resource bus phase p_max_mw price", ("Sun", "End", "c", 0.1, 2)))
    result = clear(extended(case, resources=rows("resource bus phase price", ("Gas", "End", "b", 7))))
    assert result.verified and by_phase(result.prices, "End", "price") == approx([50, 7, 3])
    assert result.exchanges.loc[0, ["p_a_mw", "p_b_mw", "p_c_mw"]].tolist() == approx([-0.1] * 3)
    why = explain_price(result, "End", phase="c")
    assert {each.element: each.mw for each in why.margins} == approx({"Grid": 3, "E": -1, "Gas": -1})
    assert explain_price(result, "End").phase == "a"


def random_feeder(seed, scale=1.0, limits=True):
    random = np.random.default_rng(seed)

    def pick(*choices):
        return choices[random.integers(len(choices))]

    def part(phases):
        return pick(phases, phases, pick(*phases), "".join(random.permutation(list(phases))[:2]))

    phases, tables = ["abc"], {name: [] for name in ("lines", "line_phases", "loads", "resources")}
    for number in range(1, 9):
        parent = int(random.integers(number))
        phases.append(own := "".join(sorted(part(phases[parent]))))
        connection = pick("", "", "delta-wye", "delta-delta", "open-delta") if own == "abc" else ""
        start, end = (parent, number) if connection else pick((parent, number), (number, parent))
        cells = {"line": f"L{number}", "from_bus": f"N{start}", "to_bus": f"N{end}", "connection": connection}
        limit = pick({}, {"limit_mw": 0.4}, {"limit_mva": 0.5}) if limits else {}
        tables["lines"].append(cells | limit | {"shift_deg": pick(0, -30)})
        for one, other in ((one, other) for one in own for other in own if one <= other):
            r, x = random.uniform(0.02, 0.08, 2) * (1 if one == other else 0.3)
            tap = random.uniform(0.99, 1.01) if one == other and (connection, one) != ("open-delta", "b") else None
            entry = {"line": f"L{number}", "phase_i": one, "phase_j": other, "r_pu": r, "x_pu": x, "tap": tap}
            tables["line_phases"].append(entry if limits else entry | {"tap": tap and 1})
        for table in ("loads", "resources", "resources"):
            phase = part(own)
            cells = {"bus": f"N{number}", "phase": phase, "connection": pick("wye", "delta") if phase[1:] else ""}
            if table == "loads":
                cells |= {"p_mw": scale * random.uniform(0, 0.3), "q_mvar": scale * random.uniform(0, 0.1)}
            else:
                cells |= {"kind": pick("generator", "generator", "demand"), "p_max_mw": scale * 0.6}
                cells |= {"price": random.uniform(5, 45), **pick({"power_factor": 0.95}, {"q_max_mvar": scale / 10})}
            tables[table].append({table[:-1]: f"{table}{len(tables[table])}", **cells})
    span = {"v_min_pu": 0.98, "v_max_pu": 1.02} if limits else {}
    tables["buses"] = [{"bus": "T"}] + [
        {"bus": f"N{number}", "feeder": "F", "phases": own, **span} for number, own in enumerate(phases)
    ]
    balanced = limits and pick(False, False, True)
    tables["feeders"] = rows("feeder root_bus grid_bus balanced_exchange", ("F", "N0", "T", balanced))
    tables["resources"].append({"resource": "Grid", "bus": "T", "p_min_mw": -50, "p_max_mw": 50, "price": 25})
    return Case(tables, {"base_mva": 10, "voll": pick(None, 300)})


@pytest.mark.parametrize("seed", range(14))
@pytest.mark.slow
def test_markets_agree_and_prices_are_finite_differences(seed):
    case = random_feeder(seed)
    try:
        results = [clear(case, market) for market in ("coordinated", "integrated", "commitment")]
    except CannotClearError as error:
        assert error.shortfalls[0].obstacles
        return
    cost = results[0].summary["total_cost"]
    assert all(each.verified and each.summary["total_cost"] == approx(cost, abs=1e-6) for each in results)
    for node in results[0].prices[1:].sample(2, random_state=seed).itertuples():
        less = extended(case, loads=rows("load bus phase p_mw", ("Less", node.bus, node.phase, -1e-4)))
        assert (cost - clear(less, "integrated").summary["total_cost"]) / 1e-4 == approx(node.price, abs=1e-3)
        why = explain_price(results[0], node.bus, phase=node.phase)
        assert why.energy + sum(share.amount for share in why.shares) == approx(node.price)


@pytest.mark.parametrize("seed", range(6))
def test_the_linear_model_is_the_ac_flow_to_first_order(seed):
    cases = (random_feeder(seed, scale, limits=False) for scale in (0.1, 0.01))
    errors = [clear(case, "integrated").summary["ac_voltage_error_pu"] for case in cases]
    assert 0 < errors[1] < errors[0] / 50


def test_the_ac_check_finds_a_limit_that_the_model_missed():
    """With only resistance, V = (1 + sqrt(1 - 4 r P)) / 2, a little under the model's sqrt(1 - 2 r P)."""
    case = edited(edited(coupled(), "lines", "Main", r_pu=0.3, x_pu=0), "buses", "End", v_min_pu=0.903)
    result = clear(case.replace(line_phases=()))
    assert result.verified and by_phase(result.ac_voltages, "End", "v_pu") == approx([0.9, 1, 1])
    assert result.summary["ac_loss_mwh"] == approx(1 / 9)
    assert result.ac_violations[["kind", "element", "phase"]].to_numpy().tolist() == [["voltage", "End", "a"]]
    assert "voltage at End phase a in period 1: 0.9000 pu against 0.903" in result.notes[-1]


def test_a_collapse_is_told():
    result = clear(edited(coupled(), "lines", "Main", r_pu=1.2).replace(line_phases=()))
    assert result.ac_voltages["v_pu"].isna().all() and "may collapse" in result.notes[-1]


def test_the_balanced_equivalent_has_the_same_voltages_and_losses_under_even_load():
    case = edited(coupled(), "loads", "Farm", phase="", q_mvar=0.4)
    with pytest.raises(CaseError, match=r"'F' has phases.*balanced equivalent"):
        clear(case, losses=True)
    one, three = clear(balanced_equivalent(case), losses=True), clear(case)
    assert one.verified and one.summary["loss_mwh"] == approx(three.summary["ac_loss_mwh"], rel=1e-6)
    assert by_phase(one.voltages, "End", "v_pu") * 3 == approx(by_phase(three.ac_voltages, "End", "v_pu"))


def test_single_phase_regulators_become_one_line():
    lines = [
        (f"R{phase}", "Root", "End", phase, 0.03, tap, 1) for phase, tap in zip("abc", (0.9, 0.95, 1), strict=True)
    ]
    case = coupled().replace(lines=rows("line from_bus to_bus phases r_pu tap limit_mw", *lines), line_phases=())
    assert by_phase(clear(case).voltages, "End", "v_pu")[1:] == approx([1 / 0.95, 1])
    assert balanced_equivalent(case).lines[["r_pu", "tap", "limit_mw"]].to_numpy() == approx(
        np.array([[0.03, 0.95, 3]])
    )


@pytest.mark.parametrize(
    ("table", "key", "cells", "words"),
    [
        ("buses", "T", {"phases": "abc"}, "grid is balanced"),
        ("buses", "End", {"phases": ""}, "other buses of this feeder have phases"),
        ("buses", "End", {"phases": "bc"}, "its bus does not have 'a'"),
        ("lines", "Main", {"phases": "ab"}, "joins it on phase c to the root"),
        ("lines", "Main", {"connection": "open-delta"}, "exactly two phases"),
        ("lines", "Main", {"connection": "delta-wye", "from_bus": "End", "to_bus": "Root"}, "side of the root"),
        ("lines", "Main", {"limit_a": 100}, "Give to_bus its kv"),
        ("loads", "Farm", {"connection": "delta"}, "two or three phases"),
        ("line_phases", "Main", {"phase_i": "a", "phase_j": "b", "tap": 1}, "on the diagonal"),
    ],
)
def test_faults_of_phases_are_named(table, key, cells, words):
    assert any(words in problem.message for problem in check_case(edited(coupled(), table, key, **cells)))
