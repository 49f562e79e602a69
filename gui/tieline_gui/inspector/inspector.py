"""The inspector: the selected element, or the case itself when nothing is selected."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel, QScrollArea, QSizePolicy

from tieline.case.case import Case
from tieline.case.names import name_of, with_name
from tieline.case.schema import SETTINGS, TABLES
from tieline_gui.inspector.details_html import Details
from tieline_gui.inspector.extension import ExtensionForm
from tieline_gui.inspector.form import Form, FormHolder
from tieline_gui.state.session import Element, Session, View
from tieline_gui.widgets.layouts import STRETCH, frame_around, vbox
from tieline_gui.widgets.text import label


class Inspector(View):
    """From top to bottom: a title, the element's results, its rows in tables that extend its own, and its own row."""

    def __init__(self, session: Session) -> None:
        document = session.document
        super().__init__(
            session,
            document.changed,
            document.validated,
            session.selection_changed,
            session.run_changed,
            session.period_changed,
        )
        self.title = label(wrap=True, scale=1.25)
        self.details = QLabel(textFormat=Qt.TextFormat.RichText, wordWrap=True)
        self.details.setTextInteractionFlags(Qt.TextInteractionFlag.TextBrowserInteraction)
        self.details.linkActivated.connect(self._follow_link)
        self._link_targets: list[Element] = []
        for text in (self.title, self.details):  # a long id must not widen the inspector
            text.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)

        self.extensions: dict[str, ExtensionForm] = {}
        for table in TABLES.values():
            if table.extends:
                self.extensions[table.name] = ExtensionForm(session, table, table.extends)
        self._heading = label(style="heading")
        self._heading.setContentsMargins(0, 8, 0, 2)
        self._holder = FormHolder(session, SETTINGS.name)
        self._forms = frame_around(vbox(*self.extensions.values(), self._heading, self._holder, spacing=2))

        scroll = QScrollArea(widgetResizable=True, horizontalScrollBarPolicy=Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        scroll.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        scroll.setWidget(frame_around(vbox(self.title, self.details, self._forms, STRETCH, margin=10, spacing=2)))
        self.setLayout(vbox(scroll))
        self.setMinimumWidth(270)

    @property
    def form(self) -> Form:
        """The fields of the selected element's own row, or of the settings."""
        return self._holder.form

    def offer_forms(self, offered: bool) -> None:
        """Show or hide all that can be edited."""
        self._forms.setVisible(offered)

    def refresh(self) -> None:
        """Show the session's selection, with its results in the present period."""
        session = self.session
        element = session.selection
        self.title.setText(_title_of(session.case, element) if element else session.case.name)
        details = Details(session)
        self._link_targets = details.link_targets
        self.details.setText(details.html)
        for extension in self.extensions.values():
            extension.follow_selection()
        has_one_row = element is None or TABLES[element.table].keyed  # a hub is edited in its table
        self._heading.setVisible(has_one_row)
        self._holder.setVisible(has_one_row)
        self._heading.setText("Properties" if element else "Settings")
        self._holder.show_row(element.table if element else SETTINGS.name, session.selected_row)

    def _follow_link(self, link: str) -> None:
        self.session.select(self._link_targets[int(link)])


def _title_of(case: Case, element: Element) -> str:
    noun = TABLES[element.table].noun.capitalize()
    title = element.name if element.name.startswith(noun) else f"{noun} {element.name}"
    return with_name(title, name_of(case, element.table, element.name))
