"""The one place that imports Pyomo."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType

import scipy

__all__ = ["PauseGC", "pyomo", "standard_form"]


@contextmanager
def _postponed(*names: str) -> Iterator[None]:
    """Meanwhile, importing these parts of SciPy does nothing. SciPy itself loads each on its first use."""
    stand_ins = {full: ModuleType(full) for name in names if (full := f"{scipy.__name__}.{name}") not in sys.modules}
    sys.modules.update(stand_ins)
    try:
        yield
    finally:
        for full in stand_ins:
            del sys.modules[full]


# Pyomo imports them in case it needs them, which would be a third of a small run's time.
with _postponed("stats", "integrate", "spatial"):
    import pyomo.core as pyomo
    from pyomo.common.gc_manager import PauseGC
    from pyomo.repn.plugins import standard_form
