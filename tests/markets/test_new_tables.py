"""A new component's table is sorted, restored, ignored, left out and cut with no change to the markets or studies."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

SCHEMA = """
from tieline.case.schema.common import own_id
from tieline.case.schema.part import SchemaPart
from tieline.case.schema.tables import Column, Table

class Schema(SchemaPart):
    columns = (own_id("memo"), Column("period", "integer", "When it holds."))
    tables = (Table("memos", "memo", "Memos.", columns, markets=("coordinated",), grid_only=True, sort_by=("memo",)),)

PART = Schema()
"""
DATA = """
from dataclasses import dataclass
import numpy as np
from tieline.network.data_part import DataPart
from tieline.network.elements import Elements

@dataclass(frozen=True)
class Memos(Elements):
    name: np.ndarray

class Data(DataPart):
    seen = []

    def expand(self, expansion):
        names = expansion.columns("memos", "memo")
        self.seen.append(names.tolist())
        yield Memos(np.arange(len(names)), names)

PART = Data()
"""
RESULTS = """
from tieline.components.memos.data import Memos
from tieline.results.part import ResultPart
from tieline.results.records import PeriodTable

def keys(system):
    return {"memo": system.get(Memos).name}

class Results(ResultPart):
    period_tables = (PeriodTable("memo_list", keys, lambda outcome: {}, follows="memos"),)

PART = Results()
"""
PROGRAM = """
import json, sys
import tieline.components, tieline.registry
tieline.components.__path__.append(sys.argv[1])
tieline.registry.COMPONENTS += ("memos",)

from cases import extended, one_bus, rows
from tieline import attach_feeder, clear
from tieline.case.bids import standing_alone
from tieline.components.memos.data import PART
from tieline.studies.days import one_day

memos = rows("memo period", ("C", 1), ("A", None), ("B", 3))
grid = one_bus(10, ("Gas", 100, 40)).replace(memos=memos)
case = attach_feeder(grid, one_bus(1, ("Diesel", 2, 50)).replace(memos=memos), name="F", bus="B")
found = {"attached": case.memos["memo"].tolist(), "notes": case.notes}
found["alone"] = len(standing_alone(case, ["F"]).memos)
second_day = one_day(case.replace(settings={"periods": 4, "period_hours": 12}), 2, {})
found["day 2"] = second_day.memos.fillna(0).values.tolist()
for market in ("coordinated", "retail", "interface"):
    PART.seen.clear()
    result = clear(case, market)
    listed = result.memo_list["memo"].tolist() if "memo_list" in result.tables else None
    found[market] = [result.verified, PART.seen[:], listed, result.alerts["message"].tolist()]
print(json.dumps(found))
"""


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    """In a process of its own, since a process gathers the schema only once."""
    folder = tmp_path_factory.mktemp("components")
    (folder / "memos").mkdir()
    for name, text in {"__init__": "", "schema": SCHEMA, "data": DATA, "results": RESULTS}.items():
        (folder / "memos" / f"{name}.py").write_text(text)
    environment = os.environ | {"TIELINE_HOME": str(folder)}
    command = [sys.executable, "-c", PROGRAM, str(folder)]
    run = subprocess.run(command, cwd=Path(__file__).parents[1], env=environment, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    return json.loads(run.stdout)


def test_it_is_cleared_in_the_order_of_its_ids_and_reported_in_its_own(found):
    verified, expanded, listed, _ = found["coordinated"]
    assert verified
    assert expanded[0] == ["A", "B", "C"]
    assert listed == ["C", "A", "B"]


@pytest.mark.parametrize("market", ["retail", "interface"])
def test_a_market_that_does_not_read_it_never_sees_it_and_says_so(found, market):
    verified, expanded, listed, alerts = found[market]
    assert verified
    assert expanded and not any(expanded)
    assert listed is None
    assert f"The {market} market ignores the table memos." in alerts


def test_it_is_no_part_of_a_feeder(found):
    assert found["attached"] == ["C", "A", "B"]
    assert "Left out the feeder's memos." in found["notes"]
    assert found["alone"] == 0


def test_it_is_cut_into_days(found):
    assert found["day 2"] == [["A", 0], ["B", 1]]
