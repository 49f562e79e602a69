"""Names stand beside ids, as text."""

from PySide6.QtCore import Qt

from cases import edited, triangle
from driver import assert_every_panel_is_filled
from tieline_gui.diagram.search import search
from tieline_gui.state.session import Element


def named():
    case = edited(triangle(), "buses", "North", name="<i>Upper</i> Falls", area="Hills")
    return edited(case, "resources", "Hydro", name="<b>Big</b> Dam", fuel="Hydro", owner="Town")


def test_a_search_finds_names_and_its_own_suggestions():
    (match,) = search(named(), "falls")
    assert match == (Element("buses", "North"), "North (<i>Upper</i> Falls)")
    assert search(named(), match.text) == [match]
    assert search(named(), "North")[0] == match


def test_the_window_shows_names_as_text(user):
    user.open(named(), clear=True)
    workbench = user.window.workbench
    workbench.diagram.find_element("upper")
    user.settle()
    inspector = workbench.inspector
    assert inspector.title.text() == "Bus North (<i>Upper</i> Falls)"
    assert inspector.title.textFormat() == Qt.TextFormat.PlainText
    assert "Hydro (&lt;b&gt;Big&lt;/b&gt; Dam)" in inspector.details.text()
    assert user.panel("Groups").choosers["Group"].count() == 3
    assert_every_panel_is_filled(user)
