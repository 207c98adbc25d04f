"""The convergence theorems, by what they need."""

import equipoise as eq
from equipoise import assumptions as a

_SMOOTH = "the merit is continuously differentiable"
_LINE_SEARCH = (a.BLOCK_DESCENT, a.GRADIENT, a.TERMINATES, a.LONG_ENOUGH)
_NONMONOTONE = (a.WITHIN_WINDOW, a.SUMMABLE)

THEOREMS = {
    "decomposition": eq.Theorem(
        "Theorem 2 of Galli (2020)",
        hypotheses=(
            *_LINE_SEARCH,
            a.EVERY_BLOCK,
            a.FEASIBLE,
            a.DESCENT,
            a.BOUNDED,
            a.GRADIENT_RELATED,
            (a.STEP_FORCING, (a.SLOPE_FORCING, a.SUFFICIENT_DESCENT)),  # Remarks 1 and 2
            _NONMONOTONE,  # Lemma 9 may stand in for Lemma 4, by Remark 4
        ),
        conclusion="the iterates have limit points, and each is a critical point.",
        concludes=a.CONVERGENT,
        remains=(_SMOOTH, "the feasible set, or else the level set, is compact"),
    ),
    "unconstrained": eq.Theorem(
        "Theorem 3 of Galli (2020)",
        hypotheses=(
            *_LINE_SEARCH,
            a.UNCONSTRAINED,
            a.ALL_AT_ONCE,
            a.GRADIENT_SIZED,
            (a.STEP_FORCING, a.SLOPE_FORCING),
            _NONMONOTONE,
        ),
        conclusion="if the iterates converge, the gradient goes to 0.",
        concludes=a.CONVERGENT,
        remains=(_SMOOTH, "the level set, raised by the sum of the slacks, is compact"),
    ),
}
