"""The example cases and the lessons that come with Tieline."""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path

FOLDER = Path(__file__).parent
FLAGSHIP = "rts-gmlc-day"
LESSON_SUFFIX = ".tielinelesson"


@dataclass(frozen=True)
class Example:
    name: str
    title: str
    description: str
    path: Path


@cache
def examples() -> dict[str, Example]:
    """By name: the flagship, and then the others from the smallest."""
    paths = list((FOLDER / "examples").glob("*.tieline"))
    paths.sort(key=lambda path: (path.stem != FLAGSHIP, path.stat().st_size))
    return {path.stem: _example(path) for path in paths}


@cache
def lessons() -> dict[str, Example]:
    """By name, in the order in which to take them."""
    return {path.stem: _lesson(path) for path in sorted((FOLDER / "lessons").glob(f"*{LESSON_SUFFIX}"))}


def _lesson(path: Path) -> Example:
    content = json.loads(path.read_text(encoding="utf-8"))
    return Example(path.stem, content["title"], content["description"], path)


def _example(path: Path) -> Example:
    settings = json.loads(path.read_text(encoding="utf-8"))["settings"]
    return Example(path.stem, settings["name"], settings["description"], path)
