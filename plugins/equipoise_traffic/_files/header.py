"""The line of a TNTP network file that names its columns."""

import re

COLUMNS = ("tail", "head", "capacity", "length", "free_flow_time", "b", "power", "speed", "toll")

# What files call each column, once case, units and everything but letters are gone.
_TITLES = {
    "tail": "(init|tail|from|start|a)(node)?",
    "head": "(term|head|to|end|b)(node)?",
    "capacity": "(total)?cap(acity)?",
    "length": "len(gth)?|dist(ance)?",
    "free_flow_time": "(freeflow|ff|f)?(travel)?time|fftt?",
    "b": "b|alpha",
    "power": "power|beta",
    "toll": "toll.*",
}


def titles(line: str) -> list[str]:
    """Return the titles in a line that names the columns; none if it is some other line."""
    line = re.sub(r"\(.*?\)|[~;]", "", line.lower()).strip()
    if "\t" not in line:
        line = re.sub(r"(?<=\w) (?=node|flow|time|limit|type)|(?<=total) ", "", line)
    words = (re.sub("[^a-z]", "", word) for word in line.split("\t" if "\t" in line else None))
    found = [word for word in words if word]
    ends = zip(("tail", "head"), found, strict=False)
    starts_right = len(found) > 2 and all(re.fullmatch(_TITLES[n], word) for n, word in ends)
    return found if starts_right else []


def positions(header: list[str]) -> dict[str, int]:
    """Return where each column lies: where the titles say, and else in the usual order.

    Raises:
        ValueError: If the titles depart from that order without saying where everything is.
    """
    found = {name: at for at, name in enumerate(COLUMNS) if name != "speed"}
    named = {
        name: at
        for at, title in reversed(list(enumerate(header))[2:])
        for name in list(found)[2:]
        if re.fullmatch(_TITLES[name], title)
    }
    if "toll" not in named and len(header) > found["toll"]:
        del found["toll"]
    found |= named
    for name in found.keys() - named.keys():
        if found[name] in named.values():
            raise ValueError(f"the columns are not in the usual order, and none is named {name}")
    return found
