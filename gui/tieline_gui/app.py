"""The `tieline-gui` command."""

import argparse
import os
import re
import sys
from pathlib import Path

from tieline import __version__
from tieline.markets import MARKETS


def _window_size(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"([1-9]\d{2,3})x([1-9]\d{2,3})", text)
    if match is None:
        raise argparse.ArgumentTypeError(f"'{text}' is not a size such as 1366x768")
    return int(match[1]), int(match[2])


def _parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="tieline-gui", description="Open Tieline's window.", allow_abbrev=False)
    parser.add_argument("case", nargs="?", metavar="CASE", help="a case, a saved run, a lesson, or an example's name")
    parser.add_argument("--clear", action="store_true", help="clear the case at once")
    parser.add_argument("--market", choices=list(MARKETS), help="the market to start with")
    parser.add_argument("--period", type=int, metavar="NUMBER", help="the period to show first")
    parser.add_argument("--select", metavar="ID", help="the bus, line, resource, load or feeder to show first")
    parser.add_argument("--screenshot", type=Path, metavar="FILE.png", help="save a picture of the window, and exit")
    parser.add_argument("--theme", choices=["light", "dark"], help="for this time only")
    parser.add_argument("--size", type=_window_size, metavar="WIDTHxHEIGHT", help="the window's size")
    parser.add_argument("--version", action="version", version=f"tieline-gui {__version__}")
    arguments = parser.parse_args()
    if arguments.clear and not arguments.case:
        parser.error("--clear needs a CASE")
    return arguments


def has_display() -> bool:
    """Return whether Qt has anywhere to open a window."""
    if sys.platform in ("win32", "darwin"):
        return True
    return any(os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))


def main() -> None:
    """Run the command. Qt is loaded only after the arguments have proved right."""
    arguments = _parse_arguments()
    if not has_display():
        if not arguments.screenshot:
            sys.exit("There is no display to open a window on. `tieline clear CASE` works in a terminal.")
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    try:
        from tieline_gui.shell.launch import launch
    except ImportError as error:
        sys.exit(f"Qt could not be loaded: {error}. Install that system library; packaging/run.py names them all.")
    sys.exit(launch(arguments))
