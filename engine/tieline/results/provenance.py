"""What it takes to repeat a run."""

import platform
from functools import cache
from importlib import metadata

PACKAGES = ("highspy", "clarabel", "scs", "pyomo", "numpy", "scipy", "pandas", "numba")


@cache
def versions() -> str:
    """Python and the numerical packages, each with its version."""

    def version(package: str) -> str:
        try:
            return metadata.version(package)
        except metadata.PackageNotFoundError:
            return "unknown"

    return ", ".join([f"Python {platform.python_version()}", *(f"{name} {version(name)}" for name in PACKAGES)])
