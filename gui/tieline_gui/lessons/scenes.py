"""Reads a step's scene from the window's views, and sets them to one."""

from collections.abc import Callable

from tieline_gui.diagram.overlay import COLOURINGS
from tieline_gui.diagram.page import DiagramPage
from tieline_gui.lessons.lesson import PHASES, Scene
from tieline_gui.panels.overview import Overview
from tieline_gui.panels.results import ResultPages
from tieline_gui.state.session import Element, Session


class SceneControl:
    """The only part of a lesson that touches the diagram and the result panels."""

    def __init__(
        self, session: Session, diagram: DiagramPage, results: ResultPages, show_diagram: Callable[[], object]
    ) -> None:
        self._session = session
        self._diagram = diagram
        self._results = results
        self._show_diagram = show_diagram

    def current(self) -> Scene:
        """Return what the window shows."""
        session = self._session
        title = self._results.panel.title
        return Scene(
            panel=title if session.cleared and title != Overview.title else Scene.panel,
            period=session.period + 1,
            selection=session.selection,
            colouring=self._diagram.colourings.currentText(),
            phase=session.phase,
        )

    def show(self, scene: Scene) -> str:
        """Show as much of a scene as can be shown. Return what could not be, or ""."""
        session = self._session
        self._show_diagram()
        session.set_period(scene.period - 1)
        session.select(Element(*scene.selection) if scene.selection else None)
        colourings = [colouring.label for colouring in COLOURINGS]
        colouring_exists = scene.colouring in colourings
        self._diagram.colourings.setCurrentIndex(colourings.index(scene.colouring) if colouring_exists else 0)
        self._diagram.phases.setCurrentIndex(PHASES.index(scene.phase))
        title = Overview.title if scene.panel == Scene.panel else scene.panel  # lessons call the overview "Summary"
        self._results.choose_panel(title)
        if session.cleared and self._results.panel.title != title:
            return f"this run has no panel '{scene.panel}'."
        if not colouring_exists:
            return f"'{scene.colouring}' is not a colouring."
        return ""
