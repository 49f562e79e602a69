"""The Help menu's two pages."""

from PySide6.QtWidgets import QMessageBox, QWidget

from tieline import __version__

GUIDE = """
<h3>Clear a market in three steps</h3>
<ol>
<li>Open a case or an example.</li>
<li>Press <b>Clear</b> (F5). The status bar says whether the result passed verification.</li>
<li>Click a bus. The inspector says why it has its price.</li>
</ol>
<p>Change any number in the inspector or under <b>Tables</b>, clear again, and open <b>Compare</b> to see what moved.
Every edit can be undone.</p>
<p><b>File &gt; Import</b> brings in your own network, a feeder, or offers, loads and profiles from a spreadsheet.
Dropping the file on the window does the same.</p>
<h3>On the diagram</h3>
<table cellspacing="3">
<tr><td>Pan</td><td>Drag the background, or use the arrow keys</td></tr>
<tr><td>Zoom</td><td>The wheel, or + and -. Home fits the whole network</td></tr>
<tr><td>Find</td><td>Ctrl+F, then type an id</td></tr>
<tr><td>Move a bus</td><td>Drag it</td></tr>
<tr><td>Open or fold a feeder&nbsp;&nbsp;</td><td>Double-click its name</td></tr>
<tr><td>Add</td><td>Choose Bus, Line, Generator or Load, then click. Esc ends that</td></tr>
<tr><td>Delete</td><td>Select it and press Delete</td></tr>
</table>
"""


def show_guide(parent: QWidget) -> None:
    QMessageBox.about(parent, "Quick guide", GUIDE)


def show_about(parent: QWidget) -> None:
    text = f"<h3>Tieline {__version__}</h3>Clears electricity markets across transmission and distribution."
    QMessageBox.about(parent, "About Tieline", f"{text}<p>Built on Qt, pyqtgraph, Pyomo, HiGHS, SciPy and pandas.</p>")
