"""The limited-memory quasi-Newton direction."""

import attrs

import equipoise as eq
from equipoise import assumptions
from equipoise_methods.directions._safeguard import (
    GUARANTEES,
    first_scale,
    safeguarded,
    secant,
    tested,
)
from equipoise_methods.models._bounded import minimize
from equipoise_methods.models._limited_memory import LimitedMemory


@attrs.frozen
class Lbfgs:
    """d = -H g, with H the BFGS updates of (s.y / y.y) I by the last `memory` steps.

    This is the method of Liu and Nocedal (1989). With bounds, a projected gradient step on the same
    model picks the active ones, and the model is minimised in the other variables, as in L-BFGS-B.
    Where s.y <= 0, y is mixed with B s by Powell's damping. After a failed search the steps are
    forgotten.
    """

    memory: int = eq.option(10, at_least=1, at_most=1000)

    guarantees = GUARANTEES
    needs = (assumptions.GRADIENT, assumptions.BOX)

    def propose(self, block: eq.Block) -> eq.Step:
        if (pair := secant(block, block.gradient)) is None:
            # A bounded set limits the first step by itself.
            scale = 1.0 if assumptions.COMPACT_SET in block.over.guarantees else first_scale(block)
            block.memory["model"] = LimitedMemory(block.x.size, self.memory, scale)
        model: LimitedMemory = block.memory["model"]
        if pair is not None and not model.update(*pair):
            s, y = pair
            image = model.times(s)
            if (bend := float(s @ image)) > 0:
                share = 0.8 * bend / (bend - min(0.0, float(s @ y)))
                model.update(s, share * y + (1 - share) * image, rescale=False)
            else:
                model.clear()
        model.gradient = block.gradient
        if step := tested(block, minimize(model, block)):
            return step
        model.clear()
        return safeguarded(block, minimize(model, block))
