"""Build the stand-alone folder dist/tieline. `python3 packaging/run.py bundle` installs what this needs."""

import shutil
import subprocess
import sys
from pathlib import Path
from time import monotonic

from contents import ROOT
from PySide6.QtGui import QGuiApplication

from tieline_gui.widgets import icons

HERE, BUNDLE, ICON = ROOT / "packaging", ROOT / "dist" / "tieline", ROOT / "build" / "tieline.png"


def draw_icon(path: Path) -> None:
    application = QGuiApplication(["bundle", "-platform", "offscreen"])
    path.parent.mkdir(exist_ok=True)
    icons.logo().pixmap(256).save(str(path))
    application.shutdown()


def furnish() -> None:
    """Put what a user looks for beside the programs."""
    pages = BUNDLE / "_internal" / "tieline_gui" / "pages"
    for name in ("LICENSE", "NOTICE.md", "THIRD-PARTY.txt"):
        shutil.copy(pages / name, BUNDLE)
    if sys.platform == "linux":
        shutil.copytree(HERE / "desktop", BUNDLE / "desktop")
        shutil.copy(ICON, BUNDLE / "desktop")


def main() -> None:
    started = monotonic()
    draw_icon(ICON)
    recipe = [sys.executable, "-P", "-m", "PyInstaller", "--noconfirm", "--log-level=WARN", str(HERE / "tieline.spec")]
    if subprocess.call(recipe, cwd=ROOT):
        sys.exit("The build failed, for the reason that PyInstaller gives above.")
    furnish()
    size = sum(path.lstat().st_size for path in BUNDLE.rglob("*"))
    print(f"Built {BUNDLE}: {size / 1e6:.0f} MB in {monotonic() - started:.0f} s.")


if __name__ == "__main__":
    main()
