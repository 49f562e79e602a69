"""The one place that imports Pyomo."""

import pyomo.core as pyomo
from pyomo.common.gc_manager import PauseGC
from pyomo.repn.plugins import standard_form

__all__ = ["PauseGC", "pyomo", "standard_form"]
