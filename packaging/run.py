#!/usr/bin/env python3
"""Set Tieline up in a virtual environment inside this checkout, and run it.

python3 packaging/run.py [CASE ...]   open the window on an example, or with these arguments of tieline-gui
python3 packaging/run.py test [...]   run the tests, with these arguments of pytest
python3 packaging/run.py setup        only install, the tests' and linters' packages included
python3 packaging/run.py bundle       build the stand-alone folder dist/tieline
"""

from __future__ import annotations

import ctypes
import hashlib
import os
import shlex
import shutil
import subprocess
import sys
import venv
from importlib.util import find_spec
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
CONSTRAINTS = ROOT / "packaging" / "constraints.txt"
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
EXAMPLE = "rts-gmlc-day"

# What Qt loads on Linux and its wheel does not bring: each library's package on Debian, and on Arch.
# Fedora and openSUSE install by the library's own name.
QT_LIBRARIES = {
    "libEGL.so.1": ("libegl1", "libglvnd"),
    "libGL.so.1": ("libgl1", "libglvnd"),
    "libglib-2.0.so.0": ("libglib2.0-0", "glib2"),
    "libdbus-1.so.3": ("libdbus-1-3", "dbus"),
    "libfontconfig.so.1": ("libfontconfig1", "fontconfig"),
    "libxkbcommon.so.0": ("libxkbcommon0", "libxkbcommon"),
}
SCREEN_LIBRARIES = {
    "libX11-xcb.so.1": ("libx11-xcb1", "libx11"),
    "libxkbcommon-x11.so.0": ("libxkbcommon-x11-0", "libxkbcommon-x11"),
    "libxcb-cursor.so.0": ("libxcb-cursor0", "xcb-util-cursor"),
    "libxcb-icccm.so.4": ("libxcb-icccm4", "xcb-util-wm"),
    "libxcb-image.so.0": ("libxcb-image0", "xcb-util-image"),
    "libxcb-keysyms.so.1": ("libxcb-keysyms1", "xcb-util-keysyms"),
    "libxcb-randr.so.0": ("libxcb-randr0", "libxcb"),
    "libxcb-render-util.so.0": ("libxcb-render-util0", "xcb-util-renderutil"),
    "libxcb-shape.so.0": ("libxcb-shape0", "libxcb"),
    "libxcb-sync.so.1": ("libxcb-sync1", "libxcb"),
    "libxcb-xfixes.so.0": ("libxcb-xfixes0", "libxcb"),
    "libxcb-xkb.so.1": ("libxcb-xkb1", "libxcb"),
}


def succeeds(*command: str | Path, quiet: bool = False) -> bool:
    output = subprocess.DEVNULL if quiet else None
    try:
        return subprocess.call([str(word) for word in command], stdout=output, stderr=output) == 0
    except OSError:
        return False


def install_on_system(command: list[str]) -> bool:
    """Only as root, or where sudo asks for no password."""
    prefix = [] if os.geteuid() == 0 else ["sudo", "-n"]
    if prefix and not succeeds(*prefix, "true", quiet=True):
        return False
    print("Installing system packages:", " ".join(command), flush=True)
    if command[0] == "apt-get":
        succeeds(*prefix, "apt-get", "update", quiet=True)
    return succeeds(*prefix, "env", "DEBIAN_FRONTEND=noninteractive", *command)


def loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def install_command(missing: dict[str, tuple[str, str]]) -> list[str]:
    debian, arch = (sorted(set(names)) for names in zip(*missing.values(), strict=True))
    by_library = [f"{library}()(64bit)" for library in missing]
    commands = [
        ["apt-get", "install", "-y", "--no-install-recommends", *debian],
        ["dnf", "install", "-y", *by_library],
        ["zypper", "--non-interactive", "install", *by_library],
        ["pacman", "-S", "--needed", "--noconfirm", *arch],
    ]
    return next((command for command in commands if shutil.which(command[0])), [])


def require_libraries(libraries: dict[str, tuple[str, str]]) -> None:
    if not sys.platform.startswith("linux"):
        return
    missing = {library: packages for library, packages in libraries.items() if not loads(library)}
    if not missing:
        return
    command = install_command(missing)
    if not command:
        sys.exit(f"Qt needs these system libraries. Install them, and run this again: {' '.join(missing)}")
    if not install_on_system(command):
        sys.exit(f"Qt needs some system libraries. Paste this line, and run this again:\nsudo {shlex.join(command)}")


def make_environment() -> None:
    print(f"Making a virtual environment in {ENVIRONMENT}", flush=True)
    # Debian ships Python without the part that puts pip into an environment.
    if find_spec("ensurepip") is None and shutil.which("apt-get"):
        command = ["apt-get", "install", "-y", f"python3.{sys.version_info.minor}-venv"]
        if not install_on_system(command):
            sys.exit(
                f"Python's venv package is missing. Paste this line, and run this again:\nsudo {shlex.join(command)}"
            )
    venv.create(ENVIRONMENT, clear=True, with_pip=True, symlinks=os.name != "nt")


def install(extras: str = "") -> None:
    """Does nothing if the same packages were installed for this checkout before."""
    recipe = str(ROOT).encode() + CONSTRAINTS.read_bytes() + (ROOT / "pyproject.toml").read_bytes()
    stamp = ENVIRONMENT / f"installed-{hashlib.sha256(recipe).hexdigest()[:16]}{extras}"
    if PYTHON.exists() and any(path.name.startswith(stamp.name) for path in ENVIRONMENT.iterdir()):
        return
    if not succeeds(PYTHON, "-m", "pip", "--version", quiet=True):
        make_environment()
    print("Installing Tieline and what it needs. The first time takes a few minutes.", flush=True)
    pip: list[str | Path] = [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    if not succeeds(*pip, "--constraint", CONSTRAINTS, "--editable", f"{ROOT}{extras}"):
        sys.exit("The installation failed, for the reason that pip gives above. Is the network reachable?")
    stamp.touch()


def has_display() -> bool:
    return sys.platform in ("win32", "darwin") or bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"Tieline needs Python 3.11 or newer. This is {sys.version.split()[0]}.")
    if arguments[:1] in (["-h"], ["--help"]):
        print(__doc__)
        return 0
    if arguments[:1] in (["test"], ["setup"]):
        install("[test,lint]")
        require_libraries(QT_LIBRARIES)
        tests = [str(PYTHON), "-m", "pytest", "-q", "--numprocesses=2", "--dist=worksteal", *arguments[1:]]
        return subprocess.call(tests, cwd=ROOT) if arguments[0] == "test" else 0
    if arguments[:1] == ["bundle"]:
        install("[opendss,bundle]")
        require_libraries({**QT_LIBRARIES, **SCREEN_LIBRARIES})
        return subprocess.call([str(PYTHON), str(ROOT / "packaging" / "bundle.py")])
    install()
    if not has_display() and "--screenshot" not in arguments:
        case = arguments[0] if arguments and not arguments[0].startswith("-") else EXAMPLE
        print(f"There is no display to open the window on, so {case} is cleared in the terminal.", flush=True)
        return subprocess.call([str(PYTHON), "-P", "-m", "tieline", "clear", case])
    require_libraries({**QT_LIBRARIES, **(SCREEN_LIBRARIES if has_display() else {})})
    return subprocess.call([str(PYTHON), "-P", "-m", "tieline_gui", *(arguments or [EXAMPLE])])


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
