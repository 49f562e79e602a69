"""The licence texts of everything in the bundle that is not Tieline's own."""

import platform
import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from importlib.metadata import Distribution, distribution
from pathlib import Path

from contents import dependencies

GNU_TEXTS = Path(__file__).parent / "licences"  # the wheels of Qt and KLUSolve come without theirs
_LICENCE_FILE = re.compile(r"licen[cs]e|copying|notice", re.IGNORECASE)


def third_party(binaries: Iterable[Path], *tools: str) -> str:
    """`binaries` were copied into the bundle from these places. `tools` leave code of their own in it."""
    sections = {f"Python {platform.python_version()}": _python()}
    for package in (*dependencies().values(), *map(distribution, tools)):
        sections[f"{package.name} {package.version}"] = _declared(package)
    sections |= dict(_from_system(binaries))
    sections |= {f"GNU {path.stem}": _read(path) for path in sorted(GNU_TEXTS.iterdir())}
    rule = "=" * 79
    texts = (f"{rule}\n{name}\n{rule}\n\n{text.strip()}\n" for name, text in sections.items())
    return "\n".join(["This bundle holds the following. Their licences come below.\n", *sections, "", *texts])


def _read(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace")


def _python() -> str:
    places = (Path(folder, "LICENSE.txt") for folder in (sysconfig.get_path("stdlib"), sys.base_prefix))
    return _read(next(path for path in places if path.exists()))


def _declared(package: Distribution) -> str:
    files = [file for file in package.files or () if _LICENCE_FILE.search(str(file))]
    texts = [f"--- {file}\n\n{_read(Path(file.locate()))}" for file in files if file.suffix not in (".py", ".pyc")]
    name = " ".join(package.metadata.get_all("License-Expression") or package.metadata.get_all("License") or ())
    if not texts and "LGPL" not in name:
        sys.exit(f"{package.name} came without a licence text, so it cannot go into the bundle.")
    return "\n\n".join(texts) or f"{name}\nIt is used under the GNU LGPL, whose text is at the end of this file."


def _from_system(binaries: Iterable[Path]) -> Iterator[tuple[str, str]]:
    for path in sorted(binaries):
        if not (path.is_relative_to(sys.prefix) or "python" in path.name):
            yield _system_licence(path)


def _system_licence(library: Path) -> tuple[str, str]:
    """Debian and its kin keep each package's licence in a known place."""
    if shutil.which("dpkg-query"):
        search = ["dpkg-query", "--search", f"*/{library.parent.name}/{library.name}"]
        package = subprocess.run(search, capture_output=True, text=True).stdout.partition(":")[0]
        if (text := Path("/usr/share/doc", package, "copyright")).exists():
            return package, _read(text)
    print(f"No licence was found for {library}. Add it before you pass the bundle on.", file=sys.stderr)
    return library.name, "From the system on which this bundle was built. Its licence text was not found there."
