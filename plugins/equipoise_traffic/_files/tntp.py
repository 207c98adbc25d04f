"""Problems from the files of Transportation Networks for Research."""

import os

from equipoise_traffic._files.document import Document
from equipoise_traffic._files.links import read_links
from equipoise_traffic._files.trips import read_trips
from equipoise_traffic._problem import Assignment


def read_tntp(
    net: str | os.PathLike[str],
    trips: str | os.PathLike[str],
    *,
    toll_factor: float | None = None,
    distance_factor: float | None = None,
    drop_unroutable: bool = False,
) -> Assignment:
    """Read a network file and a trips file, plain or gzipped.

    A factor that is not given comes from the tag `<TOLL FACTOR>` or `<DISTANCE FACTOR>` of the
    trips file, else of the network file, and else is 0.

    Raises:
        InputError: With the file and line of the first fault.
    """
    net_file, trips_file = Document(net), Document(trips)

    def factor(given: float | None, tag: str) -> float:
        values = given, trips_file.number(tag), net_file.number(tag)
        return next((value for value in values if value is not None), 0.0)

    factors = factor(toll_factor, "TOLL FACTOR"), factor(distance_factor, "DISTANCE FACTOR")
    return Assignment(read_links(net_file, *factors), read_trips(trips_file), drop_unroutable)
