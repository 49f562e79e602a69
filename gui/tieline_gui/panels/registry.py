"""Which tabs there are. Those of a result follow from its market and components, so a new one needs no edit here."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from tieline_gui.panels.bounds import BoundsPanel
from tieline_gui.panels.compare import ComparePanel
from tieline_gui.panels.page_panel import PagePanel
from tieline_gui.panels.panel import Panel
from tieline_gui.panels.summary import SummaryPanel
from tieline_gui.panels.trouble import CannotClearPanel, ProblemsPanel, WelcomePanel
from tieline_gui.state.session import Session

_BEFORE_THE_PAGES = (WelcomePanel, CannotClearPanel, SummaryPanel)
_AFTER_THE_PAGES = (BoundsPanel, ComparePanel, ProblemsPanel)


class Tab(NamedTuple):
    """A tab whose panel may not have been made yet. `kind` is the class of that panel, or of its page."""

    title: str
    kind: type
    make_panel: Callable[[Session], Panel]


def tabs_for(session: Session) -> list[Tab]:
    """Return the tabs that have something to show, in order. The last is always the list of problems."""
    tabs = _hand_made(_BEFORE_THE_PAGES, session)
    if session.cleared:
        for page in session.cleared.pages:
            tabs.append(Tab(page.title, type(page), partial(PagePanel, page)))
    return tabs + _hand_made(_AFTER_THE_PAGES, session)


def _hand_made(kinds: tuple[type[Panel], ...], session: Session) -> list[Tab]:
    return [Tab(kind.title, kind, kind) for kind in kinds if kind.applies(session)]
