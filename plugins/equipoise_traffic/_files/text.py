"""Reading a text file however it was saved, within a size limit."""

import codecs
import gzip
import logging
import os
import re
import zlib
from collections.abc import Sequence
from io import BufferedIOBase
from pathlib import Path
from typing import Self

import equipoise as eq

MAX_BYTES = 512 * 2**20
"""The most that is read from one file, after decompression."""

NUMBER = r"[-+]?(?:(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?|(?i:inf(?:inity)?))"
_NUMBERS = re.compile(rf"(?:{NUMBER}\n)*+")

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class TextFile:
    """A file's name and its text."""

    def __init__(self, path: str, text: str) -> None:
        self.path, self.text = path, text

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> Self:
        """Read a plain or gzipped file."""
        return cls(str(path), _read_text(path))

    def error(self, line: int, fault: str) -> eq.InputError:
        """Return the error for a fault in this file."""
        return eq.InputError(f"{self.path}, line {line}: {fault}")

    def notice(self, line: int, remark: str) -> None:
        """Tell the user of something that is read, but may not be meant."""
        logging.getLogger("equipoise").warning("%s, line %d: %s", self.path, line, remark)


def _read_text(path: str | os.PathLike[str]) -> str:
    """Return the text of a plain or gzipped file, with every line ending as a newline."""
    data = bytearray()
    try:
        with Path(path).open("rb") as file:
            packed = file.peek(2).startswith(b"\x1f\x8b")
            _read_into(data, gzip.GzipFile(fileobj=file) if packed else file)
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        line = data.count(b"\n") + 1
        raise eq.InputError(
            f"{path}, line {line}: the compressed file is truncated or damaged ({error})"
        ) from error
    except OSError as error:
        raise eq.InputError(f"cannot read {path}: {error.strerror}") from error
    if len(data) > MAX_BYTES:
        raise eq.InputError(f"{path} holds more than the size limit of {MAX_BYTES >> 20} MiB")
    # Only comments, tags and titles can hold anything but ASCII, so a wrong guess harms no number.
    text = data.decode(_encoding(bytes(data[:4])), errors="replace")
    for old, new in (("\r\n", "\n"), ("\r", "\n"), ("\xa0", " "), ("\x1a", ""), ("\ufeff", "")):
        text = text.replace(old, new)
    return text


def first_non_number(cells: Sequence[str]) -> int | None:
    """Return the place of the first cell that is not a `NUMBER`. No cell may hold a newline."""
    text = "\n".join([*cells, ""])
    match = _NUMBERS.match(text)
    assert match is not None
    return text.count("\n", 0, match.end()) if match.end() < len(text) else None


def _read_into(data: bytearray, file: BufferedIOBase) -> None:
    while len(data) <= MAX_BYTES and (chunk := file.read1(2**20)):
        data += chunk


def _encoding(start: bytes) -> str:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    if start[1::2] == b"\0\0":
        return "utf-16-le"
    return "utf-16-be" if start[::2] == b"\0\0" else "utf-8"
