"""What `method="auto"` means, going by what a problem guarantees."""

import functools

import equipoise as eq
from equipoise import assumptions
from equipoise.toolkit import Tuned
from equipoise_methods._methods import lbfgs, spg, trust_newton


def choose(problem: eq.Problem) -> eq.Solver | None:
    """Return the solver for a problem, if it is of a kind that these methods know."""
    return _choose(assumptions.guarantees_of(problem))


@functools.cache
def _choose(guarantees: frozenset[assumptions.Assumption]) -> eq.Solver | None:
    if assumptions.OBJECTIVE in guarantees:
        if assumptions.BOX not in guarantees:
            return spg()
        if assumptions.GIVEN_HESSIAN in guarantees:
            return trust_newton()
        return lbfgs(memory=30, use_values=True)
    if assumptions.EQUATIONS in guarantees:
        merit = "residual-norm"
    elif assumptions.CONDITIONS in guarantees:
        merit = "fischer-burmeister(penalty=0.2, feasible=True)"
    else:
        return None
    plain = eq.Solver(
        globalization="rescue", merit=merit, direction="projected-newton", reference="max(window=5)"
    )
    return Tuned(plain, globalization="rescue(josephy=True)")
