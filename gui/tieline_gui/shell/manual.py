"""The manual: README.md and the pages of docs/, read inside the application."""

import re
from collections.abc import Callable
from html import escape
from itertools import pairwise
from pathlib import Path

from markdown_it import MarkdownIt
from PySide6.QtCore import QEvent, QSize, Qt, QUrl, SignalInstance
from PySide6.QtGui import QImage, QKeySequence, QResizeEvent, QTextDocument
from PySide6.QtWidgets import QListWidget, QPushButton, QTextBrowser, QWidget

from tieline_gui.widgets import theme
from tieline_gui.widgets.controls import push_button
from tieline_gui.widgets.layouts import frame_around, hbox, split, vbox

_PACKED = Path(__file__).parents[1] / "pages"  # in a wheel or a bundle
FOLDER = _PACKED if _PACKED.is_dir() else Path(__file__).parents[3]
HOME = FOLDER / "README.md"
Resource = QTextDocument.ResourceType
MARGIN = 18

_STYLE = """
a {{ color: {accent}; }}
h2, h3 {{ margin-top: 20px; }}
p, li {{ line-height: 120%; }}
code, pre {{ font-family: 'DejaVu Sans Mono', Menlo, Consolas, monospace; }}
pre {{ background: {window}; white-space: pre-wrap; }}
table {{ border-collapse: collapse; margin: 8px 0; }}
th, td {{ border: 1px solid {border}; padding: 4px 8px; }}
th {{ background: {window}; text-align: left; }}
"""


def as_html(path: Path) -> str:
    """Render a Markdown file, or show any other as plain text."""
    text = path.read_text(encoding="utf-8")
    if path.suffix != ".md":
        return f"<pre style='background: transparent'>{escape(text)}</pre>"
    markdown = MarkdownIt("commonmark", {"html": False}).enable("table")
    tokens = markdown.parse(text)
    for token, next_token in pairwise(tokens):
        if token.type == "heading_open":
            token.attrSet("id", _anchor(next_token.content))
    html = markdown.renderer.render(tokens, markdown.options, {})
    html = html.replace("<p><img ", "<p style='line-height: 100%'><img ")  # or a picture gets a gap below it
    return html.replace("\n</code></pre>", "</code></pre>")


def contents() -> dict[Path, str]:
    """Return each page with its title, in the order of the README's table."""
    table = HOME.read_text(encoding="utf-8").partition("## Manual")[2]
    listed = [FOLDER / name for name in re.findall(r"\((docs/[\w-]+\.md)\)", table)]
    paths = [HOME, *listed, *sorted(FOLDER.glob("docs/*.md"))]
    return {path: _title(path) for path in paths}


def _anchor(heading: str) -> str:
    """Named as GitHub names it, so that one link serves both."""
    words = re.sub(r"[^\w\- ]", "", heading.lower())
    return words.replace(" ", "-")


def _title(path: Path) -> str:
    first_line = path.read_text(encoding="utf-8").partition("\n")[0]
    return first_line.lstrip("# ")


class Page(QTextBrowser):
    """Shows a Markdown or text file, and follows its links."""

    def __init__(self, path: Path) -> None:
        super().__init__(openExternalLinks=True, verticalScrollBarPolicy=Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self._pictures: dict[QUrl, QImage] = {}  # at full size
        self.document().setDocumentMargin(MARGIN)
        self.open(path)

    @property
    def path(self) -> Path:
        """The file on show."""
        return Path(self.historyUrl(0).toLocalFile())

    def open(self, path: Path) -> None:
        """Show a file, as following a link to it would."""
        self.setSource(QUrl.fromLocalFile(path))

    def doSetSource(self, name: QUrl | str, type: Resource = Resource.UnknownResource) -> None:
        # Qt's own Markdown has no anchors, and takes no style.
        super().doSetSource(self.historyUrl(0).resolved(name), Resource.HtmlResource)

    def loadResource(self, type: int, name: QUrl | str) -> object:
        path = Path(self.source().resolved(QUrl(name)).toLocalFile())
        if type == Resource.ImageResource.value:
            picture = QImage(path)
            self._pictures[QUrl(name)] = picture
            return self._fitted(picture)
        self._pictures.clear()
        try:
            body = as_html(path)
        except (OSError, UnicodeDecodeError):
            body = f"<p>{escape(path.name)} is not among the pages that came with this copy of Tieline.</p>"
        style = _STYLE.format(**vars(theme.current))
        return f"<html><head><style>{style}</style></head><body>{body}</body></html>"

    def _fitted(self, picture: QImage) -> QImage:
        """Left to Qt, a picture is scaled so coarsely that its words cannot be read."""
        if picture.isNull():
            return picture
        room = max(self.viewport().width() - 2 * MARGIN, 1)
        width = min(picture.width(), room)
        ratio = self.devicePixelRatio()
        fitted = picture.scaledToWidth(int(width * ratio), Qt.TransformationMode.SmoothTransformation)
        fitted.setDevicePixelRatio(ratio)
        return fitted

    def resizeEvent(self, event: QResizeEvent) -> None:
        for name, picture in self._pictures.items():
            self.document().addResource(Resource.ImageResource, name, self._fitted(picture))
        super().resizeEvent(event)

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange:
            position = self.verticalScrollBar().value()
            self.reload()
            self.verticalScrollBar().setValue(position)


class Manual(QWidget):
    """A window with the list of pages on the left, and a page on the right."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, Qt.WindowType.Window, windowTitle="Tieline manual")
        titles = contents()
        self._paths = list(titles)
        self.page = Page(HOME)
        self.contents = QListWidget(accessibleName="Contents")
        self.contents.setWordWrap(True)
        self.contents.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.contents.addItems(list(titles.values()))
        self.contents.currentRowChanged.connect(self._open)
        keys = QKeySequence.StandardKey
        back = _history_button("Back", keys.Back, self.page.backward, self.page.backwardAvailable)
        forward = _history_button("Forward", keys.Forward, self.page.forward, self.page.forwardAvailable)
        self.page.historyChanged.connect(self._mark_page)
        side = frame_around(vbox(hbox(back, forward, margin=6), self.contents))
        self.setLayout(vbox(split((side, 280), (self.page, 920))))
        self.resize(self.screen().availableSize().boundedTo(QSize(1200, 760)))
        self._mark_page()

    def _open(self, row: int) -> None:
        if row >= 0 and self._paths[row] != self.page.path:
            self.page.open(self._paths[row])

    def _mark_page(self) -> None:
        path = self.page.path
        self.contents.setCurrentRow(self._paths.index(path) if path in self._paths else -1)


def _history_button(
    text: str, key: QKeySequence.StandardKey, go: Callable[[], object], availability: SignalInstance
) -> QPushButton:
    button = push_button(text, go)
    button.setShortcut(QKeySequence(key))
    button.setEnabled(False)
    availability.connect(button.setEnabled)
    return button
