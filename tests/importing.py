"""What the tests of the importers share."""

import random
import re
import time
from pathlib import Path

import numpy as np
import pytest

from tieline import CaseError, check_case, clear

SHARED = Path(__file__).parents[2] / "shared" / "data"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the shared data is not beside the checkout")
_SLIPS = ("", "0", "-1", "2", "3", "7.5", "1e-300", "1e14", "1e999", "x", "'", '"', ",", "\n", "²", "null", "[]", "{}")


def flows(case):
    result = clear(case)
    assert result.verified
    return dict(zip(result.flows["line"], result.flows["p_mw"], strict=True))


def row(case, table, key):
    rows = case.filled(table)
    return rows[rows.iloc[:, 0] == key].iloc[0]


def reactances(case):
    """What DC flow sees between each pair of buses, with parallel lines joined."""
    lines = case.filled("lines").query("in_service", engine="python")
    ends = [frozenset(pair) for pair in zip(lines["from_bus"], lines["to_bus"], strict=True)]
    return (1 / (1 / (lines["x_pu"] * lines["tap"])).groupby(np.array(ends), sort=False).sum()).to_dict()


def mismatch(case, voltages):
    """By bus, the MVA missing from the AC balance of lines, loads and capacitors. Unlisted buses carry nothing."""
    place = {bus: number for number, bus in enumerate(dict.fromkeys([*voltages, *case.buses["bus"]]))}
    matrix, known = np.zeros((len(place), len(place)), complex), len(voltages)
    for line in case.filled("lines").query("in_service", engine="python").itertuples():
        series, ratio = 1 / complex(line.r_pu, line.x_pu), line.tap * np.exp(1j * np.radians(line.shift_deg))
        ends, own = [place[line.from_bus], place[line.to_bus]], series + 0.5j * line.b_pu
        matrix[np.ix_(ends, ends)] += [[own / line.tap**2, -series / ratio.conjugate()], [-series / ratio, own]]
    inner = np.linalg.solve(matrix[known:, known:], matrix[known:, :known])
    v = np.array(list(voltages.values()))
    leaving = v * ((matrix[:known, :known] - matrix[:known, known:] @ inner) @ v).conj() * case.setting("base_mva")
    for load in case.filled("loads").itertuples():
        leaving[place[load.bus]] += complex(load.p_mw, load.q_mvar) * abs(voltages[load.bus]) ** load.p_exponent
    for bank in case.filled("resources").query("kind == 'capacitor' and in_service", engine="python").itertuples():
        leaving[place[bank.bus]] -= 1j * bank.q_max_mvar * abs(voltages[bank.bus]) ** 2
    return dict(zip(voltages, leaving, strict=True))


def mangled(text, chance):
    """With a value or a mark replaced, a line lost or doubled, or the end cut off."""
    if (kind := chance.random()) < 0.05:
        return text[: chance.randrange(len(text))]
    parts = text.splitlines(keepends=True) if kind < 0.2 else re.split(r"([\w.\-]+)", text)
    place = chance.randrange(len(parts)) | (kind > 0.35)
    parts[place : place + 1] = (
        parts[place : place + 1] * chance.choice([0, 2]) if kind < 0.2 else [chance.choice(_SLIPS)]
    )
    return "".join(parts)


def share_refused(read_mangled, count):
    """Anything but a case or a CaseError escapes, and fails the test."""
    chance, refused = random.Random(1), 0
    for _ in range(count):
        started = time.process_time()
        try:
            check_case(read_mangled(chance))
        except CaseError as error:
            assert error.source and len(str(error)) < 600
            refused += 1
        assert time.process_time() - started < 2
    return refused / count
