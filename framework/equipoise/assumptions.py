"""What parts and problems guarantee, and what they need from each other.

A part lists these in its `guarantees` and `needs`. Numbers refer to Galli (2020); g is the
merit's gradient, d the direction and t the step length. Every constant and function in a statement
is the same throughout a run, and c is positive.
"""

from typing import Any

import attrs

from equipoise._support.errors import InputError


@attrs.frozen(cache_hash=True)
class Assumption:
    """A property that one role supplies. A plugin may define its own."""

    name: str
    role: str
    statement: str
    source: str = ""

    def __str__(self) -> str:
        return f"{self.name} [{self.source}]" if self.source else self.name


def guarantees_of(part: object) -> frozenset[Assumption]:
    """Return what a part or problem declares that it guarantees."""
    return _declared(part, "guarantees")


def needs_of(part: object) -> frozenset[Assumption]:
    """Return what a part declares that it cannot run without."""
    return _declared(part, "needs")


def _declared(part: object, attribute: str) -> frozenset[Assumption]:
    declared: Any = getattr(part, attribute, ())
    found: frozenset[Any] = frozenset(declared if hasattr(declared, "__iter__") else [None])
    if set(map(type, found)) - {Assumption}:
        raise InputError(
            f"{type(part).__name__}.{attribute} must be a collection of values from "
            f"equipoise.assumptions, got {declared!r:.80}"
        )
    return found


# Problems

OBJECTIVE = Assumption("objective", "problem", "it minimises a smooth function that it evaluates")
GIVEN_HESSIAN = Assumption("given-hessian", "problem", "it comes with the Hessian of that function")
PROJECTION = Assumption("projection", "problem", "points can be projected on its feasible set")
COMPACT_SET = Assumption("compact-set", "problem", "its feasible set is bounded", "(4.1)")
ONE_EQUALITY = Assumption(
    "one-equality", "problem", "each block is a box with one linear equality", "(4.16)"
)
SIMPLEX = Assumption(
    "simplex", "problem", "each block is a simplex: nonnegative variables with a fixed sum"
)
GAME = Assumption("game", "problem", "it is a game, with `players`")
UNCONSTRAINED = Assumption("unconstrained", "problem", "the problem has no constraints", "(5.1)")
CONDITIONS = Assumption(
    "conditions",
    "problem",
    "its solutions are those of a complementarity problem, `candidate.system`",
)
EQUATIONS = Assumption("equations", "problem", "it is a system of equations, `candidate.system`")
CONSTRAINED = Assumption("constrained", "problem", "it minimises a function under constraints")
BOX = Assumption("box", "problem", "its only constraints are bounds")
FINITE_BOX = Assumption("finite-box", "problem", "its feasible set is a bounded box")
BIFUNCTION = Assumption(
    "bifunction",
    "problem",
    "it has a bifunction, `candidate.section`, over a set with a projection",
)
GAP_BOUND = Assumption(
    "gap-bound", "problem", "its `gap_bound(alpha)` gives Lipschitz bounds for its gap function"
)

# Merit functions

LEAST_AT_SOLUTIONS = Assumption(
    "least-at-solutions", "merit", "the merit is least exactly at the problem's solutions"
)
GRADIENT = Assumption("gradient", "merit", "the merit is smooth and its points give its gradient")
NONNEGATIVE = Assumption("nonnegative", "merit", "the merit is never below 0")
CURVATURE = Assumption("curvature", "merit", "its points give the second derivative along a line")
HESSIAN = Assumption("hessian", "merit", "its points give its `hessian`")
SYSTEM = Assumption(
    "system", "merit", "its points give a vector `residuals`, zero at solutions, and its `jacobian`"
)
NORM = Assumption("norm", "merit", "the merit is the Euclidean norm of those residuals")
IN_DOMAIN = Assumption(
    "in-domain", "merit", "its set keeps the unknowns within the problem's bounds"
)
GAP = Assumption(
    "certified-gap",
    "merit",
    "it is a gap function, too low by at most its points' `error` and attained at their `response`",
    "(9) in Di Lorenzo et al.",
)
FOLLOWS_SLACK = Assumption(
    "follows-slack",
    "merit",
    "before each step, `point.refined(slack)` brings its error below the slack, and the points "
    "that it moves to are as accurate",
    "0 < epsilon < delta in Di Lorenzo et al.",
)

