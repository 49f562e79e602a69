"""The lesson file, the figures in a text, and what the bundled lessons claim. The truths are worked by hand."""

import json
import re
import runpy
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest
from pytest import approx

from tieline import CaseError
from tieline.case import edits
from tieline.results.result import Check
from tieline_gui.lessons.figures import Source, fill, placeholder
from tieline_gui.lessons.file import read_lesson, write_lesson
from tieline_gui.lessons.lesson import Cell, Scene, Slider
from tieline_gui.tasks import clear
from tieline_resources import lessons

ROOT = Path(__file__).parents[3]
SAMPLE = ROOT / "tests" / "samples" / "version-1" / "lesson.tielinelesson"


def cleared(setup, period=1):
    return Source(setup, period, clear(setup.case, setup.market, setup.all_options))


@cache
def steps(number):
    return read_lesson(list(lessons().values())[number - 1].path).steps


def figures(number, step, *names, slid=None, **changes):
    """Figures of a bundled lesson's step, as numbers."""
    own = steps(number)[step - 1]
    setup = replace(own.setup if slid is None else own.setup.with_value(own.slider.cell, slid), **changes)
    text, faults = fill(" ".join(f"{{{name}}}" for name in names), cleared(setup, own.view.period), None)
    assert not faults
    return [float(word.replace(",", "")) for word in text.split()]


def prices(*buses):
    return [f"prices.price | {bus}" for bus in buses]


def outputs(*resources):
    return [f"dispatch.p_mw | {name}" for name in resources]


COST = "summary.total_cost"


def test_the_sample_of_version_1_is_read_and_written_again(tmp_path):
    write_lesson(read_lesson(SAMPLE), copy := tmp_path / "copy.tielinelesson")
    for lesson in map(read_lesson, (SAMPLE, copy)):
        first, second, third = lesson.steps
        assert (lesson.title, second.question) == ("Zürich's line", "What does B pay?")
        assert second.slider == Slider(Cell("lines", "A-B", "limit_mw"), 10, 90, 20, "Limit")
        assert second.view == Scene("Prices", 2, ("buses", "B"), "Congestion part")
        assert (third.setup.market, third.setup.options) == ("commitment", {"pricing": "convex-hull"})
        assert (third.setup.case.setting("voll"), len(third.setup.case.loads)) == (500, 2)
        assert fill(second.answer, cleared(second.setup), cleared(first.setup)) == ("50 $/MWh, up from 20.", [])


def test_a_step_may_differ_from_the_first_in_any_way(tmp_path):
    lesson = read_lesson(SAMPLE)
    first, case = lesson.steps[0], lesson.steps[0].setup.case
    cases = [
        edits.without_rows(case, "buses", [0]),
        edits.with_cells(case, "buses", {(0, "bus"): "{A|1}"}),
        edits.with_cells(case, "lines", {(0, "limit_mw"): float("inf"), (0, "in_service"): False, (0, "x_pu"): None}),
        edits.with_cells(case, "offers", {(1, "price"): 21.5}),
        edits.with_series(case, "profiles", "day").replace(settings={"name": None}),
    ]
    others = [replace(first, setup=replace(first.setup, case=each)) for each in cases]
    write_lesson(replace(lesson, steps=(first, *others)), path := tmp_path / "any.tielinelesson")
    assert [step.setup.case for step in read_lesson(path).steps] == [case, *cases]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format_version": 1', '"format_version": 2', "from a newer Tieline"),
        ('"question"', '"qestion"', "step 2: 'qestion' is not a field here. Did you mean 'question'"),
        ('"What does B pay?"', "7", "step 2: question must be text"),
        ('"value": 50', '"value": "lots"', 'step 2, edit 1: limit_mw cannot be "lots"'),
        ('"row": "A-B"', '"row": "A-C"', "step 2, edit 1: 'A-C' is not a row of lines"),
        ('"least": 10', '"least": 100', "step 2, slider: its least value must be below"),
        ('"step": 20', '"step": 0', "step 2, slider: its step must"),
        ('"period": 2', '"period": 0', "step 2, view: period must be"),
        ('["buses", "B"]', '["buses", "Z"]', "step 2, view: 'Z' is not in buses"),
        ('"convex-hull"', '"hull"', "step 3, options: 'hull' is not a choice for pricing"),
        ('"commitment"', '"auction"', "step 3: 'auction' is not a market"),
    ],
)
def test_a_fault_is_named_by_its_step_and_field(tmp_path, old, new, message):
    (path := tmp_path / "bad.tielinelesson").write_text(SAMPLE.read_text("utf-8").replace(old, new, 1), "utf-8")
    with pytest.raises(CaseError, match=re.escape(message)):
        read_lesson(path)


