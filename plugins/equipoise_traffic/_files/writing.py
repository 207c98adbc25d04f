"""Writing tables of numbers."""

import io
import itertools
import os
from collections.abc import Iterable

from equipoise.toolkit import write_atomically


def write_table(
    path: str | os.PathLike[str],
    header: Iterable[object],
    rows: Iterable[Iterable[object]],
    separator: str = ",",
) -> None:
    """Write the rows at full precision, atomically. No cell may hold the separator."""
    data = io.BytesIO()
    for row in itertools.chain([header], rows):
        data.write(f"{separator.join(map(str, row))}\n".encode())
    write_atomically(path, data.getvalue())
