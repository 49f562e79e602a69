# PyInstaller's recipe. bundle.py runs it.
import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_submodules, copy_metadata

sys.path.insert(0, SPECPATH)
import contents
import licences

UNWANTED = [
    "dss_python_backend._dss_capid",  # a debugging build
    "readline",  # GPL
    "scs._scs_mkl",  # 148 MB, and not free. SCS then uses its own factorisation
    "tkinter",
    *(f"PySide6.Qt{name}" for name in ("DBus", "Network", "Test", "UiTools")),
]
# The system's libraries that a Linux desktop may lack, or have in another version. Copies of the rest would clash
# with its drivers and themes.
CARRIED = [f"lib{name}*" for name in ("bz2", "crypto", "ffi", "lzma", "sqlite3", "ssl", "xcb-", "xkbcommon")]


def is_core(module):
    return {"contrib", "tests"}.isdisjoint(module.split("."))


analysis = Analysis(
    ["entry.py"],
    pathex=[str(package.parent) for package in contents.PACKAGES],
    hiddenimports=[
        *contents.own_modules(),
        *collect_submodules("pyomo", is_core),
        *collect_submodules("fontTools.ttLib"),  # it loads a font's tables by name, to embed a chart's font in a PDF
        *collect_submodules("loky"),
        *collect_submodules("tzdata"),
        "_cffi_backend",
    ],
    datas=[
        *contents.own_data(),
        *collect_data_files("dss"),
        *collect_data_files("tzdata"),
        *collect_data_files("reportlab", excludes=["**/DarkGarden*"]),  # a GPL font
        *(files for name in contents.dependencies() for files in copy_metadata(name)),  # reports name the versions
    ],
    excludes=[*contents.strangers(), *UNWANTED],
    hooksconfig={"matplotlib": {"backends": ["Agg", "SVG", "PDF"]}},
    # numba caches by the source's path
    module_collection_mode={"tieline.components.units.best_response.dynamic_program": "py"},
)
analysis.exclude_system_libraries(CARRIED)

texts = Path(workpath, "THIRD-PARTY.txt")
copied = [Path(source) for _, source, kind in analysis.binaries if kind == "BINARY"]
texts.write_text(licences.third_party(copied, "pyinstaller"), encoding="utf-8")
analysis.datas.append((f"tieline_gui/pages/{texts.name}", str(texts), "DATA"))

code, icon = PYZ(analysis.pure), str(contents.ROOT / "build" / "tieline.png") if sys.platform == "win32" else None
programs = [
    EXE(code, analysis.scripts, exclude_binaries=True, name=name, console=name == "tieline", icon=icon)
    for name in ("tieline", "tieline-gui")
]
COLLECT(*programs, analysis.binaries, analysis.datas, name="tieline", upx=False)
