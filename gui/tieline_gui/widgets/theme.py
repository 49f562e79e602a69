"""The light and dark themes. Every scale stays distinct under the common kinds of colour blindness."""

from dataclasses import dataclass

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QGuiApplication, QPalette
from PySide6.QtWidgets import QApplication

from tieline.views import palette as chart_palette


@dataclass(frozen=True)
class Theme:
    """The colours of one theme, as "#rrggbb"."""

    name: str
    window: str  # behind toolbars and headers
    surface: str  # behind tables, charts and the diagram
    stripe: str  # every other row of a table
    border: str
    text: str
    muted: str  # less important text
    accent: str
    on_accent: str  # text on the accent colour
    selected: str
    wire: str  # a line of the network, and anything disabled
    good: str
    warning: str
    bad: str
    binding: str  # a limit that binds
    loaded: str  # a heavily loaded line, and the symbols of resources and loads
    good_tint: str
    warning_tint: str
    bad_tint: str
    charts: chart_palette.Palette

    @property
    def series(self) -> tuple[str, ...]:
        """The colours of the charts' series."""
        return self.charts.series

    @property
    def scale(self) -> tuple[str, ...]:
        """The colours of prices, from cheap to dear."""
        return self.charts.scale


LIGHT = Theme(
    name="light",
    window=chart_palette.LIGHT.empty,
    surface="#ffffff",
    stripe="#f7f9fb",
    border=chart_palette.LIGHT.backdrop,
    text=chart_palette.LIGHT.ink,
    muted=chart_palette.LIGHT.muted,
    accent="#1463c2",
    on_accent="#ffffff",
    selected="#d7e7fa",
    wire="#8691a0",
    good="#12734a",
    warning=chart_palette.LIGHT.warning,
    bad=chart_palette.LIGHT.bad,
    binding=chart_palette.LIGHT.binding,
    loaded=chart_palette.LIGHT.neutral,
    good_tint="#dcf3e6",
    warning_tint="#fff3d1",
    bad_tint="#fde3e1",
    charts=chart_palette.LIGHT,
)
DARK = Theme(
    name="dark",
    window=chart_palette.DARK.empty,
    surface="#14181e",
    stripe="#191e25",
    border=chart_palette.DARK.backdrop,
    text=chart_palette.DARK.ink,
    muted=chart_palette.DARK.muted,
    accent="#62a8ff",
    on_accent="#0b1420",
    selected="#24405f",
    wire="#667282",
    good="#5ad39a",
    warning=chart_palette.DARK.warning,
    bad=chart_palette.DARK.bad,
    binding=chart_palette.DARK.binding,
    loaded=chart_palette.DARK.neutral,
    good_tint="#17382a",
    warning_tint="#3d3216",
    bad_tint="#47211f",
    charts=chart_palette.DARK,
)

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
#views::tab {{ padding: 7px 16px; }}
#pages {{ background: {window}; border-right: 1px solid {border}; outline: none; }}
#pages::item {{ padding: 3px 4px 3px 12px; }}
#pages::item:disabled {{ color: {muted}; padding-left: 6px; }}
#pages::item:selected {{ background: {selected}; color: {text}; }}
QFileDialog #backButton {{ qproperty-arrowType: LeftArrow; }}
QFileDialog #forwardButton {{ qproperty-arrowType: RightArrow; }}
QFileDialog #toParentButton {{ qproperty-arrowType: UpArrow; }}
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
#good_verdict {{ background: {good_tint}; border: 1px solid {good}; border-radius: 6px; }}
#warning_verdict {{ background: {warning_tint}; border: 1px solid {warning}; border-radius: 6px; }}
#bad_verdict {{ background: {bad_tint}; border: 1px solid {bad}; border-radius: 6px; }}
#plain_text {{ font-weight: bold; }}
#good_text {{ color: {good}; font-weight: bold; }}
#warning_text {{ color: {warning}; font-weight: bold; }}
#bad_text {{ color: {bad}; font-weight: bold; }}
#link_text {{ color: {accent}; }}
#notice[leads="true"]:hover, #notice:focus {{ background: {selected}; border-radius: 4px; }}
#card[leads="true"]:hover, #card[leads="true"]:focus {{ border-color: {accent}; }}
#lesson_title {{ font-weight: bold; }}
#lesson_setting {{ color: {accent}; font-weight: bold; }}
#lesson_question {{ background: {selected}; border-radius: 4px; padding: 8px; }}
#lesson_notice {{ background: {warning_tint}; border-radius: 4px; padding: 6px; }}
QPushButton#card:hover, QPushButton#card:focus {{ border-color: {accent}; }}
"""


def apply(choice: str) -> None:
    """Use "light", "dark", or for anything else the system's own."""
    global current
    current = _theme_named(choice)
    application = QApplication.instance()
    assert isinstance(application, QApplication)
    if application.property("theme") == current.name:
        return
    application.setProperty("theme", current.name)
    application.setStyleSheet("")
    application.setStyle("Fusion")
    application.setPalette(_palette(current))
    colours = _STYLE.format(**vars(current))
    application.setStyleSheet(colours + _lesson_sizes(application.font().pointSizeF()))


def enlarged(scale: float) -> str:
    """Return a style sheet for larger text."""
    points = scale * QApplication.font().pointSizeF()
    return f"QWidget {{ font-size: {points:.1f}pt; }} {_lesson_sizes(points)}"


def phase_colour(phases: str) -> str:
    """Return the colour of a single phase, or the one for any two. A balanced feeder takes that of phase a."""
    return current.charts[chart_palette.phase_colour(phases)]


def _theme_named(choice: str) -> Theme:
    if choice == "light":
        return LIGHT
    if choice == "dark":
        return DARK
    system_is_dark = QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
    return DARK if system_is_dark else LIGHT


def _lesson_sizes(points: float) -> str:
    body = f"#lesson_text, #lesson_question, #lesson_setting {{ font-size: {1.15 * points:.1f}pt; }}"
    title = f"#lesson_title {{ font-size: {1.4 * points:.1f}pt; }}"
    return f"{body} {title}"


def _palette(theme: Theme) -> QPalette:
    role = QPalette.ColorRole
    palette = QPalette(QColor(theme.window), QColor(theme.window))
    for text_role in (role.WindowText, role.Text, role.ButtonText, role.HighlightedText, role.ToolTipText):
        palette.setColor(text_role, QColor(theme.text))
        palette.setColor(QPalette.ColorGroup.Disabled, text_role, QColor(theme.wire))
    for accent_role in (role.Link, role.LinkVisited, role.Accent):
        palette.setColor(accent_role, QColor(theme.accent))
    palette.setColor(role.Base, QColor(theme.surface))
    palette.setColor(role.AlternateBase, QColor(theme.stripe))
    palette.setColor(role.Highlight, QColor(theme.selected))
    palette.setColor(role.PlaceholderText, QColor(theme.muted))
    return palette
