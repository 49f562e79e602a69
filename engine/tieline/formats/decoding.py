"""Bytes to text. Unicode is certain. A legacy code page is a guess, and a note always says so."""

import codecs
import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from tieline.errors import CaseError, listing

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# The code pages in which Windows saves CSV. Where the evidence ties, the earlier one is taken.
_PAGES = {
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1254": "Turkish",
    "cp1257": "Baltic",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1256": "Arabic",
    "cp1255": "Hebrew",
    "cp874": "Thai",
    "cp949": "Korean",
    "cp936": "Simplified Chinese",
    "cp932": "Japanese",
    "cp950": "Traditional Chinese",
}
# On a few names, statistics cannot tell the Latin pages apart. Which letters go together in a language can.
_ALPHABETS = {
    "cp1252": ("äöüß", "àâçéèêëîïôùûüœ", "áéíñóúü", "àáâãçéêíóôõú", "åäæéöø", "àèéìòù"),
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž"),
    "cp1254": ("çğıöşü",),
    "cp1257": ("āčēģīķļņšūž", "ąčęėįšųūž", "äöõüšž"),
}
_SIGNS = set("\xa0°€§µ²№«»„“”\u2018\u2019\u2013—…")
_MOST_WORDS = 2000
_STRAY = re.compile("[\udc80-\udcff]")  # how Python holds a byte that is not UTF-8
_WORD = re.compile(r"[^\s,;\"]+", re.ASCII)


def decode(data: bytes, path: Path, notes: list[str], related: Sequence[bytes] = ()) -> str:
    """`related` are the other files of the case. They share its code page, or spell its names in Unicode."""
    text = _unicode(data)
    if text is None:
        if _encoding(data) != "utf-8-sig":
            raise CaseError("its UTF-16 text is cut short or damaged. Save it again as UTF-8.", str(path))
        text = data.decode("latin-1") if b"\0" in data else _guessed(data, path.name, notes, related)
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise CaseError(f"this is not a text file: line {line} holds a NUL character.", str(path))
    return text


def _encoding(data: bytes) -> str:
    unmarked = "utf-16-be" if data[:1] == b"\0" else "utf-16-le" if data[1:2] == b"\0" else "utf-8-sig"
    return next((name for mark, name in _MARKS.items() if data.startswith(mark)), unmarked)


def _unicode(data: bytes) -> str | None:
    with suppress(UnicodeDecodeError):
        return data.decode(_encoding(data))
    return None


def _guessed(data: bytes, name: str, notes: list[str], related: Sequence[bytes]) -> str:
    text = data.decode("utf-8-sig", "surrogateescape")
    strays, foreign = _STRAY.subn("", text)[1], len(text) - len(text.encode("ascii", "ignore"))
    if data.startswith(codecs.BOM_UTF8) or foreign >= 2 * strays:
        page, what = "cp1252", "UTF-8 with stray bytes of Windows-1252"
        mended = _STRAY.sub(lambda byte: bytes([ord(byte[0]) - 0xDC00]).decode(page, "replace"), text)
        words = [mended[word.start() : word.end()] for word in _WORD.finditer(text) if _STRAY.search(word[0])]
    else:
        page = _code_page([data, *(each for each in related if each != data)])
        mended, what = data.decode(page, "replace"), f"Windows-{page[2:]} ({_PAGES[page]}), as it is not UTF-8"
        words = _foreign_words(mended)
    shown = listing([f"'{word[:40]}'" for word in words[:3]])
    notes.append(f"Assumed that {name} is {what}. That is a guess, which gives {shown}. If wrong, save it as UTF-8.")
    return mended


def _foreign_words(text: str) -> list[str]:
    lines = (line for line in text.split("\n") if not line.isascii())
    return list(dict.fromkeys(word for line in lines for word in _WORD.findall(line) if not word.isascii()))


def _code_page(files: Sequence[bytes]) -> str:
    """The page that spells the most names as the Unicode files do, and then the one that reads best."""
    texts = [_unicode(data) for data in files]
    known = {word for text in texts if text for word in _foreign_words(unicodedata.normalize("NFC", text))}
    legacy = b"\n".join(data for data, text in zip(files, texts, strict=True) if text is None).decode("latin-1")
    sample = " ".join(sorted(_foreign_words(legacy))[:_MOST_WORDS]).encode("latin-1")
    readings = {page: sample.decode(page, "replace") for page in _PAGES}
    latin = _is_latin(sample)
    ranks = {
        page: (
            len(known & set(_WORD.findall(text))),
            "\ufffd" not in text,
            (page in _ALPHABETS) == latin,
            -_oddities(page, text),
        )
        for page, text in readings.items()
    }
    best = [page for page, rank in ranks.items() if rank == max(ranks.values())]
    return best[0] if latin or len(best) == 1 else _likeliest(sample, best)


def _is_latin(sample: bytes) -> bool:
    """Accents are sprinkled among plain letters. Other scripts give long runs of high bytes, or odd pairs."""
    runs = [len(run) for run in re.findall(rb"[\x80-\xff]+", sample)]
    sprinkled = 2 * sum(run for run in runs if run > 2) < sum(runs)
    among_letters = re.search(rb"[A-Za-z]", sample) or set(sample.decode("cp1252", "replace")) & _SIGNS
    return bool(sprinkled and among_letters and not re.search(rb"[\x80-\xff][@\[\\\]^`{}~]", sample))


def _oddities(page: str, text: str) -> int:
    """How many of a reading's letters and words no language of that page would have."""
    letters = {letter for letter in text.replace("İ", "i").lower() if not letter.isascii()} - _SIGNS
    if page in _ALPHABETS:
        strangers = min(len(letters - set(alphabet)) for alphabet in _ALPHABETS[page])
        return strangers + sum(not letter.isalpha() for letter in letters)
    words = [word for word in re.findall(r"[^\W\d_a-zA-Z]+", text) if word not in (word.upper(), word.lower())]
    return sum(not _is_everyday(letter, page) for letter in letters) + sum(not word.istitle() for word in words)


def _is_everyday(letter: str, page: str) -> bool:
    """The East Asian standards put their signs and common characters first, and the rare ones after."""
    code = letter.encode(page, "ignore")
    if page in ("cp949", "cp936"):
        return len(code) == 2 and code[1] > 0xA0 and 0xA0 < code[0] <= (0xC8 if page == "cp949" else 0xD7)
    if page in ("cp932", "cp950"):
        return len(code) == 2 and code[0] <= (0x98 if page == "cp932" else 0xC6)
    return unicodedata.category(letter)[0] in ("LM" if page == "cp874" else "L")


def _likeliest(sample: bytes, pages: list[str]) -> str:
    from charset_normalizer import from_bytes  # slow to load, and seldom needed

    names = {codecs.lookup(page).name: page for page in pages}
    repeated = (sample + b" ") * (1 + 200 // len(sample))  # it does not judge the language of a short text
    found = from_bytes(repeated, cp_isolation=list(names)).best()
    return names.get(codecs.lookup(found.encoding).name, pages[0]) if found else pages[0]
