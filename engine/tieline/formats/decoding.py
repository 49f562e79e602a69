"""Bytes to text. Unicode is certain. A legacy code page is a guess, and a note always says so."""

import codecs
import re
from collections.abc import Sequence
from pathlib import Path

from tieline.errors import CaseError, listing
from tieline.formats.code_pages import CODE_PAGES, WORD, guess_code_page, non_ascii_words

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_STRAY_BYTE = re.compile("[\udc80-\udcff]")  # how Python holds a byte that is not UTF-8


def decode(data: bytes, path: Path, notes: list[str], related: Sequence[bytes] = ()) -> str:
    """The text of a file. Raises CaseError if it is damaged, or is not text.

    Args:
        data: The file's bytes.
        path: The file, for messages.
        notes: A guess at a code page is added to this list.
        related: The other files of the case. They share its code page, or spell its names in Unicode.
    """
    text = _as_unicode(data)
    if text is None:
        if _unicode_encoding(data) != "utf-8-sig":
            raise CaseError("its UTF-16 text is cut short or damaged. Save it again as UTF-8.", str(path))
        # A file with a NUL is refused below, so there is nothing to guess.
        text = data.decode("latin-1") if b"\0" in data else _as_legacy_text(data, path.name, notes, related)
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise CaseError(f"this is not a text file: line {line} holds a NUL character.", str(path))
    return text


def _unicode_encoding(data: bytes) -> str:
    """The form of Unicode that the first bytes point to."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    if data[:1] == b"\0":
        return "utf-16-be"
    if data[1:2] == b"\0":
        return "utf-16-le"
    return "utf-8-sig"


def _as_unicode(data: bytes) -> str | None:
    try:
        return data.decode(_unicode_encoding(data))
    except UnicodeDecodeError:
        return None


def _as_legacy_text(data: bytes, file_name: str, notes: list[str], related: Sequence[bytes]) -> str:
    """Text that is not valid UTF-8: either mostly so, with some bytes pasted in, or in a code page."""
    escaped = data.decode("utf-8-sig", "surrogateescape")
    stray_count = len(_STRAY_BYTE.findall(escaped))
    non_ascii_count = len(escaped) - len(escaped.encode("ascii", "ignore"))
    if data.startswith(codecs.BOM_UTF8) or non_ascii_count >= 2 * stray_count:
        encoding = "UTF-8 with stray bytes of Windows-1252"
        text = _with_strays_decoded(escaped)
        examples = [_with_strays_decoded(word) for word in WORD.findall(escaped) if _STRAY_BYTE.search(word)]
    else:
        page = _code_page(data, related)
        encoding = f"Windows-{page.removeprefix('cp')} ({CODE_PAGES[page]}), as it is not UTF-8"
        text = data.decode(page, "replace")
        examples = non_ascii_words(text)
    shown = listing([f"'{word[:40]}'" for word in examples[:3]])
    notes.append(
        f"Assumed that {file_name} is {encoding}. That is a guess, which gives {shown}. If wrong, save it as UTF-8."
    )
    return text


def _with_strays_decoded(escaped: str) -> str:
    def as_windows_1252(stray: re.Match[str]) -> str:
        byte = stray[0].encode("utf-8", "surrogateescape")
        return byte.decode("cp1252", "replace")

    return _STRAY_BYTE.sub(as_windows_1252, escaped)


def _code_page(data: bytes, related: Sequence[bytes]) -> str:
    legacy_files = [data]
    unicode_texts = []
    for other in related:
        text = _as_unicode(other)
        if text is not None:
            unicode_texts.append(text)
        elif other != data:
            legacy_files.append(other)
    return guess_code_page(legacy_files, unicode_texts)
