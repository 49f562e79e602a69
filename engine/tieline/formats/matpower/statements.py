"""Split MATLAB text into statements, each with the number of the line that it starts on."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

# A quote straight after a value is a transpose, not the start of a string.
STRING = r"""(?<![\w)\]}.'])'(?:[^'\n]|'')*'|"[^"\n]*\""""
_BLOCK_COMMENT_MARK = re.compile(r"^[ \t]*[%#]([{}])[ \t]*$", re.MULTILINE)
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
    text = _without_block_comments(text)
    # Most lines are bare numbers, which need no look.
    return "".join(
        _COMMENT.sub(lambda found: found[1] or (CONTINUED if found[2] else ""), line + "\n")
        if "%" in line or "#" in line or "..." in line
        else line + "\n"
        for line in text.split("\n")
    )


def _without_block_comments(text: str) -> str:
    """Blank the lines from %{ to its %}. Such comments nest."""
    kept = []
    start = 0  # of the code or the outermost comment that is being passed
    depth = 0
    for mark in _BLOCK_COMMENT_MARK.finditer(text):
        if mark[1] == "{":
            if depth == 0:
                kept.append(text[start : mark.start()])
                start = mark.start()
            depth += 1
        elif depth:
            depth -= 1
            if depth == 0:
                kept.append("\n" * text.count("\n", start, mark.end()))
                start = mark.end()
    if depth:
        line = text.count("\n", 0, start) + 1
        raise ScriptError(f"line {line}: a block comment opened here is never closed. End it with a line of %}}.")
    return "".join(kept) + text[start:]
