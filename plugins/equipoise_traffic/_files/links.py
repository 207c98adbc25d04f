"""The link table of a TNTP network file."""

import re
import statistics

import numpy as np

import equipoise as eq
from equipoise_traffic._files import header
from equipoise_traffic._files.document import Document
from equipoise_traffic._files.text import NUMBER, first_non_number
from equipoise_traffic._network import LARGEST_ID, Network, Source

_NEEDED = header.COLUMNS[:7]
_USUAL_WIDTH = 10
_NUMBER = re.compile(NUMBER)
_ENDS_IN_NUMBERS = re.compile(rf"(?:\s++{NUMBER}){{4}}\s*+$")  # as no title does


def read_links(file: Document, toll_factor: float, distance_factor: float) -> Network:
    """Return the network in a TNTP file, with these factors in its costs."""
    positions, texts = _scan(file)
    _check_count(file, len(texts))
    lines, rows = list(texts), _fields(file, texts)
    columns = _columns(file, lines, rows, positions)
    if toll_factor and positions.get("toll", len(rows[0])) >= len(rows[0]):
        file.notice(lines[0], "no column holds tolls, so the toll factor has no effect")
    first_thru = file.number("FIRST THRU NODE") or 0
    if first_thru < 0 or first_thru % 1:
        raise file.error(file.tags["FIRST THRU NODE"].line, "<FIRST THRU NODE> must be a node id")
    return Network(
        **columns,
        first_thru_node=int(first_thru),
        last_zone=int(min(max(file.number("NUMBER OF ZONES") or 0, 0), LARGEST_ID)),
        toll_factor=toll_factor,
        distance_factor=distance_factor,
        source=Source(file.path, np.array(lines)),
    )


def _scan(file: Document) -> tuple[dict[str, int], dict[int, str]]:
    """Return where the columns lie, and the text of each link by its line number."""
    headers = {tag.line: header.titles(tag.text) for tag in file.tags.values()}
    texts: dict[int, str] = {}
    for number, line in enumerate(file.body.split("\n"), start=1):
        data, _, rest = line.partition("~")[0].partition(";")
        start = data.lstrip()
        if start and (texts or _NUMBER.match(start) or _ENDS_IN_NUMBERS.search(data)):
            if rest.strip(" \t;"):
                raise file.error(number, f"a link ends at ';', but {rest.strip()!r:.40} follows")
            texts[number] = data
        elif re.match(r"origin\s+[0-9]", start, re.IGNORECASE):
            raise file.error(number, "this is a trips file; the network file comes first")
        elif not texts:
            headers[number] = header.titles(line.lstrip("~ \t").partition("~")[0])
    nearest = max((number for number, titles in headers.items() if titles), default=0)
    try:
        return header.positions(headers.get(nearest, [])), texts
    except ValueError as error:
        raise file.error(nearest, str(error)) from None


def _check_count(file: Document, count: int) -> None:
    if not count:
        raise file.error(file.last_line, "there are no links: is it truncated, or no TNTP network?")
    declared = file.number("NUMBER OF LINKS")
    if declared is not None and declared > count:
        raise file.error(
            file.last_line,
            f"the file ends after {count} of its {declared:.0f} links. If it is not "
            "truncated, correct or remove <NUMBER OF LINKS>.",
        )
    if declared is not None and declared < count:
        line = file.tags["NUMBER OF LINKS"].line
        file.notice(line, f"{declared:.0f} links are declared; all {count} are used")


def _fields(file: Document, texts: dict[int, str]) -> list[list[str]]:
    """Split the links into equally many fields: one more or less would shift the columns."""
    rows = [text.split() for text in texts.values()]
    most = max(_USUAL_WIDTH, statistics.mode(map(len, rows)))
    for at, text in enumerate(texts.values()):
        # Only between tabs can a field be empty; more tabs than columns are mere padding.
        if len(rows[at]) <= text.strip().count("\t") < most:
            cells = [cell.strip() for cell in text.strip().split("\t")]
            if len(rows[at]) == len(cells) - cells.count(""):
                rows[at] = cells
    width = statistics.mode(map(len, rows))
    for (line, text), row in zip(texts.items(), rows, strict=True):
        padding = width - len(row)
        if padding > 0 and text.rstrip(" ").endswith("\t" * (padding + 1)):
            row += [""] * padding
        if len(row) != width or width < len(_NEEDED):
            wanted = f"the others have {width}" if len(row) != width else f"it needs {_NEEDED}"
            hint = ": is the file truncated?" if line == file.last_line else ""
            raise file.error(line, f"this link has {len(row)} fields, but {wanted}{hint}")
    return rows


def _columns(
    file: Document, lines: list[int], rows: list[list[str]], positions: dict[str, int]
) -> dict[str, eq.Vector]:
    fields = list(zip(*rows, strict=True))
    columns: dict[str, eq.Vector] = {}
    for name, at in positions.items():
        cells = list(fields[at]) if at < len(fields) else [""] * len(rows)
        if name == "toll":
            cells = [cell or "0" for cell in cells]
        elif name == "free_flow_time":  # a link that could carry nothing anyway needs none
            for shut in np.flatnonzero(columns["capacity"] == 0):
                cells[shut] = cells[shut] or "inf"
        if (row := first_non_number(cells)) is not None:
            raise file.error(lines[row], f"{name} must be a number, got {cells[row]!r:.40}")
        columns[name] = np.array(cells, dtype=np.float64)
    return columns
