"""The convergence theorems, by what they need. The manual gives the argument for each."""

import attrs

from equipoise import assumptions as a
from equipoise.toolkit import Theorem
from equipoise_methods import _hypotheses as h

_SMOOTH = "the merit is continuously differentiable"
_LIPSCHITZ = "the merit is bounded below, and its gradient Lipschitz continuous"
_CRITICAL = "the iterates have limit points, and each is a critical point."
_SEARCH = (a.TERMINATES, a.LONG_ENOUGH)
_RELATED = (a.FEASIBLE, a.DESCENT, a.BOUNDED, a.GRADIENT_RELATED)
_WHOLE_SPACE = (a.UNCONSTRAINED, a.ALL_AT_ONCE)
_SIZED = (*_SEARCH, *_WHOLE_SPACE, a.GRADIENT_SIZED, (a.STEP_FORCING, a.SLOPE_FORCING))
_NONMONOTONE = (a.WITHIN_WINDOW, a.SUMMABLE)  # Lemma 9 may stand in for Lemma 4, by Remark 4
# Under these the decreases that Armijo's test demands have a finite sum.
_FINITE_SUM = (a.MONOTONE, a.SUMMABLE, a.AVERAGED)
_ANY_TEST = (*_SEARCH, a.STEP_FORCING, a.SLOPE_FORCING, a.FLATTENS, a.MINIMIZES)

_GAP = (a.BLOCK_DESCENT, a.GAP, a.ALL_AT_ONCE, a.TO_RESPONSE, a.FEASIBLE, *_SEARCH)
_BIFUNCTION = (
    "its set is compact, and its bifunction smooth, convex in y and 0 on the diagonal",
    "a regularizer of your own has the properties (1) to (4) of Di Lorenzo et al.",
)
_SOLVES = "every limit point of the iterates is a solution."

# What the theorems on line searches for a smooth merit share.
_DESCENT = Theorem(
    "",
    hypotheses=(),
    conclusion=_CRITICAL,
    concludes=a.CONVERGENT,
    remains=(_SMOOTH,),
    relations=(h.ACCURATE,),
    provisos=(*h.LEVEL_SET, h.TWICE_SMOOTH, h.NO_ERROR, h.PATHS),
    about=(a.BLOCK_DESCENT, a.GRADIENT, _ANY_TEST),
)
_WITH_LIPSCHITZ = attrs.evolve(
    _DESCENT,
    conclusion="the gradient goes to 0.",
    remains=(_LIPSCHITZ,),
    provisos=(h.TWICE_SMOOTH, h.NO_ERROR),
)


def _decomposition(
    name: str, references: tuple[a.Assumption, ...], scheme: a.Assumption = a.BLOCK_DESCENT
) -> Theorem:
    forcing = a.STEP_FORCING, (a.SLOPE_FORCING, a.SUFFICIENT_DESCENT)  # Remarks 1 and 2
    needed = scheme, a.GRADIENT, *_SEARCH, a.EVERY_BLOCK, *_RELATED, forcing, references
    return attrs.evolve(_DESCENT, name=name, hypotheses=needed, about=(scheme, *_DESCENT.about[1:]))


