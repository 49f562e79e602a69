"""Unsaved work is written aside as it is made, and offered again if Tieline was killed."""

import shutil
import uuid
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from PySide6.QtCore import QLockFile

from tieline.logs import state_folder

CASE_FILE, LESSON_FILE, ORIGIN_FILE = "case.tieline", "lesson.tielinelesson", "origin.txt"


@dataclass
class Draft:
    """A folder with a case or lesson file and the name of what it came from. A running window holds its lock."""

    folder: Path
    lock: QLockFile

    @classmethod
    def at(cls, folder: Path) -> "Draft | None":
        lock = QLockFile(str(folder / "lock"))
        lock.setStaleLockTime(0)  # stale only when its process is gone
        return cls(folder, lock) if lock.tryLock(0) else None

    @classmethod
    def new(cls, name: str, origin: Path | None) -> "Draft | None":
        folder = state_folder() / "recovery" / uuid.uuid4().hex
        with suppress(OSError):
            folder.mkdir(parents=True)
            draft = cls.at(folder)
            (folder / ORIGIN_FILE).write_text(f"{' '.join(name.split())}\n{origin or ''}\n", encoding="utf-8")
            return draft
        return None

    @property
    def case_file(self) -> Path:
        return lesson if (lesson := self.folder / LESSON_FILE).exists() else self.folder / CASE_FILE

    @property
    def time(self) -> datetime:
        return datetime.fromtimestamp(self.case_file.stat().st_mtime)

    def origin(self) -> tuple[str, Path | None]:
        """The case's name, and the file that Save would have written."""
        with suppress(OSError, ValueError):
            name, path = (self.folder / ORIGIN_FILE).read_text(encoding="utf-8").splitlines()
            return name, Path(path) if path else None
        return "a case", None

    def discard(self) -> None:
        self.lock.unlock()
        shutil.rmtree(self.folder, ignore_errors=True)


def abandoned_draft() -> Draft | None:
    """The newest draft whose window is gone. It stays on disk until it is discarded."""
    with suppress(OSError):
        for folder in sorted((state_folder() / "recovery").iterdir(), key=lambda each: -each.stat().st_mtime):
            if draft := Draft.at(folder):
                if draft.case_file.exists():
                    return draft
                draft.discard()
    return None
