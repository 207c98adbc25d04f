"""The convergence theorems, by what they need."""

import math
from collections.abc import Mapping
from typing import Any

from equipoise import assumptions as a
from equipoise.toolkit import Theorem

_SMOOTH = "the merit is continuously differentiable"
_CRITICAL = "the iterates have limit points, and each is a critical point."
_LINE_SEARCH = (a.GRADIENT, a.TERMINATES, a.LONG_ENOUGH)
_UNCONSTRAINED = (
    *_LINE_SEARCH,
    a.UNCONSTRAINED,
    a.ALL_AT_ONCE,
    a.GRADIENT_SIZED,
    (a.STEP_FORCING, a.SLOPE_FORCING),
)
_NONMONOTONE = (a.WITHIN_WINDOW, a.SUMMABLE)  # Lemma 9 may stand in for Lemma 4, by Remark 4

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


_SOUND_SEARCH = a.Assumption(
    "sound-search",
    "line_search",
    "a search after a rejected step, if there is one, terminates, is long enough and slope-forcing",
    "(2.25)",
)


def _has_sound_search(parts: Mapping[str, Any]) -> bool:
    wanted = {a.TERMINATES, a.LONG_ENOUGH, a.SLOPE_FORCING}
    return "line_search" not in parts or wanted <= a.guarantees_of(parts["line_search"])


def _decomposition(name: str, references: tuple[a.Assumption, ...]) -> Theorem:
    return Theorem(
        name,
        hypotheses=(
            a.BLOCK_DESCENT,
            *_LINE_SEARCH,
            a.EVERY_BLOCK,
            a.FEASIBLE,
            a.DESCENT,
            a.BOUNDED,
            a.GRADIENT_RELATED,
            (a.STEP_FORCING, (a.SLOPE_FORCING, a.SUFFICIENT_DESCENT)),  # Remarks 1 and 2
            references,
        ),
        conclusion=_CRITICAL,
        concludes=a.CONVERGENT,
        remains=(_SMOOTH, "the feasible set, or else the level set, is compact"),
    )


THEOREMS = {
    "inexact-gap": Theorem(
        "Theorem 3.1 of Di Lorenzo et al. (2014)",
        hypotheses=(*_GAP, a.FOLLOWS_SLACK, a.STEP_FORCING, a.SUMMABLE, a.POSITIVE_SLACK),
        relations=((_REGULARIZED, _has_alpha),),
        conclusion=_SOLVES,
        concludes=(a.FEASIBLE_ITERATES, a.VANISHING_STEPS, a.CRITICAL_LIMITS),
        remains=(_BIFUNCTION, "that bifunction is strictly gradient-monotone"),
    ),
    "exact-gap": Theorem(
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
    "direct": Theorem(
        "Proposition 4.1 of Lucidi et al. (2020)",
        hypotheses=(a.DENSE, a.FINITE_BOX, a.LEAST_AT_SOLUTIONS),
        conclusion="given budget enough, the samples come arbitrarily near every global minimum.",
        concludes=(a.FEASIBLE_ITERATES, a.DENSE),
        remains=("the merit is continuous",),
    ),
    "lbar-direct": Theorem(
        "Proposition 4.2 of Lucidi et al. (2020)",
        hypotheses=(a.BOUNDS_THE_LEAST, a.FINITE_BOX, a.LEAST_AT_SOLUTIONS),
        conclusion="the samples cluster at the global minima, and `optimality_gap` is true.",
        concludes=(a.FEASIBLE_ITERATES, a.BOUNDS_THE_LEAST),
        remains=("the Lipschitz bound holds in the boxes around the global minima (Assumption 1)",),
    ),
    "trust-region": Theorem(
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
    "semismooth-newton": Theorem(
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
    "decomposition": _decomposition("Theorem 2 of Galli (2020)", _NONMONOTONE),
    # The slack's level falls by a fixed share of each forcing term, so those have a finite sum and
    # the steps go to 0. That is all which the proof takes from Lemma 4.
    "decomposition-averaged": _decomposition(
        "Theorem 2 of Galli (2020), by the averaging of Zhang and Hager", (a.AVERAGED,)
    ),
    # The merit plus the terms still to come passes the plain windowed test, and tends to the merit.
    "decomposition-summable": _decomposition(
        "Theorem 2 of Galli (2020), for the merit plus the slack to come", (a.WINDOW_PLUS_SUMMABLE,)
    ),
    "unconstrained": Theorem(
        "Theorem 3 of Galli (2020)",
        hypotheses=(*_UNCONSTRAINED, a.BLOCK_DESCENT, _NONMONOTONE),
        conclusion="if the iterates converge, the gradient goes to 0.",
        concludes=a.CONVERGENT,
        remains=(_SMOOTH, "the level set, raised by the sum of the slacks, is compact"),
    ),
    "zhang-hager": Theorem(
        "the theorem of Zhang and Hager (2004)",
        hypotheses=(*_UNCONSTRAINED, a.BLOCK_DESCENT, a.AVERAGED),
        conclusion="the gradient goes to 0.",
        concludes=a.CONVERGENT,
        remains=("the merit is bounded below, and its gradient Lipschitz continuous",),
    ),
    "watchdog": Theorem(
        "the stabilisation theorem of Grippo, Lampariello and Lucidi (1991)",
        hypotheses=(*_UNCONSTRAINED, a.RETURNS, a.WITHIN_WINDOW),
        conclusion=_CRITICAL,
        concludes=(a.FEASIBLE_ITERATES, a.VANISHING_STEPS, a.CRITICAL_LIMITS),
        remains=(_SMOOTH, "the level set is compact"),
    ),
    "smooth-trust-region": Theorem(
        "the trust-region theorems of Toint (1997) and Mo et al. (2007)",
        hypotheses=(
            a.RATIO_TEST,
            a.CAUCHY_DECREASE,
            a.FEASIBLE_ITERATES,
            a.HESSIAN,
            (a.WITHIN_WINDOW, a.AVERAGED),
        ),
        relations=((_SOUND_SEARCH, _has_sound_search),),
        conclusion="some limit point of the iterates is a critical point.",
        concludes=(a.FEASIBLE_ITERATES, a.LEVEL_SET, a.CRITICAL_LIMITS),
        remains=("the merit is twice continuously differentiable", "the level set is compact"),
    ),
    "df-sane": Theorem(
        "the theorem of La Cruz, Martinez and Raydan (2006)",
        hypotheses=(
            a.BLOCK_DESCENT,
            a.UNCONSTRAINED,
            a.EQUATIONS,
            a.SYSTEM,
            a.ALL_AT_ONCE,
            a.ALONG_RESIDUAL,
            a.TERMINATES,
            a.LONG_ENOUGH,
            a.BOTH_WAYS,
            (a.VALUE_FORCING, a.STEP_FORCING),
            a.POSITIVE_SLACK,
            (a.SUMMABLE, a.WINDOW_PLUS_SUMMABLE),
        ),
        conclusion="the iterates have a limit point with F.J F = 0.",
        concludes=(a.FEASIBLE_ITERATES, a.LEVEL_SET, a.VANISHING_STEPS),
        remains=(
            "F is continuously differentiable, and the raised level set compact",
            "for that point to be a solution, J + J' is definite there",
        ),
    ),
}
