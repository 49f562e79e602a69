"""What the window remembers between starts. Nothing here is users' work: a damaged value is just forgotten."""

from pathlib import Path

from PySide6.QtCore import QByteArray, QSettings

from tieline.logs import state_folder

MAX_RECENT_FILES = 8


class Preferences:
    """The file preferences.ini. Every instance reads and writes the same values."""

    def __init__(self) -> None:
        path = state_folder() / "preferences.ini"
        self._settings = QSettings(str(path), QSettings.Format.IniFormat)

    def remember(self, key: str, value: object) -> None:
        """Save a value."""
        self._settings.setValue("format_version", 1)
        self._settings.setValue(key, value)

    def state(self, key: str) -> QByteArray:
        """Return a widget's saved state, or an empty one."""
        value = self._settings.value(key)
        return value if isinstance(value, QByteArray) else QByteArray()

    def text(self, key: str, default: str = "") -> str:
        """Return a stored value as text."""
        return str(self._settings.value(key, default))

    @property
    def folder(self) -> Path:
        """Where file dialogs open."""
        return Path(self.text("folder", str(Path.cwd())))

    @folder.setter
    def folder(self, path: Path) -> None:
        self.remember("folder", str(path))

    @property
    def recent(self) -> list[Path]:
        """The files last opened or saved, the newest first."""
        return [Path(line) for line in self.text("recent").splitlines()]

    def add_recent(self, path: Path) -> None:
        """Put a file first among the recent ones."""
        distinct = list(dict.fromkeys([path.absolute(), *self.recent]))
        lines = [str(each) for each in distinct[:MAX_RECENT_FILES]]
        self.remember("recent", "\n".join(lines))
