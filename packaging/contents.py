"""What goes into the bundle, by pyproject.toml and the installed packages' metadata."""

import sys
import tomllib
from importlib.metadata import Distribution, distribution, packages_distributions
from pathlib import Path

from packaging.requirements import Requirement

ROOT = Path(__file__).resolve().parent.parent
SETTINGS = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
WHEEL = SETTINGS["tool"]["hatch"]["build"]["targets"]["wheel"]
PACKAGES = [ROOT / folder for folder in WHEEL["packages"]]
EXTRAS = ["opendss"]


def dependencies() -> dict[str, Distribution]:
    """What Tieline needs to run, and what that needs in turn, by name."""
    project = SETTINGS["project"]
    lines = project["dependencies"] + [line for extra in EXTRAS for line in project["optional-dependencies"][extra]]
    wanted, found = [Requirement(line) for line in lines], {}
    for requirement in wanted:
        package = distribution(requirement.name)
        found[package.name] = package
        for each in map(Requirement, package.requires or ()):
            applies = not each.marker or any(each.marker.evaluate({"extra": it}) for it in ("", *requirement.extras))
            if applies and each not in wanted:
                wanted.append(each)
    return dict(sorted(found.items(), key=lambda item: item[0].lower()))


def strangers() -> list[str]:
    """Every other installed module. PyInstaller would follow optional imports into them."""
    welcome = {*dependencies(), "tieline"}
    others = {module for module, owners in packages_distributions().items() if welcome.isdisjoint(owners)}
    return sorted(filter(str.isidentifier, others - sys.stdlib_module_names))


def own_modules() -> list[str]:
    """All of them, since many are imported by name."""
    paths = (path.relative_to(package.parent) for package in PACKAGES for path in package.rglob("*.py"))
    return [".".join(path.with_suffix("").parts).removesuffix(".__init__") for path in paths]


def own_data() -> list[tuple[str, str]]:
    """Each file that the wheel holds beside its code, with the folder that it goes to."""
    places = {package: package.name for package in PACKAGES}
    places |= {ROOT / source: target for source, target in WHEEL["force-include"].items()}
    return [
        (str(path), str((target / path.relative_to(source)).parent))
        for source, target in places.items()
        for path in (source, *source.rglob("*"))
        if path.is_file() and path.suffix not in (".py", ".pyc")
    ]
