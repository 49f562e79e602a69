"""What Stop does: it offers the best answer that a search has found, or else ends the clearing at once."""

from math import isfinite

from PySide6.QtWidgets import QWidget

from tieline_gui.state.clearing import Clearing
from tieline_gui.widgets import dialogs

KEEP = "Keep the best so far"
DROP = "Stop at once"


def stop_clearing(parent: QWidget, clearing: Clearing) -> None:
    """Ask which way to stop, if there is anything to keep. The search goes on while the question is open."""
    gap = clearing.gap_so_far
    if gap is None:
        clearing.stop()
        return
    quality = f"has a gap of {gap:.3%}" if isfinite(gap) else "has no bound on its gap yet"
    question = f"The best so far {quality}. If you keep it, it is priced and verified, and marked as stopped."
    answer = dialogs.choose(parent, "The search has an answer", question, [KEEP, DROP])
    if answer == KEEP:
        clearing.keep_best_so_far()
    elif answer == DROP and not clearing.idle:
        clearing.stop()
