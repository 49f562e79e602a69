import numpy as np
import pytest

from tieline_gui.diagram.filtering import backbone_kv


@pytest.mark.parametrize(
    ("lines_by_kv", "least_kv"),
    [
        ({500: 250, 230: 250, 115: 2000}, 230),
        ({500: 250, 230: 900, 115: 2000}, 500),
        ({750: 3, 400: 200, 380: 3000, 220: 5000}, 380),  # 380 and 400 kV are one grid
        ({345: 100, 138: 400}, 0),
        ({0: 5000}, 0),
    ],
)
def test_the_backbone_is_the_highest_voltages_that_can_be_read(lines_by_kv, least_kv):
    assert backbone_kv(np.repeat(list(lines_by_kv), list(lines_by_kv.values()))) == least_kv