# Block selectors

EVERY_BLOCK = Assumption(
    "every-block",
    "selector",
    "each block is chosen again within M = max_wait(count) steps, failed ones included",
    "Assumption 4",
)
ALL_AT_ONCE = Assumption("all-at-once", "selector", "every step moves all blocks together")

# Directions

FEASIBLE = Assumption(
    "feasible", "direction", "x + t d is feasible for every t up to max_step", "section 4.3.1"
)
LARGEST_STEP = Assumption(
    "largest-step", "direction", "max_step reaches the boundary of the set, or at least 1"
)
DESCENT = Assumption(
    "descent",
    "direction",
    "unless the block is stationary it returns a step with g.d < 0, and any slope that it states "
    "is at least g.d",
    "Assumption 9a",
)
SUFFICIENT_DESCENT = Assumption(
    "sufficient-descent",
    "direction",
    "g.d <= -c |d|^2 and first_step <= 1 / c for a fixed c > 0; any bend b has b.H b <= -c |b|^3",
    "Assumption 8a",
)
BOUNDED = Assumption(
    "bounded", "direction", "|d|, and any bend, is bounded on bounded sets", "Assumption 8b"
)
GRADIENT_RELATED = Assumption(
    "gradient-related",
    "direction",
    "near a point where the block is not stationary, g.d <= -c; and max_step >= c, at the latest "
    "after a fixed number of steps that each end at max_step",
    "Assumption 6",
)
GRADIENT_SIZED = Assumption(
    "gradient-sized",
    "direction",
    "without constraints, g.d <= -c |g|^2, |g| >= c |d|, max_step >= c and first_step <= 1 / c for "
    "a fixed c > 0; any bend b is bounded, and has b.H b <= -c |b|^3",
    "Assumption 10",
)
RESIDUAL_CONDITION = Assumption(
    "residual-condition",
    "direction",
    "|F + H d| <= eta (merit + slack) for the point's Jacobian H, with eta at most its attribute "
    "eta_max; slope = -(1 - eta) (merit + slack); and max_step >= c where x + d is feasible",
    "(8) in Bonettini and Tinti",
)
TO_RESPONSE = Assumption(
    "to-response",
    "direction",
    "d = y - x for the y that attains the gap, with max_step >= 1 and the slope -|d|^2 or g.d",
    "Di Lorenzo et al.",
)
ALONG_RESIDUAL = Assumption(
    "along-residual",
    "direction",
    "without constraints d = -sigma F, with |sigma| between two positive constants, and "
    "max_step >= c",
    "La Cruz et al.",
)

# Line searches

TERMINATES = Assumption(
    "terminates",
    "line_search",
    "along a descent direction it ends with a feasible step that passes its test",
    "Algorithms 3 and 4",
)
STEP_FORCING = Assumption(
    "step-forcing",
    "line_search",
    "change <= slack - sigma(t |d|) for a fixed function sigma that tends to 0 only where its "
    "argument does",
    "(4.9)",
)
SLOPE_FORCING = Assumption(
    "slope-forcing",
    "line_search",
    "change <= slack + gamma t g.d for a fixed gamma > 0",
    "(4.10)",
)
VALUE_FORCING = Assumption(
    "value-forcing",
    "line_search",
    "change <= slack - gamma t^2 |merit| for a fixed gamma > 0",
    "(2.10)",
)
LONG_ENOUGH = Assumption(
    "long-enough",
    "line_search",
    "the step is at least a fixed share of the first one, or of a length T at which change > gamma "
    "T slope - o(T) or the derivative is above gamma slope, for a fixed gamma < 1 and a fixed "
    "o(T); and it is at most a fixed multiple of the first one",
    "Propositions 3 and 4",
)
MINIMIZES = Assumption(
    "minimizes",
    "line_search",
    "the step is a minimum along the line: the first one, or one no higher than Armijo's step for "
    "a fixed gamma",
)
FLATTENS = Assumption(
    "flattens",
    "line_search",
    "short of max_step, the derivative at the step is at least a fixed `curvature` < 1 times the "
    "slope",
    "Wolfe",
)
BOTH_WAYS = Assumption(
    "both-ways",
    "line_search",
    "along any direction, it cuts its lengths only after a positive and, where the set allows, a "
    "negative one have change > -o(t), whatever the slope; and then it cuts both",
    "La Cruz et al.",
)

