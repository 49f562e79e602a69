import subprocess
import sys

PROGRAM = """
import sys, scipy, tieline
assert tieline.clear(tieline.read_case("two-generators")).verified
assert "scipy.stats" not in sys.modules
from pyomo.common.dependencies import scipy as seen_by_pyomo
from scipy.stats import norm
assert norm.cdf(0) == 0.5 and seen_by_pyomo.integrate.trapezoid([1, 3]) == 2
"""


def test_clearing_loads_no_statistics_and_leaves_scipy_whole():
    subprocess.run([sys.executable, "-c", PROGRAM], check=True)
