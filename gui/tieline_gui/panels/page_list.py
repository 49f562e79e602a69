"""The list of result pages, under the headings of their groups."""

from collections.abc import Sequence

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from tieline_gui.panels.registry import Entry

PADDING = 40  # pixels beside the longest title, which leave room for a scroll bar
_INDEX_ROLE = Qt.ItemDataRole.UserRole


class PageList(QListWidget):
    """Pages are known by their index among the entries. The headings cannot be chosen, and the keys skip them."""

    page_chosen = Signal(int)

    def __init__(self) -> None:
        super().__init__(accessibleName="Result pages")
        self.setObjectName("pages")
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.page_items: list[QListWidgetItem] = []
        self.currentItemChanged.connect(self._announce)

    def list_pages(self, entries: Sequence[Entry]) -> None:
        """Replace the pages, without a signal."""
        self.blockSignals(True)
        self.clear()
        self.page_items = []
        group = ""
        for index, entry in enumerate(entries):
            if entry.group != group:
                group = entry.group
                self._add_heading(group)
            item = QListWidgetItem(entry.title, self)
            item.setData(_INDEX_ROLE, index)
            self.page_items.append(item)
        self.blockSignals(False)
        widths = [self.fontMetrics().horizontalAdvance(entry.title) for entry in entries]
        least_width = self.fontMetrics().horizontalAdvance("Problems (000)")
        self.setFixedWidth(max([least_width, *widths]) + PADDING)

    def mark(self, index: int) -> None:
        """Show which page is the current one, without a signal."""
        self.blockSignals(True)
        self.setCurrentItem(self.page_items[index])
        self.blockSignals(False)

    def _add_heading(self, group: str) -> None:
        heading = QListWidgetItem(group.upper(), self)
        heading.setFlags(Qt.ItemFlag.NoItemFlags)
        heading.setTextAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignBottom)
        heading.setSizeHint(QSize(0, 2 * self.fontMetrics().height()))
        font = self.font()
        font.setPointSizeF(0.85 * font.pointSizeF())
        font.setBold(True)
        heading.setFont(font)

    def _announce(self, item: QListWidgetItem | None) -> None:
        if item is not None and item.data(_INDEX_ROLE) is not None:
            self.page_chosen.emit(item.data(_INDEX_ROLE))
