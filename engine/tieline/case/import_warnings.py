"""The notes in which an importer doubts its own reading. They stay with a case, and become alerts of its results."""

from collections.abc import Iterable


def import_warnings(notes: Iterable[str]) -> list[str]:
    """The warnings among a case's or a result's notes, each once."""
    return [note for note in dict.fromkeys(notes) if note.startswith("Warning:")]
