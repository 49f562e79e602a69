"""The light and dark themes. Every scale stays distinct under the common kinds of colour blindness."""

from dataclasses import dataclass

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QGuiApplication, QPalette
from PySide6.QtWidgets import QApplication


@dataclass(frozen=True)
class Theme:
    name: str
    window: str
    surface: str
    stripe: str
    border: str
    text: str
    muted: str
    accent: str
    on_accent: str
    selected: str
    wire: str
    good: str
    warning: str
    bad: str
    binding: str
    loaded: str
    warning_tint: str
    bad_tint: str
    series: tuple[str, ...]  # after Okabe and Ito
    scale: tuple[str, ...]  # from cheap to dear


LIGHT = Theme(
    "light", "#f2f4f7", "#ffffff", "#f7f9fb", "#d3d9e0", "#1b2430", "#5b6675", "#1463c2", "#ffffff", "#d7e7fa",
    "#8691a0", "#12734a", "#8a5a00", "#c02626", "#b5179e", "#3d4654", "#fff3d1", "#fde3e1",
    ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#b8a900", "#8c96a3"),
    ("#1f5fa8", "#7fb6de", "#f3f0dc", "#f6a94f", "#c9411b"),
)  # fmt: skip
DARK = Theme(
    "dark", "#1c2129", "#14181e", "#191e25", "#343c48", "#e3e8ef", "#9ba7b6", "#62a8ff", "#0b1420", "#24405f",
    "#667282", "#5ad39a", "#f0bd5a", "#ff8580", "#ff6ee4", "#c9d2de", "#3d3216", "#47211f",
    ("#4aa3e0", "#f0b030", "#2cc79b", "#e08fbc", "#a3dbff", "#f07d33", "#e6dc55", "#7d8896"),
    ("#4db2ff", "#3f7fb5", "#8b919a", "#e0943f", "#ff6238"),
)  # fmt: skip

current = LIGHT

_STYLE = """
QToolBar {{ background: {window}; border: none; border-bottom: 1px solid {border}; padding: 3px 4px; spacing: 2px; }}
QToolBar::separator {{ background: {border}; width: 1px; margin: 5px 4px; }}
QToolButton {{ border: 1px solid transparent; border-radius: 4px; padding: 3px 4px; }}
QToolButton:hover, QToolButton:focus {{ border-color: {border}; background: {surface}; }}
QToolButton:checked, QToolButton:pressed {{ background: {selected}; }}
QToolButton::menu-indicator {{ image: none; }}
#primary {{ background: {accent}; color: {on_accent}; font-weight: bold; border-radius: 4px; padding: 4px 10px; }}
#primary:disabled {{ background: {border}; color: {muted}; }}
QTabWidget::pane {{ border: none; border-top: 1px solid {border}; background: {surface}; }}
QTabBar::tab {{ padding: 5px 8px; border: none; border-bottom: 2px solid transparent; color: {muted}; }}
QTabBar::tab:selected {{ color: {text}; border-bottom-color: {accent}; }}
QTabBar::tab:hover, QTabBar::tab:focus {{ background: {selected}; }}
QHeaderView::section {{ background: {window}; color: {muted}; border: none; border-right: 1px solid {border};
    border-bottom: 1px solid {border}; padding: 2px 6px; }}
QHeaderView, QTableCornerButton::section {{ background: {window}; border: none; }}
QTableView, QTreeView, QListView, QScrollArea, QTextBrowser {{ border: none; gridline-color: {window}; }}
QTreeView::item {{ padding: 2px 0; }}
QListWidget::item {{ padding: 2px 4px; }}
QLineEdit {{ background: {surface}; border: 1px solid {border}; border-radius: 3px; padding: 2px; }}
QLineEdit:focus {{ border-color: {accent}; }}
QCheckBox::indicator:unchecked {{ background: {surface}; border: 1px solid {wire}; border-radius: 2px; }}
QScrollBar {{ background: transparent; }}
QScrollBar:vertical {{ width: 11px; }}
QScrollBar:horizontal {{ height: 11px; }}
QScrollBar::handle {{ background: {border}; border-radius: 3px; margin: 2px; }}
QScrollBar::handle:vertical {{ min-height: 24px; }}
QScrollBar::handle:horizontal {{ min-width: 24px; }}
QScrollBar::handle:hover {{ background: {wire}; }}
QScrollBar::add-line, QScrollBar::sub-line {{ width: 0; height: 0; }}
QScrollBar::add-page, QScrollBar::sub-page {{ background: none; }}
QSlider::groove {{ background: {border}; height: 4px; border-radius: 2px; }}
QSlider::handle {{ background: {accent}; width: 14px; margin: -5px 0; border-radius: 7px; }}
QSlider::handle:hover, QSlider::handle:focus {{ background: {text}; }}
QSlider::handle:disabled {{ background: {border}; }}
QSplitter::handle {{ background: {border}; }}
QStatusBar {{ border-top: 1px solid {border}; }}
QStatusBar::item {{ border: none; }}
QToolTip {{ background: {surface}; color: {text}; border: 1px solid {border}; padding: 4px; }}
QProgressBar {{ border: none; background: {border}; border-radius: 3px; max-height: 6px; }}
QProgressBar::chunk {{ background: {accent}; border-radius: 3px; }}
#ruled {{ border-top: 1px solid {border}; }}
#surface {{ background: {surface}; }}
#muted {{ color: {muted}; }}
#heading {{ color: {muted}; font-weight: bold; }}
#warning {{ background: {warning_tint}; }}
#bad {{ background: {bad_tint}; }}
#card {{ background: {surface}; border: 1px solid {border}; border-radius: 6px; text-align: left; }}
#lesson_title {{ font-weight: bold; }}
#lesson_setting {{ color: {accent}; font-weight: bold; }}
#lesson_question {{ background: {selected}; border-radius: 4px; padding: 8px; }}
#lesson_notice {{ background: {warning_tint}; border-radius: 4px; padding: 6px; }}
QPushButton#card:hover, QPushButton#card:focus {{ border-color: {accent}; }}
"""