# References

WITHIN_WINDOW = Assumption(
    "within-window", "reference", "0 <= slack <= the window's largest value - the value", "Lemma 8"
)
SUMMABLE = Assumption("summable", "reference", "slack >= 0, with a finite sum", "Lemma 9")
WINDOW_PLUS_SUMMABLE = Assumption(
    "window-plus-summable",
    "reference",
    "slack >= 0, and what it has beyond the window's has a finite sum",
    "(2.20)",
)
AVERAGED = Assumption(
    "averaged",
    "reference",
    "slack >= 0, and value + slack moves at least a fixed share of the way to each new value",
    "(2.18)",
)
POSITIVE_SLACK = Assumption("positive-slack", "reference", "slack > 0 unless the merit is 0")
MONOTONE = Assumption("monotone", "reference", "slack = 0", "Assumption 5")

# Globalizations

BLOCK_DESCENT = Assumption(
    "block-descent",
    "globalization",
    "it takes the selector's blocks in turn, and in each a step as `toolkit.Descent` does",
    "Algorithm 2",
)
EXTRA_DESCENT = Assumption(
    "extra-descent",
    "globalization",
    "from each iterate it takes the steps of block-descent until every block has had a turn; only "
    "then may it add steps that are feasible, do not raise the merit and are not recorded in "
    "`run.reference`",
)
PREDICTED_DECREASE = Assumption(
    "predicted-decrease",
    "globalization",
    "each step's model predicts a decrease, and the merit falls by the share `accept` of their sum",
    "(3.9) and (3.16)",
)
CAUCHY_DECREASE = Assumption(
    "cauchy-decrease",
    "globalization",
    "its model has the merit's gradient, and a curvature that is bounded on bounded sets; each "
    "step that it takes, and each trial once the radius is small, lies within a fixed multiple of "
    "the radius, and lowers the model by a fixed share of what a projected gradient step within "
    "the radius does",
    "(3.6)",
)
RATIO_TEST = Assumption(
    "ratio-test",
    "globalization",
    "a step passes only if change <= slack - a fixed share of the model's decrease, and is then "
    "recorded in `run.reference`",
    "(2.17)",
)
RADIUS_RULE = Assumption(
    "radius-rule",
    "globalization",
    "a trial with the Cauchy decrease, whose ratio is above a fixed constant under 1, is taken and "
    "does not lower the radius; no other lowers it below a fixed share of that trial; and a "
    "refused one cuts it by a fixed factor at least",
    "step 5 of Algorithm 1",
)
FEJER = Assumption(
    "fejer",
    "globalization",
    "for a pseudomonotone, locally Lipschitz F, each step lowers the squared distance to every "
    "solution by c |project(x - s F) - x|^2, with c and s above positive constants",
    "Korpelevich",
)
RETURNS = Assumption(
    "returns",
    "globalization",
    "after at most `steps` unchecked steps it passes the reference, or returns to where it did; a "
    "step as `toolkit.Descent` takes it follows",
    "(2.4)",
)
GLOBAL = Assumption(
    "global", "globalization", "it seeks the least merit, so a critical point does not end its run"
)
DENSE = Assumption(
    "dense",
    "globalization",
    "its partition covers the box, and its samples come near every point",
    "Proposition 4.1 in Lucidi et al.",
)
BOUNDS_THE_LEAST = Assumption(
    "bounds-the-least",
    "globalization",
    "with a Lipschitz bound that no values contradict, its `optimality_gap` is true",
    "Proposition 4.2 in Lucidi et al.",
)

# What a globalization achieves with parts that keep their guarantees

FEASIBLE_ITERATES = Assumption(
    "feasible-iterates", "globalization", "every iterate is feasible", "Theorem 2"
)
LEVEL_SET = Assumption(
    "level-set",
    "globalization",
    "the merit stays below its first value plus the first slack, or plus all the slacks if they "
    "are summable",
    "Lemmas 8a and 9a",
)
VANISHING_STEPS = Assumption(
    "vanishing-steps", "globalization", "the distance between iterates goes to 0", "(4.3)"
)
CRITICAL_LIMITS = Assumption(
    "critical-limits", "globalization", "every limit point is critical", "Theorem 2"
)
CONVERGENT = (FEASIBLE_ITERATES, LEVEL_SET, VANISHING_STEPS, CRITICAL_LIMITS)
