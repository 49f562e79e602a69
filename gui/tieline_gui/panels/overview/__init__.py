"""The Overview view: what is seen first after Clear."""

from PySide6.QtWidgets import QStackedWidget

from tieline_gui.panels.overview.cannot_clear import CannotClearPanel
from tieline_gui.panels.overview.cleared import ClearedPanel
from tieline_gui.panels.panel import Panel
from tieline_gui.panels.trouble import WelcomePanel
from tieline_gui.state.session import Session
from tieline_gui.widgets.layouts import vbox

_KINDS: tuple[type[Panel], ...] = (WelcomePanel, CannotClearPanel, ClearedPanel)


class Overview(Panel):
    """Shows the one panel that suits the run. A second one is made for the list of pages under the diagram."""

    title = "Overview"

    def __init__(self, session: Session) -> None:
        super().__init__(session, session.run_changed)
        self._panels: dict[type, Panel] = {}  # those made so far
        self._stack = QStackedWidget()
        self.setLayout(vbox(self._stack))

    @property
    def panel(self) -> Panel:
        """The panel that suits the run on show."""
        kind = next(kind for kind in _KINDS if kind.applies(self.session))
        if kind not in self._panels:
            self._panels[kind] = kind(self.session)
            self._stack.addWidget(self._panels[kind])
        return self._panels[kind]

    def refresh(self) -> None:
        self._stack.setCurrentWidget(self.panel)
