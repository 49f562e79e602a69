"""The log of unexpected errors, shared by the command line and the window."""

import os
from datetime import datetime
from pathlib import Path

import platformdirs

from tieline.version import __version__

LARGEST_LOG = 1_000_000  # bytes


def state_folder() -> Path:
    """Where Tieline keeps its log, preferences and recovery files. TIELINE_HOME overrides it."""
    override = os.environ.get("TIELINE_HOME")
    if override:
        return Path(override)
    return platformdirs.user_state_path("tieline", appauthor=False)


def log_error(details: str) -> Path | None:
    """Append to the log and return its path, or None if it cannot be written."""
    path = state_folder() / "tieline.log"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.exists() and path.stat().st_size > LARGEST_LOG:
            path.replace(path.with_suffix(".old.log"))
        with path.open("a", encoding="utf-8", errors="replace") as file:
            file.write(f"{datetime.now():%Y-%m-%d %H:%M:%S} Tieline {__version__}\n{details}\n")
    except OSError:
        return None
    return path
