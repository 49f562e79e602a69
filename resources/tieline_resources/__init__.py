"""The example cases that come with Tieline."""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path

FOLDER = Path(__file__).parent


@dataclass(frozen=True)
class Example:
    name: str
    title: str
    description: str
    path: Path


@cache
def examples() -> dict[str, Example]:
    """By name, smallest first."""
    paths = sorted((FOLDER / "examples").glob("*.tieline"), key=lambda path: path.stat().st_size)
    return {path.stem: _example(path) for path in paths}


def _example(path: Path) -> Example:
    settings = json.loads(path.read_text(encoding="utf-8"))["settings"]
    return Example(path.stem, settings["name"], settings["description"], path)
