"""The convergence theorems, by what they need."""

import math
from collections.abc import Mapping
from typing import Any

import equipoise as eq
from equipoise import assumptions as a

_SMOOTH = "the merit is continuously differentiable"
_LINE_SEARCH = (a.BLOCK_DESCENT, a.GRADIENT, a.TERMINATES, a.LONG_ENOUGH)
_NONMONOTONE = (a.WITHIN_WINDOW, a.SUMMABLE)

_MARGIN = a.Assumption(
    "newton-margin",
    "line_search",
    "2 gamma < 1 - eta_max, with the direction's eta_max",
    "Theorem 3.2",
)


def _has_margin(parts: Mapping[str, Any]) -> bool:
    gamma = getattr(parts.get("line_search"), "gamma", math.inf)
    return bool(2 * gamma < 1 - getattr(parts.get("direction"), "eta_max", 1.0))


_GAP = (a.BLOCK_DESCENT, a.GAP, a.TO_RESPONSE, a.FEASIBLE, a.TERMINATES, a.LONG_ENOUGH)
_BIFUNCTION = "its set is compact, and its bifunction smooth, convex in y and 0 on the diagonal"
_SOLVES = "every limit point of the iterates is a solution."
_REGULARIZED = a.Assumption("regularized", "merit", "alpha > 0", "(5) in Di Lorenzo et al.")


def _has_alpha(parts: Mapping[str, Any]) -> bool:
    return bool(getattr(parts.get("merit"), "alpha", 0) > 0)


THEOREMS = {
    "inexact-gap": eq.Theorem(
        "Theorem 3.1 of Di Lorenzo et al. (2014)",
        hypotheses=(*_GAP, a.FOLLOWS_SLACK, a.STEP_FORCING, a.SUMMABLE, a.POSITIVE_SLACK),
        relations=((_REGULARIZED, _has_alpha),),
        conclusion=_SOLVES,
        concludes=(a.FEASIBLE_ITERATES, a.VANISHING_STEPS, a.CRITICAL_LIMITS),
        remains=(_BIFUNCTION, "that bifunction is strictly gradient-monotone"),
    ),
    "exact-gap": eq.Theorem(
        "section 2 of Di Lorenzo et al. (2014)",
        hypotheses=(*_GAP, a.GRADIENT, a.MONOTONE, (a.SLOPE_FORCING, a.MINIMIZES)),
        conclusion=_SOLVES,
        concludes=a.CONVERGENT,
        remains=(
            _BIFUNCTION,
            "that is strictly gradient-monotone; for Armijo's test strongly, beyond gamma",
            "the merit's error is negligible",
        ),
    ),
    "direct": eq.Theorem(
        "Proposition 4.1 of Lucidi et al. (2020)",
        hypotheses=(a.DENSE, a.FINITE_BOX, a.LEAST_AT_SOLUTIONS),
        conclusion="given budget enough, the samples come arbitrarily near every global minimum.",
        concludes=(a.FEASIBLE_ITERATES, a.DENSE),
        remains=("the merit is continuous",),
    ),
    "lbar-direct": eq.Theorem(
        "Proposition 4.2 of Lucidi et al. (2020)",
        hypotheses=(a.BOUNDS_THE_LEAST, a.FINITE_BOX, a.LEAST_AT_SOLUTIONS),
        conclusion="the samples cluster at the global minima, and `optimality_gap` is true.",
        concludes=(a.FEASIBLE_ITERATES, a.BOUNDS_THE_LEAST),
        remains=("the Lipschitz bound holds in the boxes around the global minima (Assumption 1)",),
    ),
    "trust-region": eq.Theorem(
        "Theorem 1 of Galli (2020)",
        hypotheses=(
            a.PREDICTED_DECREASE,
            a.CAUCHY_DECREASE,
            a.FEASIBLE_ITERATES,
            a.SYSTEM,
            a.GRADIENT,
            a.WITHIN_WINDOW,
        ),
        conclusion="every limit point of the iterates is a stationary point of the merit.",
        concludes=(a.FEASIBLE_ITERATES, a.LEVEL_SET, a.CRITICAL_LIMITS),
        remains=(
            "the residuals have a locally Lipschitz Jacobian (Assumption 1a)",
            "for fast local convergence, their norm bounds the distance to the solutions (1d)",
        ),
    ),
    "semismooth-newton": eq.Theorem(
        "Theorem 3.2 of Bonettini and Tinti",
        hypotheses=(
            a.BLOCK_DESCENT,
            a.NORM,
            a.ALL_AT_ONCE,
            a.RESIDUAL_CONDITION,
            a.TERMINATES,
            a.SLOPE_FORCING,
            a.LONG_ENOUGH,
            a.WITHIN_WINDOW,
        ),
        relations=((_MARGIN, _has_margin),),
        conclusion="the iterates converge to a solution.",
        concludes=a.CONVERGENT,
        remains=(
            "the residuals are semismooth and BD-regular at some limit point of the iterates (A1)",
            "the residual condition can be met at every iterate, within the merit's set (A2)",
            "the squared merit is smooth, as for Fischer-Burmeister with a smooth function (A3)",
            "the directions stay bounded where the step lengths go to 0 (A4)",
        ),
    ),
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