THEOREMS = {
    "inexact-gap": Theorem(
        "Theorem 3.1 of Di Lorenzo et al. (2014)",
        hypotheses=(*_GAP, a.FOLLOWS_SLACK, a.STEP_FORCING, a.SUMMABLE, a.POSITIVE_SLACK),
        relations=(h.REGULARIZED,),
        conclusion=_SOLVES,
        concludes=(a.FEASIBLE_ITERATES, a.VANISHING_STEPS, a.CRITICAL_LIMITS),
        remains=(*_BIFUNCTION, "the bifunction is strictly gradient-monotone"),
        about=(a.BLOCK_DESCENT, a.TO_RESPONSE, a.FOLLOWS_SLACK),
    ),
    "exact-gap": Theorem(
        "section 2 of Di Lorenzo et al. (2014)",
        hypotheses=(*_GAP, a.GRADIENT, ((a.SLOPE_FORCING, a.MONOTONE), a.MINIMIZES)),
        relations=(h.ACCURATE,),
        conclusion=_SOLVES,
        concludes=a.CONVERGENT,
        remains=(
            *_BIFUNCTION,
            "the bifunction is strictly gradient-monotone; for Armijo's test strongly, with a "
            "constant above the gamma of the search and of any that it holds",
        ),
        provisos=(h.NO_ERROR,),
        about=(a.BLOCK_DESCENT, a.TO_RESPONSE),
    ),
    "extragradient": Theorem(
        "the theorem of Korpelevich (1976), with the step of Khobotov (1987)",
        hypotheses=(a.FEJER, a.FEASIBLE_ITERATES, a.PROJECTION),
        conclusion="the iterates converge to a solution of the variational inequality of F.",
        concludes=(a.FEASIBLE_ITERATES, a.FEJER),
        remains=(
            "F is pseudomonotone and locally Lipschitz continuous on the feasible set",
            "there is a solution",
        ),
        about=(a.FEJER,),
    ),
    "interior-path": Theorem(
        "the potential reduction theorem of Wang, Monteiro and Pang (1996)",
        hypotheses=(a.FEASIBLE_ITERATES, a.SYSTEM),
        relations=(h.REDUCES_POTENTIAL,),
        conclusion="every limit point of the iterates with their bound multipliers is a solution.",
        concludes=(a.FEASIBLE_ITERATES,),
        remains=(
            "its conditions are a square system over a box, as those of a complementarity problem",
            "that system is monotone and continuously differentiable within its bounds",
            "its Jacobian is a matrix, with independent columns for the unknowns without bounds",
        ),
        about=(h.REDUCES_POTENTIAL[0],),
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
        relations=(h.ACCURATE,),
        conclusion="the samples cluster at the global minima, and `optimality_gap` is true.",
        concludes=(a.FEASIBLE_ITERATES, a.BOUNDS_THE_LEAST),
        remains=("the Lipschitz bound holds in the boxes around the global minima (Assumption 1)",),
        provisos=(h.NO_ERROR,),
    ),
    # The proof uses its Lipschitz Jacobian only to match the merit and the model to first order.
    # A smooth merit whose gradient the model shares gives that, also for Fischer-Burmeister.
    "trust-region": Theorem(
        "Theorem 1 of Galli (2020)",
        hypotheses=(
            a.PREDICTED_DECREASE,
            a.CAUCHY_DECREASE,
            (a.RADIUS_RULE, a.CRITICAL_LIMITS),
            a.FEASIBLE_ITERATES,
            a.SYSTEM,
            a.GRADIENT,
            a.NONNEGATIVE,
            a.WITHIN_WINDOW,
        ),
        conclusion="every limit point of the iterates is a stationary point of the merit.",
        concludes=(a.FEASIBLE_ITERATES, a.LEVEL_SET, a.CRITICAL_LIMITS),
        remains=(
            "its functions are continuously differentiable, which makes the merit so",
            "for there to be a limit point, the merit's level set at the start is compact",
            "for fast local convergence, the residuals have a locally Lipschitz Jacobian, as those "
            "of fischer-burmeister do not, and bound the distance to the solutions (Assumption 1)",
        ),
        about=(a.PREDICTED_DECREASE,),
    ),
    "semismooth-newton": Theorem(
        "Theorem 3.2 of Bonettini and Tinti",
        hypotheses=(
            a.BLOCK_DESCENT,
            a.NORM,
            a.ALL_AT_ONCE,
            a.RESIDUAL_CONDITION,
            *_SEARCH,
            a.SLOPE_FORCING,
            a.WITHIN_WINDOW,
        ),
        relations=(h.MARGIN,),
        conclusion="the iterates converge to a solution.",
        concludes=a.CONVERGENT,
        remains=(
            "the residuals are semismooth and BD-regular at some limit point of the iterates (A1)",
            "the residual condition can always be met with x + d in the merit's set (A2)",
            "the squared merit is continuously differentiable, as that of fischer-burmeister is "
            "for a smooth function, and that of the min function is not (A3)",
            "the directions stay bounded where the step lengths go to 0 (A4)",
        ),
        about=(a.BLOCK_DESCENT, a.RESIDUAL_CONDITION),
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
    "decomposition-extra": attrs.evolve(
        _decomposition(
            "Theorem 2 of Galli (2020), with extra descent steps",
            (*_NONMONOTONE, a.AVERAGED, a.WINDOW_PLUS_SUMMABLE),
            a.EXTRA_DESCENT,
        ),
        concludes=(a.FEASIBLE_ITERATES, a.LEVEL_SET, a.CRITICAL_LIMITS),
    ),
    "gradient-related": attrs.evolve(
        _DESCENT,
        name="the theorem on gradient-related directions with Armijo's or an exact search",
        hypotheses=(
            a.BLOCK_DESCENT,
            a.GRADIENT,
            a.ALL_AT_ONCE,
            *_SEARCH,
            *_RELATED,
            (
                (a.SLOPE_FORCING, a.MONOTONE),
                (a.SLOPE_FORCING, a.SUMMABLE),
                (a.SLOPE_FORCING, a.AVERAGED),
                a.MINIMIZES,
            ),
        ),
        concludes=(a.FEASIBLE_ITERATES, a.LEVEL_SET, a.CRITICAL_LIMITS),
        about=(a.BLOCK_DESCENT, a.GRADIENT, a.ALL_AT_ONCE, (a.MONOTONE, a.MINIMIZES), _ANY_TEST),
    ),
    "wolfe": attrs.evolve(
        _WITH_LIPSCHITZ,
        name="the theorem of Zoutendijk (1970)",
        hypotheses=(
            a.BLOCK_DESCENT,
            a.GRADIENT,
            *_WHOLE_SPACE,
            a.DESCENT,
            a.GRADIENT_SIZED,
            a.TERMINATES,
            a.SLOPE_FORCING,
            a.FLATTENS,
            _FINITE_SUM,
        ),
        conclusion="the terms (g.d)^2 / |d|^2 have a finite sum, and so the gradient goes to 0.",
        concludes=(a.FEASIBLE_ITERATES, a.LEVEL_SET, a.CRITICAL_LIMITS),
        about=(a.BLOCK_DESCENT, a.GRADIENT, *_WHOLE_SPACE, a.FLATTENS),
    ),
    "unconstrained": attrs.evolve(
        _DESCENT,
        name="Theorem 3 of Galli (2020)",
        hypotheses=(a.BLOCK_DESCENT, a.GRADIENT, *_SIZED, _NONMONOTONE),
        conclusion="the gradient goes to 0.",
        about=(*_DESCENT.about, *_WHOLE_SPACE),
    ),
    "zhang-hager": attrs.evolve(
        _WITH_LIPSCHITZ,
        name="the theorem of Zhang and Hager (2004)",
        hypotheses=(a.BLOCK_DESCENT, a.GRADIENT, *_SIZED, a.AVERAGED),
        about=(*_DESCENT.about, *_WHOLE_SPACE, a.AVERAGED),
    ),
    "watchdog": attrs.evolve(
        _DESCENT,
        name="the stabilisation theorem of Grippo, Lampariello and Lucidi (1991)",
        hypotheses=(a.RETURNS, a.VANISHING_STEPS, a.GRADIENT, *_SIZED, a.WITHIN_WINDOW),
        concludes=(a.FEASIBLE_ITERATES, a.VANISHING_STEPS, a.CRITICAL_LIMITS),
        about=(a.RETURNS,),
    ),
    "smooth-trust-region": Theorem(
        "the trust-region theorems of Toint (1997) and Mo et al. (2007)",
        hypotheses=(
            a.RATIO_TEST,
            a.CAUCHY_DECREASE,
            (a.RADIUS_RULE, a.CRITICAL_LIMITS),
            a.FEASIBLE_ITERATES,
            a.HESSIAN,
            (a.WITHIN_WINDOW, a.AVERAGED),
        ),
        relations=(h.SOUND_SEARCH,),
        conclusion="some limit point of the iterates is a critical point.",
        concludes=(a.FEASIBLE_ITERATES, a.LEVEL_SET, a.CRITICAL_LIMITS),
        remains=("the merit is twice continuously differentiable",),
        provisos=h.LEVEL_SET[:2],
        about=(a.RATIO_TEST,),
    ),
    "df-sane": Theorem(
        "the theorem of La Cruz, Martinez and Raydan (2006)",
        hypotheses=(
            a.BLOCK_DESCENT,
            *_WHOLE_SPACE,
            a.EQUATIONS,
            a.SYSTEM,
            a.ALONG_RESIDUAL,
            *_SEARCH,
            a.BOTH_WAYS,
            (a.VALUE_FORCING, a.STEP_FORCING),
            a.POSITIVE_SLACK,
            (a.SUMMABLE, a.WINDOW_PLUS_SUMMABLE),
        ),
        conclusion="the iterates have a limit point with F.J F = 0.",
        concludes=(a.FEASIBLE_ITERATES, a.LEVEL_SET, a.VANISHING_STEPS),
        remains=(
            "F is continuously differentiable, and the merit is |F| or |F|^2 / 2",
            "the merit's level set at the start, raised by the sum of all the slacks, is compact",
            "for that point to be a solution, J + J' is definite there",
        ),
        about=(a.BLOCK_DESCENT, a.ALONG_RESIDUAL),
    ),
}
