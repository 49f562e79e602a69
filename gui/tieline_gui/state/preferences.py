"""What the window remembers between starts. Nothing here is users' work: a damaged value is just forgotten."""

from pathlib import Path

from PySide6.QtCore import QByteArray, QSettings

from tieline.logs import state_folder

MOST_RECENT = 8


class Preferences:
    def __init__(self) -> None:
        self._store = QSettings(str(state_folder() / "preferences.ini"), QSettings.Format.IniFormat)

    def remember(self, key: str, value: object) -> None:
        self._store.setValue("format_version", 1)
        self._store.setValue(key, value)

    def state(self, key: str) -> QByteArray:
        value = self._store.value(key)
        return value if isinstance(value, QByteArray) else QByteArray()

    def text(self, key: str, default: str = "") -> str:
        return str(self._store.value(key, default))

    @property
    def folder(self) -> Path:
        return Path(self.text("folder", str(Path.cwd())))

    @folder.setter
    def folder(self, path: Path) -> None:
        self.remember("folder", str(path))

    @property
    def recent(self) -> list[Path]:
        return [Path(line) for line in self.text("recent").splitlines()]

    def add_recent(self, path: Path) -> None:
        paths = dict.fromkeys([path.absolute(), *self.recent])
        self.remember("recent", "\n".join(map(str, list(paths)[:MOST_RECENT])))
