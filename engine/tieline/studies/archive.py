"""A study's folder. A run's record is written last, so a run that has one is whole."""

import io
import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from tieline.errors import CaseError, listing
from tieline.formats.files import read_text, told_plainly, write_file
from tieline.formats.native import parse_json
from tieline.formats.sheets import require_known_version
from tieline.results.part import State

STUDY_VERSION = 1


@dataclass
class Finished:
    """What is kept of one run, whether it cleared or not."""

    figures: dict[str, Any]  # its row in the table of runs
    tables: dict[str, bytes] = field(default_factory=dict)  # as Parquet
    state: State = field(default_factory=dict)  # what the next day starts from


def parquet(table: pd.DataFrame) -> bytes:
    """The table as the contents of a Parquet file."""
    buffer = io.BytesIO()
    table.to_parquet(buffer, index=False, compression="zstd")
    return buffer.getvalue()


class RunArchive:
    """The saved runs of one study: `study.json`, a record for each run, and a folder for each result table."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._description_file = folder / "study.json"

    def begin(self, description: dict[str, Any], cases_in_version_1: Callable[[], dict[str, str]] = dict) -> None:
        """Start a study here, or make sure that the one here is the same.

        `cases_in_version_1` gives the hashes by which a study of case format version 1 knew the same cases.
        """
        if not self._description_file.exists():
            with told_plainly("use it", self.folder):
                if self.folder.exists() and any(not each.name.startswith(".") for each in self.folder.iterdir()):
                    raise CaseError("it holds other files. Choose a new or empty folder.", str(self.folder))
            write_file(self._description_file, _json({"format_version": STUDY_VERSION, **description}))
        found = self.description()
        wanted = json.loads(_json(description))  # as it would be read back, with lists for tuples
        differing = [name for name, value in wanted.items() if found.get(name) != value]
        if "cases" in differing and found.get("cases") == cases_in_version_1():
            differing.remove("cases")
        if differing:
            message = f"it holds another study, which differs in its {listing(differing)}. Choose a new folder."
            raise CaseError(message, str(self.folder))

    def description(self) -> dict[str, Any]:
        """What `begin` was given when the study started."""
        source = str(self._description_file)
        found = parse_json(read_text(self._description_file, []), source)
        if not isinstance(found, dict):
            raise CaseError("this is not the description of a study.", source)
        require_known_version(found.get("format_version"), STUDY_VERSION, source)
        return found

    def save(self, run: int, finished: Finished) -> None:
        """Keep a run, in place of any earlier one of that number."""
        with told_plainly("save it", self.folder):
            for stale in self.folder.glob(f"*/{run:07}.parquet"):
                stale.unlink()
        for table, data in finished.tables.items():
            write_file(self._table_file(table, run), data)
        record = {"figures": finished.figures, "state": finished.state, "tables": list(finished.tables)}
        write_file(self._record_file(run), _json(record))

    def forget(self, run: int) -> None:
        """Delete a run's record, so that it is cleared again."""
        with told_plainly("save it", self.folder):
            self._record_file(run).unlink(missing_ok=True)

    def saved(self, run: int) -> Finished | None:
        """A run without its tables. None if its record cannot be read, or a table's file is gone."""
        try:
            record = json.loads(self._record_file(run).read_bytes())
            if not all(self._table_file(table, run).exists() for table in record["tables"]):
                return None
            return Finished(dict(record["figures"]), state=dict(record["state"]))
        except (OSError, ValueError, LookupError, TypeError):
            return None

    def records(self) -> Iterator[dict[str, Any]]:
        """The figures of each saved run, in order."""
        for run in range(1, self.description()["runs"] + 1):
            finished = self.saved(run)
            if finished is not None:
                yield finished.figures

    def _record_file(self, run: int) -> Path:
        return self.folder / "records" / f"{run:07}.json"

    def _table_file(self, table: str, run: int) -> Path:
        return self.folder / table / f"{run:07}.parquet"


def _json(value: Any) -> bytes:
    return json.dumps(value, indent=1, ensure_ascii=False).encode()
