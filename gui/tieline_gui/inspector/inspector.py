"""The inspector: the selected element, or on request the case's settings."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QCheckBox, QLabel, QScrollArea, QSizePolicy, QToolButton

from tieline.case.case import Case
from tieline.case.names import name_of, with_name, with_noun
from tieline.case.schema import SETTINGS, TABLES
from tieline_gui.editor.offer_page import OFFERS_BY_HOUR
from tieline_gui.inspector.details_html import Details
from tieline_gui.inspector.extension import ExtensionForm
from tieline_gui.inspector.form import Form, FormHolder
from tieline_gui.state.market_choice import MarketChoice
from tieline_gui.state.session import Element, Session, View
from tieline_gui.widgets.controls import commit_pending_edit, push_button
from tieline_gui.widgets.layouts import STRETCH, frame_around, hbox, vbox
from tieline_gui.widgets.text import label


class Inspector(View):
    """From top to bottom: a title, the element's results, its own row, and its rows in tables that extend it."""

    subject_changed = Signal()  # `has_subject` may be different

    def __init__(self, session: Session, market_choice: MarketChoice) -> None:
        document = session.document
        super().__init__(
            session,
            document.changed,
            document.validated,
            session.selection_changed,
            session.run_changed,
            session.period_changed,
            market_choice.market_changed,
        )
        self._market_choice = market_choice
        self._settings_wanted = False
        close = QToolButton(text="✕", toolTip="Close the inspector", accessibleName="Close the inspector")
        close.clicked.connect(self._dismiss)
        self.all_fields = QCheckBox("All fields", toolTip="Also show the fields that are blank, or have no effect here")
        self.all_fields.toggled.connect(self.invalidate)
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
                self.extensions[table.name].row_added.connect(self.refresh)
        self._heading = label(style="heading")
        heading_row = hbox(self._heading, STRETCH, self.all_fields)
        heading_row.setContentsMargins(0, 10, 0, 2)
        self._holder = FormHolder(session, SETTINGS.name)
        self.offers = push_button("Offers by hour", self._show_offers)
        self._forms = frame_around(vbox(heading_row, self._holder, self.offers, *self.extensions.values(), spacing=2))
        top = hbox(self.title, close)
        top.setStretchFactor(self.title, 1)
        top.setAlignment(close, Qt.AlignmentFlag.AlignTop)

        scroll = QScrollArea(widgetResizable=True, horizontalScrollBarPolicy=Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        scroll.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        scroll.setWidget(frame_around(vbox(top, self.details, self._forms, STRETCH, margin=10, spacing=2)))
        self.setLayout(vbox(scroll))
        self.setMinimumWidth(270)
        session.selection_changed.connect(self._forget_settings)
        document.loaded.connect(self._forget_settings)

    @property
    def has_subject(self) -> bool:
        """Whether there is anything to inspect. The workbench hides the inspector when there is not."""
        return self.session.selection is not None or self._settings_wanted

    @property
    def form(self) -> Form:
        """The fields of the selected element's own row, or of the settings."""
        return self._holder.form

    def show_settings(self) -> None:
        """Show the case's settings, until something is selected or the inspector is closed."""
        self.session.select(None)
        self._settings_wanted = True
        self.subject_changed.emit()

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
        market = self._market_choice.market.name
        all_fields = self.all_fields.isChecked()
        for extension in self.extensions.values():
            extension.follow_selection(market, all_fields)
        has_one_row = element is None or TABLES[element.table].keyed  # a hub is edited in its table
        self.offers.setVisible(element is not None and element.table == "resources")
        self._heading.setVisible(has_one_row)
        self.all_fields.setVisible(has_one_row)
        self._holder.setVisible(has_one_row)
        self._heading.setText("Properties" if element else "Settings")
        self._holder.show_row(element.table if element else SETTINGS.name, session.selected_row, market, all_fields)

    def _show_offers(self) -> None:
        self.session.cell_wanted.emit(OFFERS_BY_HOUR, self.session.selected_row, "")

    def _forget_settings(self) -> None:
        self._settings_wanted = False
        self.subject_changed.emit()

    def _dismiss(self) -> None:
        commit_pending_edit(self)
        self.session.select(None)
        self._forget_settings()

    def _follow_link(self, link: str) -> None:
        self.session.select(self._link_targets[int(link)])


def _title_of(case: Case, element: Element) -> str:
    title = with_noun(TABLES[element.table].noun.capitalize(), element.name)
    return with_name(title, name_of(case, element.table, element.name))
