"""Every page, form and header of the examples speaks the user's language, and shows the user's text as text."""

import re

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel

from cases import edited, triangle
from driver import every_panel, texts_of
from tieline.case import edits
from tieline.case.names import with_noun
from tieline.case.schema import SETTINGS, TABLES
from tieline_gui.state.session import ELEMENT_TABLES, Element
from tieline_gui.widgets.captions import caption_of, heading_of, with_headings
from tieline_resources import examples

BLEMISHES = {
    "a raw name": r"\b[a-z]+(_[a-z]+)+\b",
    "a backtick": r"`",
    "a noun twice": r"(?i)\b(line|bus|feeder|load|link|hub|unit|resource) \1\b",
    "a unit twice": r"(?i)\b(\w+) \(\1\)",
    "an abbreviation in small letters": r"\b([Dd]?[Ll]mps?|Dso|Iso|[Vv]oll)\b",
}
QUICK = ("two-units",)


def blemishes(texts):
    """Each with a little of the text around it."""
    found = set()
    for text in set(texts):
        for kind, pattern in BLEMISHES.items():
            for match in re.finditer(pattern, text):
                found.add(f"{kind}: {text[max(match.start() - 50, 0) : match.end() + 30]}")
    return sorted(found)


def walk(user):
    """The texts of the overview, each page under each choice, each kind of form, each table and the options."""
    window, bench, session = user.window, user.bench, user.session
    texts = []
    for _, panel in every_panel(user):
        texts += texts_of(window)
        for box in getattr(panel, "choosers", {}).values():
            for index in range(1, min(box.count(), 4)):
                user.choose(box, box.itemText(index))
                texts += texts_of(panel)
    bench.inspector.all_fields.setChecked(True)
    for table in ELEMENT_TABLES:
        for name in edits.ids(user.case, table)[-2:]:
            session.select(Element(table, name))
            user.settle()
            texts += texts_of(bench.inspector)
    user.menu("Edit", "Case settings")
    texts += texts_of(bench.inspector)
    for table in ("settings", *user.case.tables):
        session.cell_wanted.emit(table, -1, "")
        user.settle()
        texts += texts_of(bench.editor)
    user.will_answer("Cancel", lambda dialog: texts.extend(texts_of(dialog)))
    user.press("Options")
    return texts


@pytest.mark.parametrize(
    "name", [name if name in QUICK else pytest.param(name, marks=pytest.mark.slow) for name in examples()]
)
def test_an_example_shows_no_raw_name_and_no_stutter(user, name):
    user.open(examples()[name].path, clear=True)
    texts = walk(user)
    assert "Dispatch" in texts and "P max (MW)" in texts
    own_cells = set(user.case.overrides["column"])  # the case's data, which names columns as files do
    credit = user.case.settings.get("credit", "")  # it may name its source's files
    found = blemishes({text.replace(credit, "") for text in texts} - own_cells)
    assert not found, "\n".join(found)


@pytest.mark.parametrize("text", ["p_max_mw", "`price`", "Line Line 3", "Limit a (A)", "lmp prices", "Lmp"])
def test_each_blemish_is_recognised(text):
    assert blemishes([text])


def test_a_message_names_columns_by_their_headings_but_leaves_the_users_words():
    message = "p_min_mw is above p_max_mw. See my_unit, 'limit_mw' and reserve_offers.csv."
    assert with_headings(message) == "“P min” is above “P max”. See my_unit, 'limit_mw' and reserve_offers.csv."


def test_no_two_columns_of_a_table_share_a_caption():
    for table in (SETTINGS, *TABLES.values()):
        captions = [caption_of(column) for column in table.columns]
        assert len(set(captions)) == len(captions), table.name
        assert not blemishes(captions)
    assert heading_of(TABLES["lines"].column("limit_a")) == "Current limit"


@pytest.mark.parametrize(
    ("name", "words"), [("3", "line 3"), ("Line 3", "Line 3"), ("line3", "line3"), ("Lineville", "line Lineville")]
)
def test_an_id_that_begins_with_its_noun_stands_alone(name, words):
    assert with_noun("line", name) == words


def test_ids_with_nouns_and_tags_are_shown_as_they_are(user):
    case = triangle().replace(settings={"name": "<b>Mine</b>", "description": "<b>Ours</b>", "currency": "<b>kr"})
    for table, old, new in (("lines", "North-City", "Line 3"), ("buses", "City", "<b>City</b>")):
        row = edits.ids(case, table).index(old)
        case = edits.with_cells(case, table, {(row, TABLES[table].key): new})
    user.open(edited(case, "resources", "Gas", name="<b>Gas</b>", fuel="<b>Methane</b>"), clear=True)
    texts = walk(user)
    assert any("Line 3 at its limit" in text for text in texts) and not blemishes(texts)
    for word in ("Mine", "Ours", "City", "Methane"):  # taken for markup, a word would lose its tags
        having_it = [text for text in texts if re.search(rf"(?<!-){word}", text)]
        assert having_it and all(f"<b>{word}" in text for text in having_it), having_it
    guessing = [each.text() for each in user.window.findChildren(QLabel) if each.textFormat() == Qt.TextFormat.AutoText]
    assert not any("<b>" in text for text in guessing)
