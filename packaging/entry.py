"""Where both of the bundle's programs start.

Tieline and loky start helper processes as `sys.executable -m MODULE` or `-c CODE`. The bundle has no other Python,
so `tieline` answers those calls as Python would.
"""

import os
import runpy
import sys
from contextlib import suppress
from itertools import dropwhile
from pathlib import Path

from tieline.logs import state_folder


def prepare_environment() -> None:
    """Caches go to the user's own folder, since the bundle's may be read-only."""
    with suppress(KeyError, OSError):  # PyInstaller makes one for each process, and a stopped worker would leave it
        Path(os.environ["MPLCONFIGDIR"]).rmdir()
    os.environ["MPLCONFIGDIR"] = str(state_folder() / "cache" / "matplotlib")
    os.environ["NUMBA_CACHE_DIR"] = str(state_folder() / "cache" / "numba")
    # Other programs, such as a browser, must not load the bundle's libraries. Helpers find them afresh.
    os.environ.pop("LD_LIBRARY_PATH", None)
    if original := os.environ.pop("LD_LIBRARY_PATH_ORIG", None):
        os.environ["LD_LIBRARY_PATH"] = original
    os.environ["PYINSTALLER_RESET_ENVIRONMENT"] = "1"


def main() -> None:
    program = Path(sys.executable)
    # On Windows only this one has standard streams. And numba's cache holds for one executable.
    sys.executable = str(program.with_stem("tieline"))
    prepare_environment()
    match list(dropwhile(lambda word: word == "-P", sys.argv[1:])):
        case ["-m", module, *arguments]:
            sys.argv[1:] = arguments
            runpy.run_module(module, run_name="__main__", alter_sys=True)
        case ["-c", code, *arguments]:
            sys.argv[1:] = arguments
            exec(code, {"__name__": "__main__"})
        case ["--multiprocessing-fork", pipe]:  # loky on Windows
            from loky.backend.popen_loky_win32 import main as serve

            serve(pipe_handle=int(pipe))
        case _:
            runpy.run_module("tieline_gui" if program.stem == "tieline-gui" else "tieline", run_name="__main__")


if __name__ == "__main__":
    main()
