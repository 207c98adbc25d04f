"""Registration of the problem library."""

from collections.abc import Callable

import equipoise as eq
import equipoise_problems as library


@eq.hook
def equipoise_problems() -> dict[str, Callable[..., eq.Instance]]:
    return {name.replace("_", "-"): getattr(library, name) for name in library.__all__}
