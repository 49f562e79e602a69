import pickle
import subprocess
import sys

import pytest

from tieline import clear, read_case, write_result
from tieline.markets import MARKETS
from tieline.results.verification import verify

HEAVY = {"pyomo", "highspy", "numba", "clarabel", "scs"}


def loaded_by(code):
    done = subprocess.run(
        [sys.executable, "-c", f"{code}\nimport sys; print(*sys.modules)"], capture_output=True, text=True, check=True
    )
    return set(done.stdout.split())


@pytest.fixture(scope="module")
def result():
    return clear(read_case("two-generators"), "integrated")


def test_listing_the_markets_loads_nothing_heavy():
    assert list(MARKETS) == ["coordinated", "integrated", "commitment", "retail", "interface"]
    assert loaded_by("import tieline.markets").isdisjoint({"numpy", "pandas", *HEAVY})


def test_reading_any_markets_result_loads_no_solver(result, tmp_path):
    path = tmp_path / "run.tielinerun"
    write_result(result, path)
    code = f"""
import tieline
from tieline.markets import MARKETS, SETTLEMENT
for market in (*MARKETS.values(), SETTLEMENT):
    market.results()
assert tieline.read_result({str(path)!r}).verified
"""
    assert loaded_by(code).isdisjoint(HEAVY)


def test_a_result_takes_its_markets_checks_to_another_process(result):
    copy = pickle.loads(pickle.dumps(result))
    copy.tables["prices"]["price"] += 1
    verify(copy)
    assert result.verified and not copy.verified
