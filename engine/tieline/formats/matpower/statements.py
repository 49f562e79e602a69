"""Split MATLAB text into statements, each with the number of the line that it starts on."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

# A quote straight after a value is a transpose, not the start of a string.
STRING = r"""(?<![\w)\]}.'])'(?:[^'\n]|'')*'|"[^"\n]*\""""
_BLOCK_COMMENT_MARK = re.compile(r"^[ \t]*[%#](?P<brace>[{}])[ \t]*$", re.MULTILINE)
_STRING_OR_COMMENT = re.compile(rf"(?P<string>{STRING})|[%#].*|(?P<continuation>\.\.\.).*\n?")
_MARK_OUTSIDE_BRACKETS = re.compile(rf"{STRING}|[\[\](){{}};,\n]")
_MARK_INSIDE_BRACKETS = re.compile(rf"[\[\](){{}}]|(?=['\"])(?:{STRING})")
_CONTINUED = "\v"  # replaces the end of a continued line. The parser takes it as a blank, but it counts as a line.


class ScriptError(Exception):
    """Something in the file cannot be understood. `line_offset` is the line within its statement, counted from 0."""

    def __init__(self, message: str, line_offset: int = 0) -> None:
        super().__init__(message)
        self.line_offset = line_offset


@dataclass(frozen=True)
class Statement:
    """One statement without its comments, and the line of the file on which it starts."""

    line: int
    text: str


def statements(source: str) -> Iterator[Statement]:
    """The statements in turn. Outside brackets and strings, a semicolon, a comma or a line's end parts them."""
    text = _without_comments(source) + "\n"
    line = 1
    start = 0  # of the present statement
    position = 0
    depth = 0  # of brackets
    while True:
        marks = _MARK_INSIDE_BRACKETS if depth else _MARK_OUTSIDE_BRACKETS
        match = marks.search(text, position)
        if not match:
            break
        mark = match[0]
        position = match.end()
        if mark in ("[", "(", "{"):
            depth += 1
        elif mark in ("]", ")", "}"):
            depth = max(depth - 1, 0)
        elif mark in (";", ",", "\n"):
            body = text[start : match.start()].strip()
            if body:
                yield Statement(line, body)
            line += text.count("\n", start, position) + text.count(_CONTINUED, start, position)
            start = position
    if depth:
        raise ScriptError(f"line {line}: a bracket opened here is never closed. The file may be cut short.")


def _without_comments(source: str) -> str:
    text = source.replace("\r\n", "\n").replace("\r", "\n").replace(_CONTINUED, " ")
    lines = []
    for line in _without_block_comments(text).split("\n"):
        line += "\n"
        if "%" in line or "#" in line or "..." in line:  # most lines are bare numbers, which need no search
            line = _STRING_OR_COMMENT.sub(_what_stays, line)
        lines.append(line)
    return "".join(lines)


def _what_stays(match: re.Match[str]) -> str:
    if match["string"]:
        return match["string"]
    if match["continuation"]:
        return _CONTINUED
    return ""


def _without_block_comments(text: str) -> str:
    """Blank the lines from %{ to its %}. Such comments nest."""
    kept = []
    start = 0  # of the code or the outermost comment that is being passed
    depth = 0
    for mark in _BLOCK_COMMENT_MARK.finditer(text):
        if mark["brace"] == "{":
            if depth == 0:
                kept.append(text[start : mark.start()])
                start = mark.start()
            depth += 1
        elif depth:
            depth -= 1
            if depth == 0:
                line_count = text.count("\n", start, mark.end())
                kept.append("\n" * line_count)
                start = mark.end()
    if depth:
        line = text.count("\n", 0, start) + 1
        raise ScriptError(f"line {line}: a block comment opened here is never closed. End it with a line of %}}.")
    return "".join(kept) + text[start:]
