"""The folder in which a case's runs are saved. It is read and written in the worker process: no Qt here.

    runs.json        the format version, the run on show, and each run's key, number and name
    KEY.tielinerun   a run's result, with the case that it was cleared on
    KEY.json         in its place, why the market could not clear
    KEY.tieline      the run's case, if no result holds it whole

A run's files never change, so a save writes only the new ones. Replacing `runs.json` is what makes them count.
"""

import json
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import tieline
from tieline.case.case import Case
from tieline.errors import CaseError
from tieline.formats.files import read_bytes, read_text, write_file
from tieline.formats.native import parse_json
from tieline.formats.runs import RUN_SUFFIX
from tieline.formats.sheets import require_known_version
from tieline_gui.files.failed_runs import failure_json, read_failed_run
from tieline_gui.state.run import ClearedRun, Run, cleared_run

FORMAT_VERSION = 1
INDEX_FILE = "runs.json"
FOLDER_SUFFIX = ".runs"
_KEY = re.compile(r"[0-9a-f]{16}")


@dataclass(frozen=True)
class Entry:
    """One run in the index."""

    key: str
    number: int
    name: str
    saved_as: str
    cleared: bool
    has_case_file: bool

    @classmethod
    def of(cls, run: Run) -> "Entry":
        """Describe a run."""
        cleared = isinstance(run, ClearedRun)
        result_holds_case = isinstance(run, ClearedRun) and run.result.case is run.case
        return cls(run.key, run.number, run.name, run.saved_as, cleared, has_case_file=not result_holds_case)

    @property
    def run_file(self) -> str:
        """The name of the file with its result, or with the reason why it has none."""
        return self.key + (RUN_SUFFIX if self.cleared else ".json")

    @property
    def case_file(self) -> str:
        """The name of its case's file, if it has one."""
        return f"{self.key}.tieline"

    @property
    def files(self) -> list[str]:
        """The names of all its files."""
        return [self.run_file, self.case_file] if self.has_case_file else [self.run_file]

    def is_in(self, folder: Path) -> bool:
        """Return whether this folder has all its files."""
        try:
            return all((folder / name).is_file() for name in self.files)
        except OSError:
            return False


@dataclass
class Index:
    """What a folder's `runs.json` lists, and notes on whatever of it could not be read."""

    folder: Path
    entries: list[Entry] = field(default_factory=list)
    shown: str = ""  # the key of the run that was on show
    notes: list[str] = field(default_factory=list)


class Content(NamedTuple):
    """A run without what the views have derived from it, which need not cross to the worker process."""

    case: Case
    outcome: tieline.Result | bytes  # the result, or else the JSON of why there is none


class Work(NamedTuple):
    """A case and its runs, ready to be saved."""

    case: Case
    entries: list[Entry]
    shown: str
    sources: dict[str, Content | Path]  # by key, for each run that the target lacks: itself, or a folder to copy from
    seen: frozenset[str]  # the keys of all the runs that the window has listed, deleted ones too
    unreadable: frozenset[str]  # the keys of those that it could not read


def folder_of(case_path: Path) -> Path:
    """Return where a case's runs are: beside its file, or inside its folder of CSV tables."""
    if case_path.is_dir() or not case_path.suffix:
        return case_path / f"case{FOLDER_SUFFIX}"
    return case_path.with_name(case_path.name + FOLDER_SUFFIX)


def source_of(run: Run, folders: Sequence[Path]) -> Content | Path:
    """Return the first of these folders that has the run's files, or else what to write them from."""
    for folder in folders:
        if Entry.of(run).is_in(folder):
            return folder
    return Content(run.case, run.result if isinstance(run, ClearedRun) else failure_json(run))


# Reading


def read_index(case_path: Path) -> Index:
    """List the runs that are saved with a case. This never fails: what cannot be read is in the notes."""
    index = Index(folder_of(case_path))
    path = index.folder / INDEX_FILE
    try:
        if not path.exists():
            if any(index.folder.glob(f"*{RUN_SUFFIX}")):
                raise CaseError("it is missing.", str(path))
            return index
        content = parse_json(read_text(path, []), str(path))
        if not isinstance(content, dict) or not isinstance(content.get("runs"), list):
            raise CaseError("this is not a list of runs.", str(path))
        require_known_version(content.get("format_version"), FORMAT_VERSION, str(path))
    except (CaseError, OSError) as error:
        index.notes.append(f"Left out the saved runs: {error} Market > Add saved run opens any that are there.")
        return index
    index.shown = str(content.get("shown", ""))
    for place, fields in enumerate(content["runs"], start=1):
        entry = _entry(fields)
        if entry is None or any(entry.key == other.key for other in index.entries):
            index.notes.append(f"Left out a saved run: {path}: entry {place} is damaged.")
        else:
            index.entries.append(entry)
    return index


