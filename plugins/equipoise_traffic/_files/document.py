"""What all TNTP files share: tags, then a body, with comments anywhere."""

import math
import re
from typing import NamedTuple

from equipoise_traffic._files.text import NUMBER, TextFile

_TAG = re.compile(r"<([^<>]*)>((?:[^<~\n]|~.*)*)")
_DATA = re.compile(r"\s*([0-9]|origin\s+[0-9])", re.IGNORECASE)
_LINE = re.compile(r"^.*\n?", re.MULTILINE)


class Tag(NamedTuple):
    """The text after `<NAME>`, and its line."""

    text: str
    line: int


class Document(TextFile):
    """A TNTP file, with its tags taken out.

    Attributes:
        tags: The tags, by their names in capitals.
        body: The text, with the lines of the tags left empty.
        last_line: The number of its last line that is not blank.
    """

    def __init__(self, file: TextFile) -> None:
        super().__init__(file.path, file.text)
        self.tags: dict[str, Tag] = {}
        text = file.text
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

    def word(self, name: str) -> str:
        """Return the value of a tag as it is written; empty if there is none."""
        return self.tags[name].text.partition("~")[0].strip(" \t;") if name in self.tags else ""

    def number(self, name: str) -> float | None:
        """Return the value of a numeric tag, if the file gives one."""
        word = self.word(name)
        if word and not (re.fullmatch(NUMBER, word) and math.isfinite(float(word))):
            raise self.error(self.tags[name].line, f"<{name}> must be a number, got {word!r:.40}")
        return float(word) if word else None
