from pytest import approx

from cases import column, edited, extended, one_bus, rows, triangle
from tieline import clear, compare


def test_a_wider_line_by_hand():
    wider = edited(edited(triangle(), "lines", "North-City", limit_mw=100.5), "buses", "City", x=1, y=2)
    comparison = compare(clear(triangle()), clear(wider, "integrated"))
    assert comparison.inputs.values.tolist() == [
        ["run", "market", "value", "coordinated", "integrated"],
        ["lines", "North-City", "limit_mw", "80", "100.5"],
    ]
    assert comparison.prices["bus"].tolist() == ["City", "South", "North"]
    assert comparison.prices["change"].tolist() == approx([-40, -20, 0])
    assert column(comparison.payments, "participant", "change")["ISO"] == approx(-4800)
    assert str(comparison) == (
        "The total cost falls by 1,200.00 $, to 1,500.00 $. 2 prices differ, by up to 40 $/MWh. "
        "2 dispatch values differ, by up to 60 MW."
    )


def test_elements_that_only_one_run_has():
    before = one_bus(10, ("A", 50, 20), offers=[("A", 5, 1), ("A", 45, 2)])
    after = extended(
        before.replace(offers=before.offers.assign(price=[1, 3]), settings={"voll": 9}),
        resources=rows("resource bus p_max_mw", ("Sun", "B", 4)),
    )
    comparison = compare(clear(before), clear(after))
    assert comparison.inputs.values.tolist() == [
        ["settings", "voll", "value", "", "9"],
        ["resources", "Sun", "", "absent", "added"],
        ["offers", "A #2", "price", "2", "3"],
    ]
    assert "Only one run has 1 other." in str(comparison)
    assert comparison.dispatch["before"].isna().tolist() == [False, True]
