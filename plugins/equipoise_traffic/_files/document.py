"""What all TNTP files share: tags, then a body, with comments anywhere."""

import logging
import math
import os
import re
from typing import NamedTuple

import equipoise as eq
from equipoise_traffic._files.text import NUMBER, read_text

_TAG = re.compile(r"<([^<>]*)>((?:[^<~\n]|~.*)*)")
_DATA = re.compile(r"\s*([0-9]|origin\s+[0-9])", re.IGNORECASE)
_LINE = re.compile(r"^.*\n?", re.MULTILINE)


class Tag(NamedTuple):
    """The text after `<NAME>`, and its line."""

    text: str
    line: int


class Document:
    """A TNTP file, with its tags taken out.

    Attributes:
        tags: The tags, by their names in capitals.
        body: The text, with the lines of the tags left empty.
        last_line: The number of its last line that is not blank.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = str(path)
        self.tags: dict[str, Tag] = {}
        text = read_text(path)
        lines = []  # those before the data, which is where tags may stand
        start = 0
        for number, match in enumerate(_LINE.finditer(text), start=1):
            if _DATA.match(match[0]):
                break
            has_tags = match[0].lstrip().startswith("<")
            for name, value in _TAG.findall(match[0]) if has_tags else ():
                self.tags[" ".join(name.upper().split())] = Tag(value, number)
            lines.append("\n" if has_tags else match[0])
            start = match.end()
        self.body = "".join(lines) + text[start:]
        self.last_line = text.rstrip().count("\n") + 1

    def error(self, line: int, fault: str) -> eq.InputError:
        """Return the error for a fault in this file."""
        return eq.InputError(f"{self.path}, line {line}: {fault}")

    def notice(self, line: int, remark: str) -> None:
        """Tell the user of something that is read, but may not be meant."""
        logging.getLogger("equipoise").warning("%s, line %d: %s", self.path, line, remark)

    def word(self, name: str) -> str:
        """Return the value of a tag as it is written; empty if there is none."""
        return self.tags[name].text.partition("~")[0].strip(" \t;") if name in self.tags else ""

    def number(self, name: str) -> float | None:
        """Return the value of a numeric tag, if the file gives one."""
        word = self.word(name)
        if word and not (re.fullmatch(NUMBER, word) and math.isfinite(float(word))):
            raise self.error(self.tags[name].line, f"<{name}> must be a number, got {word!r:.40}")
        return float(word) if word else None
