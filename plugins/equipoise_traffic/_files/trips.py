"""The demand in a TNTP trips file."""

import math
import re
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from equipoise_traffic._files.document import Document
from equipoise_traffic._files.text import NUMBER
from equipoise_traffic._network import Demand, Source

_ORIGIN = re.compile(r"origin[ \t]*:?[ \t]*([0-9]+)(?=[\s;]|\Z)")
_ENTRIES = re.compile(rf"[\s;]*+(?:[0-9]++[ \t]*+:[ \t]*+{NUMBER}(?:[\s;]++|\Z))*+")


def read_trips(file: Document) -> Demand:
    """Return the demand in a TNTP file, times its `<DEMAND MULTIPLIER>`."""
    body = re.sub("~.*", "", file.body).lower()
    lead, *pieces = _ORIGIN.split(body)
    _check_lead(file, lead, bool(pieces))
    line = 1 + lead.count("\n")
    tables, lines = [np.empty((0, 2))], [np.empty(0, np.int64)]
    for text in pieces[1::2]:
        tables.append(_entries(file, text, line))
        lines.append(line + _lines_of_colons(text))
        line += text.count("\n")
    destination, volume = np.concatenate(tables).T
    origin = np.repeat(np.array(pieces[::2], dtype=np.float64), list(map(len, tables[1:])))
    source = Source(file.path, np.concatenate(lines))
    demand = Demand(origin, destination, volume, source=source)

    multiplier = file.number("DEMAND MULTIPLIER")
    if multiplier is not None and multiplier < 0:
        raise file.error(file.tags["DEMAND MULTIPLIER"].line, "<DEMAND MULTIPLIER> is negative")
    _check_total(file, float(volume.sum()), multiplier or 1.0)
    _check_last_entry(file, body, volume.size)
    if multiplier is None:
        return demand
    return Demand(origin, destination, volume * multiplier, source=source)


def _check_lead(file: Document, lead: str, has_origins: bool) -> None:
    """Allow a title before the first origin, but nothing that looks like data."""
    if data := re.search(r"^[ \t]*[0-9].*", lead, re.MULTILINE):
        line = 1 + lead.count("\n", 0, data.start())
        raise file.error(line, f"expected 'Origin' and a node, got {data[0].strip()!r:.40}")
    if not has_origins and file.number("TOTAL OD FLOW") != 0:
        raise file.error(file.last_line, "there is no 'Origin': is it truncated, or no trips file?")


def _entries(file: Document, text: str, line: int) -> NDArray[np.float64]:
    """Return one origin's rows of destination and volume."""
    match = _ENTRIES.match(text)
    assert match is not None
    if match.end() < len(text):
        line += text.count("\n", 0, match.end())
        found = text[match.end() :].partition("\n")[0].strip()
        hint = " Is the file truncated?" if line == file.last_line else ""
        raise file.error(line, f"expected 'destination : volume', got {found!r:.40}.{hint}")
    if ":" not in text:
        return np.empty((0, 2))
    fields = text.replace(":", " ").replace(";", " ").replace("\n", " ")
    return np.loadtxt([fields]).reshape(-1, 2)


def _lines_of_colons(text: str) -> NDArray[np.int64]:
    codes = np.frombuffer(text.encode(), np.uint8)
    return np.searchsorted(np.flatnonzero(codes == ord("\n")), np.flatnonzero(codes == ord(":")))


def _check_total(file: Document, found: float, multiplier: float) -> None:
    """Refuse a shortfall that the rounding of the declared total does not explain."""
    declared = file.number("TOTAL OD FLOW")
    if declared is None:
        return
    word = file.word("TOTAL OD FLOW")
    written = Decimal(word) if "." in word else Decimal(word).normalize()
    unit = 10.0 ** min(300, int(written.as_tuple().exponent))
    rounding = max(min(unit, max(1.0, 0.005 * declared)), 1e-5 * declared)
    if any(math.isclose(found * scale, declared, abs_tol=rounding) for scale in (1, multiplier)):
        return
    if found < declared:
        raise file.error(
            file.last_line,
            f"the file ends after {found:.10g} of its {declared:.10g} trips. If it is not "
            "truncated, correct or remove <TOTAL OD FLOW>.",
        )
    line = file.tags["TOTAL OD FLOW"].line
    file.notice(line, f"{declared:.10g} trips are declared; all {found:.10g} are used")


def _check_last_entry(file: Document, body: str, entries: int) -> None:
    """Refuse a file that stops inside its last number, if no total can vouch for that number."""
    unfinished = entries > 1 and body.count(";") == entries - 1 and body[-1] not in "; \t\n"
    if unfinished and file.number("TOTAL OD FLOW") is None and ":" in body.rpartition(";")[2]:
        raise file.error(
            file.last_line, "only the last entry lacks its ';': is the file truncated?"
        )
