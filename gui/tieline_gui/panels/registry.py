"""Which result pages there are. They follow from a run's market and components, so a new one needs no edit here."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from tieline.results.charts.page import PAGE_GROUPS
from tieline_gui.panels.bounds import BoundsPanel
from tieline_gui.panels.checks import ChecksPanel
from tieline_gui.panels.compare import ComparePanel
from tieline_gui.panels.overview import Overview
from tieline_gui.panels.page_panel import PagePanel
from tieline_gui.panels.panel import Panel
from tieline_gui.panels.trouble import ProblemsPanel
from tieline_gui.state.session import Session

RUN_GROUP = "Run"  # the last group, of the pages about the clearing itself
_ABOUT_THE_RUN = (ChecksPanel, BoundsPanel, ComparePanel, ProblemsPanel)


class Entry(NamedTuple):
    """A page in the list, whose panel may not have been made yet. `kind` is the class of that panel, or of its page."""

    title: str
    group: str
    kind: type
    make_panel: Callable[[Session], Panel]


def entries_for(session: Session, with_overview: bool) -> list[Entry]:
    """Return the pages that have something to show, group by group. The last is always the list of problems."""
    entries = []
    if with_overview:
        entries.append(Entry(Overview.title, "", Overview, Overview))
    pages = session.cleared.pages if session.cleared else []
    for group in dict.fromkeys([*PAGE_GROUPS, *(page.group for page in pages)]):
        for page in pages:
            if page.group == group:
                entries.append(Entry(page.title, group, type(page), partial(PagePanel, page)))
    for kind in _ABOUT_THE_RUN:
        if kind.applies(session):
            entries.append(Entry(kind.title, RUN_GROUP, kind, kind))
    return entries
