"""The Help menu's pages. The manual's reader loads on first use, to keep the start quick."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QMessageBox, QTabWidget, QWidget

from tieline import __version__
from tieline_gui.widgets.controls import bring_forward, push_button
from tieline_gui.widgets.layouts import STRETCH, hbox, vbox
from tieline_gui.widgets.text import label

# Only the bundle has the last, since only it carries other people's libraries.
LEGAL_PAGES = {"Licence": "LICENSE", "Notices": "NOTICE.md", "Libraries' licences": "THIRD-PARTY.txt"}

GUIDE = """
<h3>Clear a market in three steps</h3>
<ol>
<li>Open a case or an example.</li>
<li>Press <b>Clear</b> (F5). The overview says whether to accept the result.</li>
<li>Turn to <b>Diagram</b> and click a bus. The inspector says why it has its price.</li>
</ol>
<p>Change any number in the inspector or under <b>Tables</b>, clear again, and open <b>Results &gt; Compare</b>.
Every edit can be undone.</p>
<p><b>File &gt; Import</b> brings in your own network, a feeder, or offers, loads and profiles from a spreadsheet.
Dropping the file on the window does the same.</p>
<h3>On the diagram</h3>
<table cellspacing="3">
<tr><td>Pan</td><td>Drag the background, or use the arrow keys</td></tr>
<tr><td>Zoom</td><td>The wheel, or + and -. Home fits the whole network</td></tr>
<tr><td>Find</td><td>Ctrl+F, then type an id or a name</td></tr>
<tr><td>Move a bus</td><td>Drag it</td></tr>
<tr><td>Open or fold a feeder&nbsp;&nbsp;</td><td>Double-click its name</td></tr>
<tr><td>Add</td><td>Choose Bus, Line, Generator or Load, then click. Esc ends that</td></tr>
<tr><td>Delete</td><td>Select it and press Delete</td></tr>
</table>
"""


def show_guide(parent: QWidget) -> None:
    """Show the quick guide."""
    QMessageBox.about(parent, "Quick guide", GUIDE)


def show_manual(parent: QWidget) -> None:
    """Bring the manual's window forward. There is only ever one."""
    from tieline_gui.shell.manual import Manual

    manual = parent.findChild(Manual)
    if manual is None:
        manual = Manual(parent)
    bring_forward(manual)


def show_about(parent: QWidget) -> None:
    """Show the version, the licence and the notices."""
    from tieline_gui.shell.manual import FOLDER, Page

    dialog = QDialog(parent, windowTitle="About Tieline")
    tabs = QTabWidget()
    for title, name in LEGAL_PAGES.items():
        if (FOLDER / name).exists():
            tabs.addTab(Page(FOLDER / name), title)
    heading = label(f"Tieline {__version__}", scale=1.5)
    purpose = label("Clears electricity markets across transmission and distribution.")
    buttons = hbox(STRETCH, push_button("Close", dialog.accept))
    dialog.setLayout(vbox(heading, purpose, tabs, buttons, margin=14, spacing=8))
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.resize(760, 600)
    dialog.open()
