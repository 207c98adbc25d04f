"""The link table of a TNTP network file."""

import re

import numpy as np

from equipoise_traffic._files.document import NUMBER, Document
from equipoise_traffic._network import Network, Source

_COLUMNS = ("tail", "head", "capacity", "length", "free_flow_time", "b", "power", "speed", "toll")
_NEEDED = _COLUMNS.index("speed")
_NUMBER = re.compile(NUMBER)
_ENDS_IN_NUMBERS = re.compile(rf"(?:\s++{NUMBER}){{4}}\s*+$")  # as no title does
# What a header may call the columns that carry costs, once spaces and units are gone.
_NAMES = {
    "capacity": "capacity",
    "length": "length",
    "freeflowtime": "free_flow_time",
    "b": "b",
    "power": "power",
    "toll": "toll",
}


def read_links(file: Document, toll_factor: float, distance_factor: float) -> Network:
    """Return the network in a TNTP file, with these factors in its costs."""
    header, lines, rows = _rows(file)
    _check_complete(file, lines, rows)
    positions = _positions(header)
    table = np.array([_numbers(file, *row, positions) for row in zip(lines, rows, strict=True)])
    columns = dict(zip(positions, table.T, strict=True))
    if toll_factor and "toll" not in columns:
        file.notice(lines[0], "no column holds tolls, so the toll factor has no effect")
    first_thru = file.number("FIRST THRU NODE") or 0
    if first_thru < 0 or first_thru % 1:
        raise file.error(file.tags["FIRST THRU NODE"].line, "<FIRST THRU NODE> must be a node id")
    network = Network(
        **columns,
        first_thru_node=int(first_thru),
        toll_factor=toll_factor,
        distance_factor=distance_factor,
        source=Source(file.path, np.array(lines)),
    )
    if (closed := network.closed).any():
        file.notice(
            lines[closed.argmax()],
            f"this link has an infinite time or no capacity and is closed ({closed.sum()} in all)",
        )
    return network


def _rows(file: Document) -> tuple[str, list[int], list[list[str]]]:
    """Return the line that names the columns, and each link's line number and fields."""
    header = " ".join(tag.text for tag in file.tags.values() if "capacity" in tag.text.lower())
    lines: list[int] = []
    rows: list[list[str]] = []
    for number, line in enumerate(file.body.split("\n"), start=file.first_line):
        data, _, comment = line.partition("~")
        data, _, rest = data.partition(";")
        if rest.strip(" \t;"):
            raise file.error(number, f"a link ends at ';', but {rest.strip()!r:.40} follows")
        fields = data.split()
        if fields and (rows or _NUMBER.match(fields[0]) or _ENDS_IN_NUMBERS.search(data)):
            # Only between tabs can a field be empty; more tabs than columns are mere padding.
            cells = [cell.strip() for cell in data.strip().split("\t")]
            empty = "" in cells and len(fields) == len(cells) - cells.count("")
            lines.append(number)
            rows.append(cells if empty and len(fields) < len(cells) <= 10 else fields)
        elif not rows and "capacity" in line.lower():
            header = data if fields else comment
        elif fields and fields[0].lower() == "origin":
            raise file.error(number, "this is a trips file; the network file comes first")
    return header, lines, rows


def _check_complete(file: Document, lines: list[int], rows: list[list[str]]) -> None:
    if not rows:
        raise file.error(file.last_line, "there are no links: is it truncated, or no TNTP network?")
    if len(rows) > 1 and len(rows[-1]) < min(10, *map(len, rows[:-1])):
        raise file.error(lines[-1], "the last link lacks fields: the file is truncated")
    declared = file.number("NUMBER OF LINKS")
    if declared is not None and declared > len(rows):
        raise file.error(
            file.last_line,
            f"the file ends after {len(rows)} of its {declared:.0f} links. If it is not "
            "truncated, correct or remove <NUMBER OF LINKS>.",
        )
    if declared is not None and declared < len(rows):
        line = file.tags["NUMBER OF LINKS"].line
        file.notice(line, f"{declared:.0f} links are declared; all {len(rows)} are used")


def _positions(header: str) -> dict[str, int]:
    """Return where each column lies: where the header says, and else in the usual order."""
    positions = {name: at for at, name in enumerate(_COLUMNS) if name != "speed"}
    header = re.sub(r"\(.*?\)|[~;]", "", header.lower())
    header = re.sub(r"(?<=\w) (?=node|flow|time|limit|type)", "_", header)
    titles = [re.sub("[^a-z]", "", title) for title in header.split()]
    named = {_NAMES[title]: at for at, title in enumerate(titles) if title in _NAMES}
    if len(titles) > positions["toll"] and not any("toll" in title for title in titles):
        del positions["toll"]
    if named.keys() >= set(_COLUMNS[2:_NEEDED]) and min(named.values()) == 2:
        positions |= named
    return positions


def _numbers(
    file: Document, line: int, fields: list[str], positions: dict[str, int]
) -> list[float]:
    if len(fields) < _NEEDED:
        raise file.error(
            line,
            f"a link needs {_NEEDED} fields ({', '.join(_COLUMNS[:_NEEDED])}), got {len(fields)}",
        )
    numbers = {}
    for name, at in positions.items():
        field = fields[at] if at < len(fields) else ""
        if _NUMBER.fullmatch(field):
            numbers[name] = float(field)
        elif not field and name == "toll":
            numbers[name] = 0.0
        elif not field and name == "free_flow_time" and numbers["capacity"] == 0:
            numbers[name] = np.inf  # a link that could carry nothing anyway
        else:
            raise file.error(line, f"{name} must be a number, got {field!r:.40}")
    return list(numbers.values())
