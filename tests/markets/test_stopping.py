"""A search that is asked to stop gives the best answer so far, verified and with a gap that holds."""

import threading
from math import isfinite

import psutil
import pytest

import tieline
from commitment_cases import random_units
from tieline.markets import MARKETS
from tieline.solvers import search
from tieline.solvers.stopping import stoppable


def stopped_at_first_answer(case, market, **options):
    request = threading.Event()

    def hear(stage, seconds, lower, upper):
        if stage in MARKETS[market].search_stages and isfinite(upper):
            request.set()

    with stoppable(request):
        return tieline.clear(case, market, on_bounds=hear, **options)


@pytest.mark.parametrize("few_integers", [0, 10**6], ids=["in a process of its own", "in this process"])
def test_a_stopped_commitment_brackets_the_least_cost(monkeypatch, tmp_path, few_integers):
    case = random_units(3, count=6, periods=8)
    least = tieline.clear(case, "commitment").summary["total_cost"]
    monkeypatch.setattr(search, "FEW_INTEGERS", few_integers)
    children = set(psutil.Process().children())
    result = stopped_at_first_answer(case, "commitment")
    assert set(psutil.Process().children()) <= children
    summary = result.summary
    assert result.verified and summary["status"] == "stopped"
    assert summary["cost_lower_bound"] <= least <= summary["total_cost"] + 1e-6
    assert f"The search was stopped. This schedule costs at most {summary['gap']:.3%} more" in " ".join(result.notes)
    tieline.write_result(tieline.reprice(result, "relaxed"), tmp_path / "run.tielinerun")
    assert tieline.read_result(tmp_path / "run.tielinerun").summary["status"] == "stopped"


def test_a_request_before_any_schedule_waits_for_the_first():
    request = threading.Event()
    request.set()
    with stoppable(request):
        assert tieline.clear(random_units(3, count=6, periods=8), "commitment").verified
        assert tieline.clear(tieline.read_case("two-generators")).summary["status"] == "optimal"


@pytest.mark.parametrize(("example", "market"), [("retail-mixed", "retail"), ("rts24-interface", "interface")])
@pytest.mark.slow
def test_the_other_searches_stop_too(example, market):
    result = stopped_at_first_answer(tieline.read_case(example), market, gap=0)
    assert result.verified and result.summary["status"] == "stopped" and result.summary["gap"] > 0
