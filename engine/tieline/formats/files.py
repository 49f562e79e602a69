"""Read and write files so that a failure loses nothing and is told in plain words."""

import errno
import os
import shutil
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from tieline.errors import CaseError
from tieline.formats import limits
from tieline.formats.decoding import decode

# A folder's new files gather in the first. Renaming it to the second is the moment of the save.
_STAGING = ".tieline-saving"
_COMMITTED = ".tieline-saved"
_CAUSES = {
    errno.ENOSPC: "the disk is full. Free some space, or choose another place",
    errno.EROFS: "the folder is read-only. Choose another place",
    errno.EACCES: "permission is denied. The file or folder may be read-only, or open in another program",
    errno.ENOENT: "there is no such file or folder",
    errno.EEXIST: "a file stands where a folder is needed",
    errno.ENOTDIR: "a file stands where a folder is needed",
    errno.EISDIR: "a folder stands where a file is needed",
}
_CAUSES[errno.EPERM] = _CAUSES[errno.EACCES]


@contextmanager
def told_plainly(action: str, path: Path) -> Iterator[None]:
    """Turn an OSError into a CaseError that says "cannot <action>" and why."""
    try:
        yield
    except OSError as error:
        cause = _CAUSES.get(error.errno or 0) or error.strerror or str(error)
        raise CaseError(f"cannot {action}: {cause}.", str(path)) from None


def read_bytes(path: Path, limited: bool = False) -> bytes:
    """A file's bytes. If `limited`, it must be an ordinary file within the limit on size."""
    with told_plainly("read it", path):
        if limited:
            limits.require_bytes(path.stat().st_size, str(path))
            if not (path.is_file() or path.is_dir()):  # a pipe or a device has no size, and may have no end
                raise CaseError("this is not an ordinary file.", str(path))
        return path.read_bytes()


def read_text(path: Path, notes: list[str]) -> str:
    """A file's text: Unicode, or else a legacy code page, with the guess added to `notes`."""
    return decode(read_bytes(path, limited=True), path, notes)


def require_writable(path: Path) -> None:
    """Raise the CaseError that `write_file` would, before long work whose product is to go there. Nothing is left."""
    with told_plainly("save it", path):
        target = path.resolve()
        if target.is_dir():
            raise IsADirectoryError(errno.EISDIR, "a folder")
        if target.exists() and not os.access(target, os.W_OK):
            raise PermissionError(errno.EACCES, "read-only")
        nearest_folder = next((folder for folder in target.parents if folder.exists()), target.parent)
        draft = nearest_folder / f".{uuid.uuid4().hex}.tmp"
        draft.touch()
        draft.unlink()


def write_file(path: Path, data: bytes) -> None:
    """Save a file atomically: afterwards it is either the old one or the new one, whatever happens."""
    with told_plainly("save it", path):
        target = path.resolve()  # write through a link, not over it
        if target.exists() and not os.access(target, os.W_OK):
            raise PermissionError(errno.EACCES, "read-only")
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
        try:
            _write_to_disk(draft, data)
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)


def write_folder(folder: Path, files: Mapping[str, bytes]) -> None:
    """Save files, by name, into a folder atomically. Other files there are left alone.

    Whatever happens, `saved_files` afterwards gives either all the old files or all the new.
    """
    with told_plainly("save it", folder):
        folder.mkdir(parents=True, exist_ok=True)
        _finish_save(folder)
        staging = folder / _STAGING
        shutil.rmtree(staging, ignore_errors=True)
        staging.mkdir()
        try:
            for name, data in files.items():
                _write_to_disk(staging / name, data)
            staging.rename(folder / _COMMITTED)
        finally:
            shutil.rmtree(staging, ignore_errors=True)
        _finish_save(folder)


def saved_files(folder: Path) -> list[Path]:
    """The folder's files, with those of an interrupted save in place of the ones that they replace."""
    by_name: dict[str, Path] = {}
    with told_plainly("read it", folder):
        for place in (folder, folder / _COMMITTED):
            if place.is_dir():
                by_name |= {path.name: path for path in place.iterdir() if path.is_file()}
    return [by_name[name] for name in sorted(by_name)]


def _finish_save(folder: Path) -> None:
    """Move the files of a committed save to their places."""
    committed = folder / _COMMITTED
    if committed.is_dir():
        for path in list(committed.iterdir()):
            path.replace(folder / path.name)
        committed.rmdir()


def _write_to_disk(path: Path, data: bytes) -> None:
    with path.open("wb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())