def test_a_code_page_is_not_guessed(tmp_path):
    (path := tmp_path / "old.tielinelesson").write_text(SAMPLE.read_text("utf-8"), "cp1252")
    with pytest.raises(CaseError, match="Save it again as UTF-8"):
        read_lesson(path)


def test_no_value_of_the_wrong_kind_gives_a_traceback(tmp_path):
    content, path, refused = json.loads(SAMPLE.read_text("utf-8")), tmp_path / "bad.tielinelesson", 0
    _, second, third = content["steps"]
    holders = content, content["case"], second, second["slider"], second["view"], second["edits"][0], third["options"]
    for holder in holders:
        for key, kept in holder.items():
            for holder[key] in (None, [[]], {"x": 1}):
                path.write_text(json.dumps(content))
                try:
                    read_lesson(path)
                except CaseError:
                    refused += 1
            holder[key] = kept
    assert refused > 70


def test_a_figure_that_cannot_be_trusted_is_never_shown():
    setup = read_lesson(SAMPLE).steps[0].setup
    source, price = cleared(setup), "{prices.price | B}"
    assert fill("{{x}} {limits.shadow_price | A-B} {case.offers.price | Cheap #2}", source, None) == ("{x} 0 20", [])
    assert fill(price, Source(setup, 1), None) == ("…", [])
    for wrong in ("{}", "{__import__('os')}", "{prices.price | Z}", "{prices.price}", "{before summary.total_cost}",
                  "{limits.shadow_price | Z}", "{prices.price | B | period 9}", "{summary.cost}"):  # fmt: skip
        text, (fault,) = fill(wrong, source, None)
        assert text == "?" and fault.startswith(wrong)
    odd = replace(setup, case=edits.with_cells(setup.case, "buses", {(1, "bus"): "{B|\\}"}))
    assert fill(placeholder("prices.price", "{B|\\}"), cleared(odd), None) == ("20", [])
    source.run.result.checks.append(Check("Prices", "wrong"))
    assert fill(price, source, None) == ("?", [f"{price}: the result failed verification."])


def test_the_bundled_lessons_are_those_that_the_script_writes(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "resources")
    for build, bundled in zip(
        runpy.run_path(ROOT / "resources/build_lessons.py")["LESSONS"], lessons().values(), strict=True
    ):
        write_lesson(build(), tmp_path / "built")
        assert (tmp_path / "built").read_bytes() == bundled.path.read_bytes()


def test_the_claims_on_congestion():
    buses, units = prices("Dam", "Port", "City"), outputs("Hydro", "Gas")
    assert figures(1, 2, *buses, *units, "flows.p_mw | Dam-City") == [20, 20, 20, 150, 0, 150 * 2 / 3]
    money = "summary.congestion_rent", "limits.shadow_price | Dam-City"
    assert figures(1, 5, *buses, *units, *money) == [20, 50, 2 * 50 - 20, 90, 60, 80 * 90, 90]
    for limit in (55, 95, 105, 125):
        expected = [80, 3000 + 90 * (100 - limit)] if limit < 100 else [20, 3000]
        assert figures(1, 6, buses[2], COST, slid=limit) == expected


def test_the_claims_on_a_dsos_bid():
    export = "exchanges.p_mw | D"
    assert [figures(2, step, export, *outputs("Biogas", "Engine")) for step in (1, 2, 4)] == [
        [-2, 0, 0],
        [1, 3, 0],
        [-1, 1, 0],
    ]
    assert [figures(2, 3, export, slid=price) for price in (9, 17, 33, 41, 57, 65)] == [[-2], [1], [1], [3], [3], [4]]
    curves = [cleared(steps(2)[place].setup).result.bid_curves["p_mw"].tolist() for place in (0, 1, 3)]
    assert curves == [approx([-2, 1, 3, 4])] * 2 + [approx([-2, -1, 1, 2])]
    assert figures(2, 5, *prices("Grid", "Town", "Farm")) == [25, 25, 15]


