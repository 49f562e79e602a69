"""Every benchmark in turn, which takes about an hour: python benchmarks/run.py [NAME ...]"""

import subprocess
import sys
from pathlib import Path

BENCHMARKS = (
    "clearing",
    "scale",
    "week",
    "security",
    "commitment",
    "retail",
    "interface",
    "feeders",
    "public_grids",
    "window",
)

if __name__ == "__main__":
    failed = []
    for name in sys.argv[1:] or BENCHMARKS:
        print(f"\n== {name}", flush=True)
        failed += [name] * bool(subprocess.call([sys.executable, Path(__file__).with_name(f"{name}.py")]))
    sys.exit(f"These did not finish: {', '.join(failed)}" if failed else 0)
