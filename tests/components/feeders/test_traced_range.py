"""The note on smooth bid curves claims no more than was traced."""

import numpy as np
import pytest

from cases import edited, sagging_feeder
from tieline import clear


def curve_note(result):
    (note,) = (note for note in result.notes if "bid curve smooth" in note)
    return note


@pytest.mark.parametrize(("voll", "has_chord"), [(5000, False), (20_000, True)])
def test_with_losses_the_note_gives_the_range_and_any_chord(voll, has_chord):
    result = clear(sagging_feeder(voll=voll), losses=True)
    note = curve_note(result)
    assert "At prices from -0.1 to 10,000 $/MWh, the curves lie within" in note
    assert ("to 40,000 $/MWh, where load is shed, a single chord" in note) == has_chord
    slopes = np.diff(result.bid_curves["cost_per_h"]) / np.diff(result.bid_curves["p_mw"])
    assert (slopes > 10_000).sum() == has_chord


def test_without_losses_the_whole_curve_is_traced():
    result = clear(edited(sagging_feeder(voll=20_000), "resources", "Diesel", quadratic_price=2))
    assert curve_note(result).startswith("Quadratic offers make a bid curve smooth. The curves lie within")
