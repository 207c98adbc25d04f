"""Assignment in one call."""

import os
from typing import Any

import equipoise as eq
from equipoise_traffic._files.tntp import read_tntp
from equipoise_traffic._result import TrafficResult


def assign(
    net: str | os.PathLike[str],
    trips: str | os.PathLike[str],
    *,
    gap: float = 1e-8,
    toll_factor: float | None = None,
    distance_factor: float | None = None,
    drop_unroutable: bool = False,
    method: eq.Solver | str = "auto",
    reference: eq.Reference | str | None = None,
    line_search: eq.LineSearch | str | None = None,
    **options: Any,
) -> TrafficResult:
    """Find the user equilibrium of two TNTP files.

    This is `read_tntp` followed by `equipoise.solve`, which takes the further `options`.
    `reference` and `line_search` replace those of the method.
    """
    problem = read_tntp(
        net,
        trips,
        toll_factor=toll_factor,
        distance_factor=distance_factor,
        drop_unroutable=drop_unroutable,
    )
    solver = eq.as_solver(method, problem).replace(reference=reference, line_search=line_search)
    result = eq.solve(problem, None, solver, eq.number(gap, "gap", float, at_least=0), **options)
    assert isinstance(result, TrafficResult)
    return result
