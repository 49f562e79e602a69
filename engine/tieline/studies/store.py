"""A study's folder. A run's record is written last, so a run that has one is whole."""

import io
import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from tieline.errors import CaseError, listing
from tieline.formats.files import read_text, told_plainly, write_file
from tieline.formats.native import parse_json
from tieline.formats.sheets import require_known_version
from tieline.studies.days import State

STUDY_VERSION = 1


@dataclass
class Finished:
    figures: dict[str, Any]
    tables: dict[str, bytes] = field(default_factory=dict)  # as Parquet
    state: State = field(default_factory=dict)


def parquet(table: pd.DataFrame) -> bytes:
    table.to_parquet(buffer := io.BytesIO(), index=False, compression="zstd")
    return buffer.getvalue()


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def begin(self, description: dict[str, Any]) -> None:
        """Start a study here, or make sure that the one here is the same."""
        if not (self.folder / "study.json").exists():
            with told_plainly("use it", self.folder):
                if self.folder.exists() and any(not each.name.startswith(".") for each in self.folder.iterdir()):
                    raise CaseError("it holds other files. Choose a new or empty folder.", str(self.folder))
            write_file(self.folder / "study.json", _json({"format_version": STUDY_VERSION, **description}))
        found = self.description()
        if other := [name for name, value in json.loads(_json(description)).items() if found.get(name) != value]:
            message = f"it holds another study, which differs in its {listing(other)}. Choose a new folder."
            raise CaseError(message, str(self.folder))

    def description(self) -> dict[str, Any]:
        found = parse_json(read_text(path := self.folder / "study.json", []), str(path))
        if not isinstance(found, dict):
            raise CaseError("this is not the description of a study.", str(path))
        require_known_version(found.get("format_version"), STUDY_VERSION, str(path))
        return found

    def save(self, run: int, finished: Finished) -> None:
        with told_plainly("save it", self.folder):
            for stale in self.folder.glob(f"*/{run:07}.parquet"):
                stale.unlink()
        for table, data in finished.tables.items():
            write_file(self.folder / table / f"{run:07}.parquet", data)
        write_file(
            self._record(run),
            _json({"figures": finished.figures, "state": finished.state, "tables": list(finished.tables)}),
        )

    def forget(self, run: int) -> None:
        with told_plainly("save it", self.folder):
            self._record(run).unlink(missing_ok=True)

    def saved(self, run: int) -> Finished | None:
        """Without its tables. None if its record cannot be read, or a table's file is gone."""
        try:
            record = json.loads(self._record(run).read_bytes())
            if not all((self.folder / table / f"{run:07}.parquet").exists() for table in record["tables"]):
                return None
            return Finished(dict(record["figures"]), state=dict(record["state"]))
        except (OSError, ValueError, LookupError, TypeError):
            return None

    def records(self) -> Iterator[dict[str, Any]]:
        return (each.figures for run in range(1, self.description()["runs"] + 1) if (each := self.saved(run)))

    def _record(self, run: int) -> Path:
        return self.folder / "records" / f"{run:07}.json"


def _json(value: Any) -> bytes:
    return json.dumps(value, indent=1, ensure_ascii=False).encode()
