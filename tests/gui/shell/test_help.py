"""The Help menu, by clicks."""

import re
from pathlib import Path

import pytest
from PySide6.QtCore import QUrl
from PySide6.QtGui import QTextDocument
from PySide6.QtWidgets import QApplication, QTabWidget

from tieline_gui.shell.manual import FOLDER, Manual, Page, as_html, contents
from tieline_gui.widgets import theme


@pytest.fixture
def manual(user):
    user.menu("Help", "Manual")
    return user.window.findChild(Manual)


def follow(user, page, words):
    found = page.document().find(words, 0, QTextDocument.FindFlag.FindCaseSensitively)
    while not found.charFormat().anchorHref():
        found = page.document().find(words, found, QTextDocument.FindFlag.FindCaseSensitively)
        assert not found.isNull()
    found.setPosition(found.selectionStart() + 1)
    page.setTextCursor(found)
    user.click(page.viewport(), page.cursorRect(found).center())


def top_line(page):
    return page.cursorForPosition(page.viewport().rect().adjusted(30, 8, 0, 0).topLeft()).block().text()


def test_links_anchors_back_and_contents(user, manual):
    page = manual.page
    follow(user, page, "Command line")
    assert manual.contents.currentItem().text() == "Command line"
    follow(user, page, "another program's")
    assert page.path.name == "cases.md" and top_line(page) == "Other programs' files"
    user.click(user.button("Back", manual))
    assert page.path.name == "command-line.md"
    user.click(user.button("Forward", manual))
    assert page.path.name == "cases.md"

    item = manual.contents.item(list(contents().values()).index("Importing grids"))
    user.click(manual.contents.viewport(), manual.contents.visualItemRect(item).center())
    follow(user, page, "PSS/E")
    assert page.path.name == "importing-grids.md" and top_line(page) == "PSS/E"


def test_pictures_load_and_fit_and_the_theme_is_followed(user, manual):
    page = manual.page
    follow(user, page, "The window")
    picture = page.document().resource(QTextDocument.ResourceType.ImageResource, QUrl("images/window-dark.png"))
    assert 0.9 < picture.width() / page.viewport().width() < 1
    manual.resize(700, 500)
    user.settle()
    user.until(lambda: page.horizontalScrollBar().maximum() == 0)  # Qt lays out a long page bit by bit
    user.menu("View", "Theme", "Dark")
    assert theme.DARK.window in page.toHtml() and page.path.name == "window.md"
    user.menu("Help", "Manual")
    assert user.window.findChildren(Manual) == [manual]


def test_every_anchor_in_the_manual_is_a_heading():
    pages = {path: as_html(path) for path in (*contents(), FOLDER / "NOTICE.md")}
    for path, html in pages.items():
        for name, anchor in re.findall(r'href="([^"#]*)#([^"]*)"', html):
            assert f'id="{anchor}"' in pages[(path.parent / name).resolve() if name else path], (path.name, anchor)


def test_a_missing_page_is_named(qapp):
    assert "gone.md is not among the pages" in Page(Path("gone.md").absolute()).toPlainText()


def test_about_shows_the_licence_and_the_notices(user):
    user.menu("Help", "About")
    about = QApplication.activeModalWidget()
    tabs = about.findChild(QTabWidget)
    assert "The Tieline authors" in tabs.currentWidget().toPlainText()
    user.tab(tabs.tabBar(), "Notices")
    assert "What the LGPL asks" in tabs.currentWidget().toPlainText()
    user.click(user.button("Close", about))
    assert QApplication.activeModalWidget() is None
