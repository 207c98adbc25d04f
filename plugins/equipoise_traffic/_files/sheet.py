"""CSV files as spreadsheets save them: any separator, a title, empty rows, local numbers."""

import csv
import io
import re
from collections.abc import Sequence

import numpy as np

import equipoise as eq
from equipoise_traffic._files.text import TextFile, first_non_number

_SEPARATORS = "\t;|,"  # the comma comes last, as it may be the decimal mark
_SAMPLE = 40
_SPACES = " '\u2019\u202f\u2009"
_LIKE_NUMBER = re.compile(rf"[-+]?[.,]?[0-9][0-9.,{_SPACES}]*(?:[eE][-+]?[0-9]+)?")


def is_number(cell: str) -> bool:
    """Return whether a cell looks like a number in some country."""
    return bool(_LIKE_NUMBER.fullmatch(cell))


class Sheet:
    """The rows of a CSV file that hold anything, as trimmed cells, with their line numbers."""

    def __init__(self, file: TextFile, decimal: str | None) -> None:
        if decimal not in (None, ".", ","):
            raise eq.InputError(f"decimal must be '.' or ',', got {decimal!r:.40}")
        self.file, self._decimal = file, decimal
        if file.text.startswith("PK\x03\x04") or "\0" in file.text[:1000]:
            raise file.error(1, "this is no text file; save a workbook as CSV")
        # A comment has a blank after its mark: a row that starts with #N/A must not vanish.
        text = re.sub(r'(?im)^"?(# |sep=).*', "", file.text).replace("\u2212", "-")
        self._separator = _separator(text)
        self.rows: list[list[str]] = []
        self.lines: list[int] = []
        reader = csv.reader(io.StringIO(text), delimiter=self._separator, skipinitialspace=True)
        line = 1
        try:
            for row in reader:
                if any(cells := [cell.strip() for cell in row]):
                    self.rows.append(cells)
                    self.lines.append(line)
                line = reader.line_num + 1
        except csv.Error as error:
            raise file.error(line, f"{error}: is a quote left open?") from None
        if not self.rows:
            raise file.error(1, "the file is empty")
        if text.count('"') % 2 and any("\n" in cell for cell in self.rows[-1]):
            raise self.error(-1, "a quote is opened here and never closed")

    def error(self, row: int, fault: str) -> eq.InputError:
        """Return the error for a fault in a row."""
        return self.file.error(self.lines[row], fault)

    def preamble(self) -> range:
        """Return the rows that may be a header: those before the first that has only numbers."""
        for at, row in enumerate(self.rows[:_SAMPLE]):
            if len(row) > 2 and all(map(is_number, row)):
                return range(at)
        return range(min(len(self.rows), _SAMPLE))

    def check_widths(self, rows: Sequence[int], least: int, most: int) -> None:
        """Refuse a row with fewer cells than are read, or with any beyond the header's."""
        for at in rows:
            row = self.rows[at]
            if len(row) < least or any(row[most:]):
                hint = "is the file truncated?" if len(row) < least else "is a comma not quoted?"
                raise self.error(at, f"this row has {len(row)} cells, not {most}: {hint}")

    def numbers(self, cells: list[str], rows: Sequence[int], names: Sequence[str]) -> eq.Vector:
        """Return a table from its cells, row by row. All must have the same decimal mark."""
        text = "\n".join(cells)
        if text.count("\n") >= len(cells):
            text = "\n".join(cell.replace("\n", "\\n") for cell in cells)
        marks = self._decimal or ("." if self._separator == "," and "," not in text else ".,")
        readings = [_plain(text, mark).split("\n") if cells else [] for mark in marks]
        faults = [first_non_number(reading) for reading in readings]

        def error(at: int, fault: str) -> eq.InputError:
            row, column = divmod(at, len(names))
            return self.error(rows[row], f"{names[column]} {fault.format(f'{cells[at]!r:.40}')}")

        if None not in faults:
            at = max(fault or 0 for fault in faults)
            hint = " with the decimal mark of the others" if is_number(cells[at]) else ""
            raise error(at, f"must be a number{hint}, got {{}}")
        first, *other = (
            np.array(reading, dtype=np.float64)
            for reading, fault in zip(readings, faults, strict=True)
            if fault is None
        )
        if other and (first != other[0]).any():
            at = int((first != other[0]).argmax())
            raise error(
                at,
                f"is {{}}, which may mean {first[at]:g} or {other[0][at]:g}. Say which is the "
                "decimal mark, by --decimal or decimal=.",
            )
        return first.reshape(len(rows), len(names))


def _separator(text: str) -> str:
    """Return the first separator that gives most of the last lines three cells, or else two."""
    lines = [line for line in text[-200_000:].split("\n") if line.strip(f" {_SEPARATORS}")]
    lines = [re.sub('"[^"]*"', "", line) for line in lines[-_SAMPLE:]]
    for least in (2, 1):
        for separator in _SEPARATORS:
            if 2 * sum(line.count(separator) >= least for line in lines) > len(lines):
                return separator
    return ","


def _plain(text: str, mark: str) -> str:
    """Return lines of numbers with a decimal point and no groups of thousands.

    What is no number with this decimal mark stays or becomes something that is none.
    """
    groups = ",."[mark == ","] + _SPACES
    if any(group in text for group in groups):
        grouped = rf"(?m)^[-+]?[1-9][0-9]{{0,2}}([{groups}])[0-9]{{3}}(?:\1[0-9]{{3}})*(?![0-9])"
        text = re.sub(grouped, lambda match: match[0].replace(match[1], ""), text)
    return text if mark == "." else text.replace(".", "?").replace(",", ".")
