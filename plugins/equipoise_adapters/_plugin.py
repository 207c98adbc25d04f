"""Registration of the adapters."""

import equipoise as eq
from equipoise_adapters._scipy import LeastSquares, Minimize, Root


@eq.hook
def equipoise_adapters() -> dict[str, type]:
    return {"scipy-minimize": Minimize, "scipy-root": Root, "scipy-least-squares": LeastSquares}
