"""Guess in which of Windows' code pages some files are written, from the names in them."""

import codecs
import re
import unicodedata

# The code pages in which Windows saves CSV. Where the evidence ties, the earlier one is taken.
CODE_PAGES = {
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
WORD = re.compile(r"[^\s,;\"]+", re.ASCII)

# On a few names, statistics cannot tell the Latin pages apart. Which letters go together in a language can.
_LATIN_ALPHABETS = {
    "cp1252": ("äöüß", "àâçéèêëîïôùûüœ", "áéíñóúü", "àáâãçéêíóôõú", "åäæéöø", "àèéìòù"),
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž"),
    "cp1254": ("çğıöşü",),
    "cp1257": ("āčēģīķļņšūž", "ąčęėįšųūž", "äöõüšž"),
}
# The East Asian standards put their signs and common characters first. This is the last lead byte of those.
_LAST_COMMON_LEAD_BYTE = {"cp949": 0xC8, "cp936": 0xD7, "cp932": 0x98, "cp950": 0xC6}
_SIGNS = set("\xa0°€§µ²№«»„“”\u2018\u2019\u2013—…")
_MAX_SAMPLE_WORDS = 2000


def non_ascii_words(text: str) -> list[str]:
    """The words that are not plain ASCII, each once, in order."""
    words = []
    for line in text.split("\n"):
        if not line.isascii():
            words += [word for word in WORD.findall(line) if not word.isascii()]
    return list(dict.fromkeys(words))


def guess_code_page(legacy_files: list[bytes], unicode_texts: list[str]) -> str:
    """The page that spells the most names as the Unicode texts do, and then the one that reads best."""
    known_words = set()
    for text in unicode_texts:
        known_words.update(non_ascii_words(unicodedata.normalize("NFC", text)))
    # Latin-1 gives one character for each byte, so the words can be found before their page is known.
    words = non_ascii_words(b"\n".join(legacy_files).decode("latin-1"))
    sample = " ".join(sorted(words)[:_MAX_SAMPLE_WORDS]).encode("latin-1")
    looks_latin = _looks_latin(sample)

    ranks = {}
    for page in CODE_PAGES:
        reading = sample.decode(page, "replace")
        matching_words = len(known_words.intersection(WORD.findall(reading)))
        is_decodable = "\ufffd" not in reading
        has_right_script = (page in _LATIN_ALPHABETS) == looks_latin
        ranks[page] = (matching_words, is_decodable, has_right_script, -_oddities(page, reading))
    best_rank = max(ranks.values())
    best_pages = [page for page, rank in ranks.items() if rank == best_rank]
    if looks_latin or len(best_pages) == 1:
        return best_pages[0]
    return _likeliest(sample, best_pages)


def _looks_latin(sample: bytes) -> bool:
    """Accents are sprinkled among plain letters. Other scripts give long runs of high bytes, or odd pairs."""
    run_lengths = [len(run) for run in re.findall(rb"[\x80-\xff]+", sample)]
    bytes_in_long_runs = sum(length for length in run_lengths if length > 2)
    is_sprinkled = 2 * bytes_in_long_runs < sum(run_lengths)
    has_plain_letters = bool(re.search(rb"[A-Za-z]", sample))
    has_signs = not _SIGNS.isdisjoint(sample.decode("cp1252", "replace"))
    has_odd_pairs = bool(re.search(rb"[\x80-\xff][@\[\\\]^`{}~]", sample))
    return is_sprinkled and (has_plain_letters or has_signs) and not has_odd_pairs


def _oddities(page: str, reading: str) -> int:
    """How many of a reading's letters and words no language of that page would have."""
    lower_case = reading.replace("İ", "i").lower()
    letters = {letter for letter in lower_case if not letter.isascii()} - _SIGNS
    if page in _LATIN_ALPHABETS:
        outside_best_alphabet = min(len(letters - set(alphabet)) for alphabet in _LATIN_ALPHABETS[page])
        symbols = sum(not letter.isalpha() for letter in letters)
        return outside_best_alphabet + symbols
    rare_letters = sum(not _is_common(letter, page) for letter in letters)
    words = re.findall(r"[^\W\d_a-zA-Z]+", reading)
    return rare_letters + sum(_has_odd_case(word) for word in words)


def _has_odd_case(word: str) -> bool:
    return word not in (word.upper(), word.lower()) and not word.istitle()


def _is_common(letter: str, page: str) -> bool:
    if page not in _LAST_COMMON_LEAD_BYTE:
        major_category = unicodedata.category(letter)[0]
        is_thai_vowel = page == "cp874" and major_category == "M"
        return major_category == "L" or is_thai_vowel
    code = letter.encode(page, "ignore")
    if len(code) != 2:
        return False
    lead, trail = code
    if page in ("cp949", "cp936") and min(lead, trail) <= 0xA0:  # Windows' additions to the national standard
        return False
    return lead <= _LAST_COMMON_LEAD_BYTE[page]


def _likeliest(sample: bytes, pages: list[str]) -> str:
    """The one of these pages whose reading is most like a language, by its letter frequencies."""
    from charset_normalizer import from_bytes  # slow to load, and seldom needed

    pages_by_codec = {codecs.lookup(page).name: page for page in pages}
    repeated = (sample + b" ") * (1 + 200 // len(sample))  # it does not judge the language of a short text
    match = from_bytes(repeated, cp_isolation=list(pages_by_codec)).best()
    if not match:
        return pages[0]
    return pages_by_codec.get(codecs.lookup(match.encoding).name, pages[0])
