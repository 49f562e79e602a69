"""Split MATLAB text into statements, each with the number of the line that it starts on."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

# A quote straight after a value is a transpose, not the start of a string.
STRING = r"""(?<![\w)\]}.'])'(?:[^'\n]|'')*'|"[^"\n]*\""""
_BLOCK_COMMENT = re.compile(r"^[ \t]*%\{[ \t]*\n.*?^[ \t]*%\}[ \t]*$", re.MULTILINE | re.DOTALL)
_COMMENT = re.compile(rf"({STRING})|[%#].*|(\.\.\.).*\n?")
_OUTSIDE = re.compile(rf"{STRING}|[\[\](){{}};,\n]")
_INSIDE = re.compile(rf"[\[\](){{}}]|(?=['\"])(?:{STRING})")
CONTINUED = "\v"  # stands for a continued line's end: space to the parser, a line to whoever counts them


class ScriptError(Exception):
    """Something in the file cannot be understood."""


@dataclass(frozen=True)
class Statement:
    line: int
    text: str


def lines_in(text: str) -> int:
    return text.count("\n") + text.count(CONTINUED)


def statements(source: str) -> Iterator[Statement]:
    text = _without_comments(source) + "\n"
    line, start, position, depth = 1, 0, 0, 0
    while found := (_INSIDE if depth else _OUTSIDE).search(text, position):
        mark, position = found[0], found.end()
        if mark in ("[", "(", "{"):
            depth += 1
        elif mark in ("]", ")", "}"):
            depth = max(depth - 1, 0)
        elif mark in (";", ",", "\n"):
            if body := text[start : found.start()].strip():
                yield Statement(line, body)
            line, start = line + lines_in(text[start:position]), position
    if depth:
        raise ScriptError(f"line {line}: a bracket opened here is never closed. The file may be cut short.")


def _without_comments(source: str) -> str:
    text = source.replace("\r\n", "\n").replace("\r", "\n").replace(CONTINUED, " ")
    text = _BLOCK_COMMENT.sub(lambda found: "\n" * found[0].count("\n"), text)
    # Most lines are bare numbers, which need no look.
    return "".join(
        _COMMENT.sub(lambda found: found[1] or (CONTINUED if found[2] else ""), line + "\n")
        if "%" in line or "#" in line or "..." in line
        else line + "\n"
        for line in text.split("\n")
    )
