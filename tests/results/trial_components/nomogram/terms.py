"""The one limit of a component that exists only in tests. A real component would read it from the case."""

import numpy as np

NAMES = np.array(["Cut"], dtype=object)
LIMIT = {"weights": {}, "min_mw": -np.inf, "max_mw": np.inf}  # the weights are by line, link or resource


def weights_of(elements):
    return np.array([LIMIT["weights"].get(name, 0.0) for name in elements.name])
