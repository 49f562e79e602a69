"""Unsaved work is written aside as it is made, and offered again if Tieline was killed."""

import shutil
import uuid
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QLockFile

from tieline.logs import state_folder

CASE_FILE = "case.tieline"
LESSON_FILE = "lesson.tielinelesson"
ORIGIN_FILE = "origin.txt"


class Origin(NamedTuple):
    """What a draft is a draft of."""

    name: str
    path: Path | None  # the file that Save would have written


@dataclass
class Draft:
    """A folder with a case and its runs, or a lesson, and the name of its origin. A running window holds its lock."""

    folder: Path
    lock: QLockFile

    @classmethod
    def claim(cls, folder: Path) -> "Draft | None":
        """Lock a draft's folder. Return None if a running window holds it."""
        lock = QLockFile(str(folder / "lock"))
        lock.setStaleLockTime(0)  # stale only when its process is gone
        if not lock.tryLock(0):
            return None
        return cls(folder, lock)

    @classmethod
    def new(cls, origin: Origin) -> "Draft | None":
        """Make and lock a folder for a draft. Return None if that cannot be done."""
        folder = state_folder() / "recovery" / uuid.uuid4().hex
        name_on_one_line = " ".join(origin.name.split())
        try:
            folder.mkdir(parents=True)
            draft = cls.claim(folder)
            (folder / ORIGIN_FILE).write_text(f"{name_on_one_line}\n{origin.path or ''}\n", encoding="utf-8")
        except OSError:
            return None
        return draft

    @property
    def file(self) -> Path:
        """The lesson's file if there is one, and else the case's."""
        lesson_file = self.folder / LESSON_FILE
        return lesson_file if lesson_file.exists() else self.folder / CASE_FILE

    @property
    def time(self) -> datetime:
        """When the draft was last written."""
        return datetime.fromtimestamp(self.file.stat().st_mtime)

    def origin(self) -> Origin:
        """Read what the draft came from. If that was lost, the work can still be recovered."""
        try:
            name, path = (self.folder / ORIGIN_FILE).read_text(encoding="utf-8").splitlines()
        except (OSError, ValueError):
            return Origin("a case", None)
        return Origin(name, Path(path) if path else None)

    def discard(self) -> None:
        """Delete the draft."""
        self.lock.unlock()
        shutil.rmtree(self.folder, ignore_errors=True)


def abandoned_draft() -> Draft | None:
    """Claim the newest draft whose window is gone. It stays on disk until it is discarded."""
    with suppress(OSError):
        folders = (state_folder() / "recovery").iterdir()
        for folder in sorted(folders, key=lambda each: each.stat().st_mtime, reverse=True):
            draft = Draft.claim(folder)
            if draft is None:
                continue
            if draft.file.exists():
                return draft
            draft.discard()
    return None
