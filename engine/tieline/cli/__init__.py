"""The `tieline` command."""

import atexit
import gc
import sys
import traceback

from tieline.cli.commands import app
from tieline.errors import SolverError, TielineError


def main() -> None:
    """Run the command line. An error becomes a message and an exit code, never a traceback."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # a name that the console cannot show is no reason to fail
    # Loading the libraries makes much that lasts. Collecting it, now and at exit, took a fifth of a short run.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    try:
        app()
    except TielineError as error:
        print(error, file=sys.stderr)
        sys.exit(error.exit_code)
    except Exception as error:
        _report_unexpected(error)
        sys.exit(SolverError.exit_code)


def _report_unexpected(error: Exception) -> None:
    from tieline.logs import log_error

    print(f"Tieline met an unexpected error: {type(error).__name__}: {error}", file=sys.stderr)
    path = log_error(traceback.format_exc())
    if path is not None:
        print(f"The details are in {path}", file=sys.stderr)