def read_kept_run(folder: Path, entry: Entry) -> Run:
    """Read one run. A result is verified again."""
    case = tieline.read_case(folder / entry.case_file, check=False) if entry.has_case_file else None
    run: Run
    if entry.cleared:
        run = cleared_run(tieline.read_result(folder / entry.run_file), entry.saved_as)
        if case is not None:
            run.case = case
    else:
        assert case is not None
        run = read_failed_run(folder / entry.run_file, case)
    run.key = entry.key
    run.number = entry.number
    run.name = entry.name
    return run


def _entry(fields: Any) -> Entry | None:
    """None if it is damaged. The key becomes a file's name, so it is checked strictly."""
    try:
        entry = Entry(**fields)
    except TypeError:
        return None
    has_right_types = all(type(getattr(entry, name)) is kind for name, kind in Entry.__annotations__.items())
    if has_right_types and _KEY.fullmatch(entry.key) and (entry.cleared or entry.has_case_file):
        return entry
    return None


# Writing


def write_work(work: Work, case_path: Path) -> None:
    """Save a case and its runs. If that fails, both are as they were.

    The runs go first. Were the process killed before the case is written, each would still have its own case.
    """
    old = read_index(case_path)
    folder = old.folder
    entries = _with_named_runs_of_others(work, old)
    if not entries and not old.entries:
        tieline.write_case(work.case, case_path)
        return
    index_path = folder / INDEX_FILE
    old_index = read_bytes(index_path) if index_path.is_file() else None
    added: list[Path] = []
    is_index_replaced = False
    try:
        for entry in work.entries:
            if entry.key in work.sources:
                added += [folder / name for name in entry.files if not (folder / name).exists()]
                _write_run(folder, entry, work.sources[entry.key])
        if old.notes and old_index is not None:  # it may be a newer Tieline's, or have names that can be read by eye
            added.append(_unused_path(folder, "unreadable"))
            write_file(added[-1], old_index)
        write_file(index_path, _index_json(entries, work.shown))
        is_index_replaced = True
        tieline.write_case(work.case, case_path)
    except Exception:
        if old_index is None:
            added.append(index_path)
        elif is_index_replaced:
            write_file(index_path, old_index)
        _remove(folder, added)
        raise
    spared = work.unreadable | {entry.key for entry in entries}
    unlisted = [folder / name for entry in old.entries if entry.key not in spared for name in entry.files]
    if not entries and not work.unreadable and not old.notes:
        unlisted.append(index_path)
    _remove(folder, unlisted)


def _with_named_runs_of_others(work: Work, old: Index) -> list[Entry]:
    """The runs to list. A named one stays if the user has not seen it, as when another window saved it."""
    entries = list(work.entries)
    for entry in old.entries:
        if entry.name and entry.key not in work.seen | work.unreadable:
            last_number = max((each.number for each in entries), default=0)
            entries.append(replace(entry, number=last_number + 1))
    return entries


def _write_run(folder: Path, entry: Entry, source: Content | Path) -> None:
    if isinstance(source, Path):
        for name in entry.files:
            write_file(folder / name, read_bytes(source / name))
        return
    if isinstance(source.outcome, bytes):
        write_file(folder / entry.run_file, source.outcome)
    else:
        tieline.write_result(source.outcome, folder / entry.run_file)
    if entry.has_case_file:
        tieline.write_case(source.case, folder / entry.case_file)


def _index_json(entries: list[Entry], shown: str) -> bytes:
    content = {"format_version": FORMAT_VERSION, "shown": shown, "runs": [asdict(entry) for entry in entries]}
    return (json.dumps(content, indent=2, ensure_ascii=False) + "\n").encode()


def _unused_path(folder: Path, stem: str) -> Path:
    number = 1
    while (folder / f"{stem}-{number}.json").exists():
        number += 1
    return folder / f"{stem}-{number}.json"


def _remove(folder: Path, paths: list[Path]) -> None:
    """Delete these files, and the folder if that empties it. One that stays behind does no harm."""
    for path in paths:
        with suppress(OSError):
            path.unlink()
    with suppress(OSError):
        folder.rmdir()
