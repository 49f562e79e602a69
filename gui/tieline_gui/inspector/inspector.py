"""The inspector: the selected element, or the case itself when nothing is selected."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel, QScrollArea, QSizePolicy

from tieline.case.schema import SETTINGS, TABLES
from tieline_gui.inspector.details_html import Story
from tieline_gui.inspector.form import Form
from tieline_gui.inspector.store import StoreForm
from tieline_gui.state.session import Element, Session, View
from tieline_gui.widgets.layouts import STRETCH, frame_around, vbox
from tieline_gui.widgets.text import label


class Inspector(View):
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
        self.title, self._heading = label(wrap=True, scale=1.25), label(style="heading")
        self.story = QLabel(textFormat=Qt.TextFormat.RichText, wordWrap=True)
        self.story.setTextInteractionFlags(Qt.TextInteractionFlag.TextBrowserInteraction)
        for text in (self.title, self.story):
            text.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self._heading.setContentsMargins(0, 8, 0, 2)
        self.form: Form | None = None
        self.store = StoreForm(session)
        self._targets: list[Element] = []
        self._layout = vbox(self.store, self._heading, spacing=2)
        self._forms = frame_around(self._layout)
        scroll = QScrollArea(widgetResizable=True, horizontalScrollBarPolicy=Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        scroll.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        scroll.setWidget(frame_around(vbox(self.title, self.story, self._forms, STRETCH, margin=10, spacing=2)))
        self.setLayout(vbox(scroll))
        self.setMinimumWidth(270)
        self.story.linkActivated.connect(lambda link: session.select(self._targets[int(link)]))

    def offer_forms(self, offered: bool) -> None:
        self._forms.setVisible(offered)

    def refresh(self) -> None:
        session, element = self.session, self.session.selection
        noun = TABLES[element.table].noun.capitalize() if element else ""
        name = element.name if element else session.case.name
        self.title.setText(name if name.startswith(noun) else f"{noun} {name}")
        story = Story(session)
        self._targets = story.targets
        self.story.setText(story.html)
        self.store.follow_selection()
        self._heading.setText("Properties" if element else "Settings")
        self._show_form(element.table if element else SETTINGS.name)

    def _show_form(self, table: str) -> None:
        old = self.form
        if old is None or not old.fits(table):
            self.form = Form(self.session, table)
            self._layout.insertWidget(2, self.form)
        assert self.form is not None
        self.form.show_row(self.session.selected_row)
        if old and old is not self.form:
            self.form.show()
            for name, field in old.fields.items():
                if field.hasFocus() and old.table == table:
                    self.form.fields[name].setFocus()
            old.retire()
