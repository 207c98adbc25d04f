"""A first-order method for large complementarity problems."""

from collections.abc import Generator
from typing import Any

import attrs
import numpy as np

import equipoise as eq
from equipoise import assumptions, matrices
from equipoise.toolkit import norm


@attrs.frozen
class AcceleratedProjection:
    """Steps w <- project(w - F(w) / L) with Nesterov's momentum, dropped whenever it points uphill.

    L holds the absolute row sums of the first Jacobian. The steps are cheap and soon find which
    bounds are active, if F is the gradient of a convex function; nothing is promised otherwise.

    Attributes:
        steps: The steps in a round.
    """

    steps: int = eq.option(50, at_least=1)

    uses = ()
    guarantees = (assumptions.FEASIBLE_ITERATES,)
    needs = (assumptions.CONDITIONS, assumptions.SYSTEM)

    def advance(self, run: eq.Run, point: Any) -> Generator[eq.Point, None, eq.Stop]:
        ahead = point.candidate
        if ahead.values.size != ahead.unknowns.size:
            return eq.Stop(eq.Status.STALLED, "Projection steps need a square system.")
        project, x, first = ahead.domain.project, ahead.unknowns, ahead.residual
        rate, age, work = _rates(ahead.jacobian), 0, np.empty(x.size)
        while run.idle < 20 + run.rounds // 2:
            for _ in range(self.steps):
                # In place where possible: on a large problem, fresh arrays are half the cost.
                y = ahead.unknowns
                new = project(np.subtract(y, np.multiply(rate, ahead.values, out=work), out=work))
                step = np.subtract(new, x, out=work)
                age = 0 if y @ step > new @ step else age + 1
                step *= age / (age + 3)
                step += new
                x, ahead = new, ahead.at(project(step))
                run.counts.nit += 1
                if run.exhausted:
                    break
            if not ahead.residual < 1e3 * first:
                return eq.Stop(
                    eq.Status.DIVERGED, "The function is too far from a convex gradient."
                )
            yield run.parts.merit.evaluate(ahead)
        return eq.Stop(eq.Status.STALLED, "The projection steps make no progress.")


def _rates(jacobian: matrices.Matrix) -> eq.Vector | float:
    if not matrices.is_operator(jacobian):
        sums = np.asarray(abs(jacobian).sum(axis=1), dtype=np.float64)
        return 1 / np.where(sums > 0, sums, sums.max() or 1.0)
    vector = np.cos(np.arange(jacobian.shape[1]) ** 2.0)
    for _ in range(20):  # the power method
        vector = jacobian @ (vector / (norm(vector) or 1.0))
    return 0.8 / (norm(vector) or 1.0)