def test_the_claims_on_coordination():
    names = COST, *prices("West", "East", "Town", "Farm"), *outputs("Engine"), "flows.p_mw | Tie"
    assert [figures(3, step, *names) for step in (1, 2, 4)] == [[20 * 25 + 15 + 1.5 * 35, 25, 35, 35, 15, 1.5, 20]] * 3
    slider = steps(3)[4].slider
    for load in map(slider.value, range(slider.notches + 1)):
        assert figures(3, 5, *names, slid=load) == figures(3, 5, *names, slid=load, market="integrated")


def test_the_claims_on_voltage():
    """A MW on one phase moves the squared voltage at the end by 2 r / (base / 3) = 0.12."""
    end = prices(*(f"Lane end | phase {phase}" for phase in "abc"))
    volts = [f"voltages.v_pu | Lane end | phase {phase}" for phase in "abc"]
    up, down = (1.05**2 - 1) / 0.12, (1 - 0.95**2) / 0.12
    assert figures(4, 1, *end, *volts) == approx([40] * 3 + [1.036**0.5] + [0.964**0.5] * 2, abs=1e-3)
    assert figures(4, 2, *end, volts[0], *outputs("Solar")) == approx([0, 40, 40, 1.05, 0.3 + up], abs=1e-3)
    assert figures(4, 3, "prices.voltage | Village | phase a") == [-20]
    assert figures(4, 4, *end, volts[2], *outputs("Diesel")) == approx([0, 40, 90, 0.95, 1.1 - down], abs=1e-3)
    (_, cost), free, dear = (figures(4, 5, end[0], COST, slid=load) for load in (0.3, 0.7, 0.8))
    assert free == [0, cost] and dear[0] == 40 and dear[1] > cost


def test_the_claims_on_uplift():
    names = *prices("Town"), *outputs("Peaker"), "summary.uplift", "settlement.make_whole | Peaker"
    expected = [[40, 30, 0, 0], [40, 30, 1000, 1000], [40 + 1000 / 50, 30, 400, 400]]
    assert [figures(5, step, *names) for step in (1, 2, 4)] == expected
    for peak, mw in ((1.12, 12), (1.48, 48)):
        assert figures(5, 5, *names[:3], slid=peak) == [60, mw, 1000 * (50 - mw) / 50]
        assert figures(5, 5, names[2], slid=peak, options={}) == [1000]


def test_the_claims_on_revenue_floors():
    names = "retailers.revenue | Wind", "retailers.energy_mwh | Wind", COST
    bids = [f"retail_bids.bid | Wind | period {hour}" for hour in (1, 2, 3, 4)]
    easy, out, kept = (figures(6, step, *names, *bids) for step in (1, 3, 4))
    assert easy[0] == approx(2 * 2 * 20 + 1.2 * 42 + 0.9 * 45, abs=0.5) and easy[3:] == [20] * 4
    assert out[:2] == [0, 0] and out[2] == approx(2 * (30 + 36 + 42 + 45), abs=1)
    assert kept[:2] == [190, easy[1]] and easy[2] < kept[2] < out[2]
    assert max(kept[3:5]) > 20 and kept[5:] == [20, 20]
    # At the wholesale price in every hour, it would earn about 223 $.
    assert [figures(6, 5, names[0], slid=floor) for floor in (210, 230)] == [[210], [0]]


def test_the_claims_on_caps():
    """The cable loses some 0.03 MW, which the hand figures leave out."""
    ahead = [f"day_ahead.p_mw | {name}" for name in ("Wind", "CHP", "Gas")]
    real = [*outputs(*(f"CHP | period {each}" for each in (1, 2, 3))), *outputs("Gas")]
    assert figures(7, 2, *ahead, *real, "congestion.probability | Cable") == approx(
        [20, 40, 40, 35, 20, 5, 60, 1], abs=0.04
    )
    assert figures(7, 4, *ahead, *real) == approx([20, 20, 60, 35, 20, 5, 60], abs=0.04)
    costs = [f"summary.expected_cost_{name}" for name in ("sequential", "optimised", "ideal")]
    energy = 60 * 30 + 20 * 15
    assert figures(7, 4, *costs) == approx([energy + 20 * 12 + 20 * 4, *[energy + 0.3 * 15 * (2 + 4)] * 2], abs=1.5)
    weak, strong = (figures(7, 5, ahead[1], *costs[:2], slid=limit) for limit in (35, 44))
    assert weak[0] < strong[0] and weak[1] - weak[2] > strong[1] - strong[2] > 0