def apply(choice: str) -> None:
    """Use "light", "dark", or for anything else the system's own."""
    global current
    system_is_dark = QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
    current = {"light": LIGHT, "dark": DARK}.get(choice, DARK if system_is_dark else LIGHT)
    application = QApplication.instance()
    assert isinstance(application, QApplication)
    if application.property("theme") != current.name:
        application.setProperty("theme", current.name)
        application.setStyleSheet("")
        application.setStyle("Fusion")
        application.setPalette(_palette(current))
        application.setStyleSheet(_STYLE.format(**vars(current)) + _lesson_sizes(application.font().pointSizeF()))


def enlarged(scale: float) -> str:
    """Tables keep their size, since they would lose their figures to an ellipsis."""
    points = QApplication.font().pointSizeF()
    tables = f"QTableView, QHeaderView {{ font-size: {points:.1f}pt; }}"
    return f"QWidget {{ font-size: {scale * points:.1f}pt; }} {tables} {_lesson_sizes(scale * points)}"


def _lesson_sizes(points: float) -> str:
    body = f"#lesson_text, #lesson_question, #lesson_setting {{ font-size: {1.15 * points:.1f}pt; }}"
    return f"{body} #lesson_title {{ font-size: {1.4 * points:.1f}pt; }}"


def _palette(theme: Theme) -> QPalette:
    role, palette = QPalette.ColorRole, QPalette(QColor(theme.window), QColor(theme.window))
    texts = (role.WindowText, role.Text, role.ButtonText, role.HighlightedText, role.ToolTipText)
    colours = {
        **dict.fromkeys(texts, theme.text),
        **dict.fromkeys((role.Link, role.LinkVisited, role.Accent), theme.accent),
        role.Base: theme.surface,
        role.AlternateBase: theme.stripe,
        role.Highlight: theme.selected,
        role.PlaceholderText: theme.muted,
    }
    for each, colour in colours.items():
        palette.setColor(each, QColor(colour))
    for each in texts:
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(theme.wire))
    return palette


def phase_colour(phases: str) -> str:
    """One for each single phase, and one for any two. A balanced feeder takes that of phase a."""
    return current.series[{"": 0, "a": 0, "b": 1, "c": 2}.get(phases, 3)]
