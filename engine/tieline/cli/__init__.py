"""The `tieline` command."""

import atexit
import gc
import sys
import traceback

from tieline.cli.commands import app
from tieline.errors import SolverError, TielineError


def main() -> None:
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
        print(f"Tieline met an unexpected error: {type(error).__name__}: {error}{_logged()}", file=sys.stderr)
        sys.exit(SolverError.exit_code)


def _logged() -> str:
    from tieline.logs import log_error

    path = log_error(traceback.format_exc())
    return f"\nThe details are in {path}" if path else ""
