"""Parts with one fault each, listed with the check that must catch it."""

import math
import random

import attrs
import numpy as np

import equipoise as eq
import equipoise_methods as m
from equipoise import assumptions as a
from equipoise.toolkit import ROLES, Descent, Evaluation, norm
from equipoise_conformance._checks.roads import NEW_PATHS, PATH_FLOWS

FAULTY = {}


def caught_by(check):
    def register(cls):
        FAULTY[cls.__name__] = cls, check
        return cls

    return register


# References


@caught_by("summable")
class ConstantSlack:
    guarantees = (a.SUMMABLE,)

    def slack(self, past):
        return 1e-12


@caught_by("within-window")
class MaximumPlusConstant(m.Max):
    def slack(self, past):
        return eq.window_slack(past.changes) + 1e-14


@caught_by("within-window")
class InfiniteFirstSlack(m.Max):
    def slack(self, past):
        return eq.window_slack(past.changes) if past.steps else math.inf


@caught_by("summable")
class InfiniteFirstTerm(ConstantSlack):
    def slack(self, past):
        return past.steps**-2 if past.steps else math.inf


@caught_by("within-window")
class RewardsLongSteps(m.Max):
    def slack(self, past):
        return past.length * eq.window_slack(past.changes)


@caught_by("window-plus-summable")
class MaximumPlusHarmonic(m.Max):
    guarantees = (a.WINDOW_PLUS_SUMMABLE,)

    def slack(self, past):
        return eq.window_slack(past.changes) + 1 / (past.steps + 1)


@caught_by("averaged")
class PlainMeanClaimsAShare:
    guarantees = (a.AVERAGED,)

    def slack(self, past):
        return m.ZhangHager(eta=1).slack(past)


@caught_by("averaged")
class AveragesInTheOldValue(PlainMeanClaimsAShare):
    """(2.18) as the thesis prints it."""

    def slack(self, past):
        weight = 0.85 * past.memory[0]
        slack = max(0.0, weight / (weight + 1) * past.memory[1] - past.change)
        past.memory[:2] = weight + 1, slack
        return slack


@caught_by("stateless")
class HistoryAcrossRuns:
    guarantees, window = (a.WITHIN_WINDOW,), 10

    def __init__(self):
        self.values = []

    def slack(self, past):
        self.values.append(past.value)
        return max(self.values[-10:]) - past.value


@caught_by("stateless")
class HistoryOnTheClass(HistoryAcrossRuns):
    values = []  # noqa: RUF012

    def __init__(self):
        pass


@caught_by("summable")
class Harmonic(ConstantSlack):
    def slack(self, past):
        return 1e-6 / (past.steps + 1)


@caught_by("summable")
class HarmonicByItsOwnCount(ConstantSlack):
    def slack(self, past):
        past.memory[0] += 1
        return 1 / past.memory[0]


@caught_by("summable")
class SummableWithAFloor(ConstantSlack):
    def slack(self, past):
        return max(0.8**past.steps, 1e-12)


@caught_by("summable")
class MaximumCalledSummable(m.Max):
    guarantees = (a.SUMMABLE,)


@caught_by("within-window")
class WindowFilledWithZeros:
    guarantees, window = (a.WITHIN_WINDOW,), 4

    def slack(self, past):
        past.memory[int(past.steps) % 4] = past.value
        return past.memory.max() - past.value


@caught_by("within-window")
class WindowOneTooLong(WindowFilledWithZeros):
    window = 3

    def slack(self, past):
        if not past.steps:
            past.memory[:] = past.value
        return super().slack(past)


@caught_by("within-window")
class StrongCalledWithin(m.Controlled):
    guarantees = (a.WITHIN_WINDOW,)

    def __init__(self):
        super().__init__(beta=2)


@caught_by("nonnegative-slack")
class MeanWithoutTheCurrentValue(m.Max):
    def slack(self, past):
        return -np.cumsum(past.changes).mean() if past.steps else 0.0


@caught_by("nonnegative-slack")
class RelativeSlackOfANegativeMerit(ConstantSlack):
    def slack(self, past):
        return past.value / (past.steps + 1) ** 2


@caught_by("monotone")
class MaximumCalledMonotone(m.Max):
    guarantees = (a.MONOTONE,)


@caught_by("leaves-inputs")
class SortsItsInput(m.Max):
    def slack(self, past):
        past.changes.sort()
        return 0.0


@caught_by("picklable")
class HoldsALambda(m.Controlled):
    def __init__(self):
        super().__init__(g=lambda t: t / 2)


# Directions


class Claims:
    guarantees, needs = m.ProjectedGradient.guarantees, m.ProjectedGradient.needs


class Free(Claims):
    needs = (a.GRADIENT, a.UNCONSTRAINED)


def projected(block, vector, **options):
    return eq.Step(block.over.projected_step(block.x, vector), **options)


def turned(gradient, cosine):
    """A vector as long as the gradient, at this cosine to its opposite."""
    across = np.roll(gradient, 1) * np.resize([1, -1, 2], gradient.size)
    across -= gradient * (across @ gradient) / (gradient @ gradient)
    size = np.linalg.norm(across)
    return -cosine * gradient + (across * np.linalg.norm(gradient) / size if across.size > 1 else 0)


@caught_by("gradient-sized")
class TurnsOrthogonal(Free):
    def propose(self, block):
        return eq.Step(turned(block.gradient, min(1, np.linalg.norm(block.gradient) ** 0.5)))


class TurnsOrthogonalInTime(Free):
    def propose(self, block):
        k = block.memory["k"] = block.memory.get("k", 0) + 1
        return eq.Step(turned(block.gradient, 1 / k))


@caught_by("gradient-sized")
class ShrinksFasterThanTheGradient(Claims):
    def propose(self, block):
        return projected(block, -block.gradient * min(1, np.linalg.norm(block.gradient)))


@caught_by("gradient-related")
class JamsAtTheBoundary(Claims):
    def propose(self, block):
        lower, upper = block.over.bounds
        room = min(1, np.minimum(block.x - lower, upper - block.x).min())
        return projected(block, -room * block.gradient)


@caught_by("feasible")
class IgnoresTheSet(Claims):
    def propose(self, block):
        return eq.Step(-block.gradient, max_step=1.0)


@caught_by("feasible")
class OverstatesItsStep(Claims):
    def propose(self, block):
        return projected(block, -block.gradient, max_step=1.001)


@caught_by("largest-step")
class UnderstatesItsStep(Claims):
    guarantees = (a.LARGEST_STEP,)

    def propose(self, block):
        return projected(block, -block.gradient, max_step=0.01)


@caught_by("within-block")
class MovesOtherBlocks(Free):
    def propose(self, block):
        return eq.Step(-block.point.gradient())


@caught_by("descent")
class ProjectedScaling(Claims):
    def propose(self, block):
        return projected(block, -block.gradient * np.resize([1, 100, 0.01], block.x.size))


@caught_by("descent")
class BareNewton(Free):
    def propose(self, block):
        hessian = block.point.candidate.problem.hess(block.point.x)[block.index, block.index]
        return eq.Step(-np.linalg.lstsq(hessian, block.gradient)[0])


@caught_by("bounded")
class UnboundedNewton(BareNewton):
    guarantees = (a.BOUNDED,)


@caught_by("descent")
class ExaggeratesItsSlope(Free):
    def propose(self, block):
        return eq.Step(-block.gradient, slope=-2 * block.gradient @ block.gradient)


@caught_by("sufficient-descent")
class FrankWolfeOverclaims(m.FrankWolfe):
    guarantees = (*m.FrankWolfe.guarantees, a.SUFFICIENT_DESCENT)


@caught_by("sufficient-descent")
class NormalisedGradient(Claims):
    def propose(self, block):
        return projected(block, -block.gradient / (np.linalg.norm(block.gradient) or 1))


@caught_by("leaves-inputs")
class NegatesInPlace(Claims):
    def propose(self, block):
        gradient = block.gradient
        gradient *= -1
        return projected(block, gradient)


@caught_by("repeatable")
class DrawsFromTheGlobalGenerator(Claims):
    def propose(self, block):
        return projected(block, -block.gradient * random.uniform(0.5, 1))


# Line searches


@caught_by("step-forcing")
class ZeroForcingTerm(m.Quadratic):
    def forcing(self, trial):
        return 0.0


@caught_by("slope-forcing")
class WrongSign(m.Armijo):
    def forcing(self, trial):
        return self.gamma * trial.length * trial.slope


@caught_by("step-forcing")
class ArmijoOverclaims(m.Armijo):
    guarantees = (a.STEP_FORCING,)


@caught_by("slope-forcing")
class QuadraticOverclaims(m.Quadratic):
    guarantees = (a.SLOPE_FORCING,)


@caught_by("long-enough")
class NeverGrowsBack(m.Armijo):
    def search(self, line):
        length = min(line.first_step, line.memory.get("last", math.inf))
        while line.change(length) > line.slack - self.forcing(line.trial(length)):
            length /= 2
        line.memory["last"] = length
        return length


@caught_by("terminates")
class GivesUpAndAccepts(m.Armijo):
    def search(self, line):
        return max(eq.backtrack(self, line) or 0, line.first_step / 8)


@caught_by("terminates")
class IgnoresTheLargestStep(m.Armijo):
    def search(self, line):
        line.first_step = 1.0
        return eq.backtrack(self, line)


@caught_by("terminates")
class NeverShrinks(m.Armijo):
    def search(self, line):
        length = line.first_step
        while line.change(length) > line.slack - self.forcing(line.trial(length)):
            length = self.after(length)
        return length

    def after(self, length):
        return length


@caught_by("rejects-nan")
class AcceptsNaN(m.Armijo):
    def search(self, line):
        length = line.first_step
        while line.point(length).value - line.value > line.slack - self.forcing(line.trial(length)):
            length /= 2
        return length


@caught_by("leaves-inputs")
class RewritesTheSlack(m.Armijo):
    def search(self, line):
        line.slack = -1e-300
        return eq.backtrack(self, line)


# Selectors


@caught_by("every-block")
class PurelyGreedy(m.Cyclic):
    def select(self, round):
        return [round.violations().argmax()]


@caught_by("every-block")
class PurelyRandom(m.Cyclic):
    def select(self, round):
        return round.rng.integers(round.count, size=round.count)

    def max_wait(self, count):
        return 50 * count


@caught_by("every-block")
class ShuffledWithTheCyclicBound(m.Shuffled):
    def max_wait(self, count):
        return count


@caught_by("every-block")
class SkipsSettledBlocks(m.Cyclic):
    def select(self, round):
        return np.flatnonzero(round.violations() >= round.violations().max() * 1e-6)


@caught_by("all-at-once")
class CyclicOverclaims(m.Cyclic):
    guarantees = m.Whole.guarantees


# Merits


@attrs.frozen
class PlainPoint:
    merit: object
    candidate: Evaluation
    x = property(lambda self: self.candidate.x)
    over = property(lambda self: self.candidate.over)
    value = property(lambda self: self.merit.value(self.candidate))

    def at(self, x):
        return PlainPoint(self.merit, self.candidate.at(x))

    def gradient(self, index=slice(None)):
        return self.merit.gradient(self.candidate)[index]

    def curvature(self, index, vector):
        return self.merit.bend * self.candidate.curvature(index, vector)

    def hessian(self, index=slice(None), products=False):
        return self.merit.bend * self.candidate.hessian(index, products)

    def move(self, index, vector, length, slope):
        x = self.x.copy()
        x[index] += length * vector
        return self.at(x), self.merit.change(self.at(x).value - self.value, length * slope)


class PlainMerit:
    """A correct merit, for the faulty ones to vary."""

    guarantees, needs, bend = m.Objective.guarantees, m.Objective.needs, 1.0

    def evaluate(self, candidate):
        return PlainPoint(self, candidate)

    def value(self, candidate):
        return candidate.objective

    def gradient(self, candidate):
        return candidate.gradient()

    def change(self, difference, linear):
        return difference


@caught_by("gradient")
class WrongInOneEntry(PlainMerit):
    def gradient(self, candidate):
        return candidate.gradient() * np.where(np.arange(candidate.x.size) == 2, 1.001, 1)


@caught_by("curvature")
class HalfTheCurvature(PlainMerit):
    bend = 0.5


@caught_by("hessian")
class NearlyTheHessian(PlainMerit):
    bend = 1.001


@caught_by("change")
class LinearisedChange(PlainMerit):
    def change(self, difference, linear):
        return linear


@caught_by("least-at-solutions")
class Regularised(PlainMerit):
    def value(self, candidate):
        return candidate.objective + 0.01 * candidate.x @ candidate.x

    def gradient(self, candidate):
        return candidate.gradient() + 0.02 * candidate.x


@caught_by("nonnegative")
class Shifted(PlainMerit):
    guarantees = (a.GRADIENT, a.NONNEGATIVE)

    def value(self, candidate):
        return candidate.objective - 1e-3


# Searches that do more than backtrack


@caught_by("flattens")
class NeverLengthens(m.Wolfe):
    def search(self, line):
        return super().search(line.replace(max_step=line.first_step))


@caught_by("both-ways")
class BacksOutOfTheSet(m.DerivativeFree):
    def search(self, line):
        unbounded = line.replace()
        unbounded.min_step = -math.inf
        return super().search(unbounded)


@caught_by("both-ways")
class LooksOnlyAhead:
    guarantees = (a.BOTH_WAYS,)

    def search(self, line):
        return m.DerivativeFree(both_ways=False).search(line)


@caught_by("value-forcing")
class ForcesByTheStepInstead(m.Quadratic):
    guarantees = (a.VALUE_FORCING,)


# Globalizations


class Iteration:
    guarantees, uses = a.CONVERGENT, ()

    def advance(self, run, point):
        while True:
            point = point.at(self.next(point, run.counts.nit))
            run.counts.nit += 1
            yield point


@caught_by("feasible-iterates")
class ForgetsToProject(Iteration):
    def next(self, point, k):
        return point.x - point.gradient()


@caught_by("level-set")
class Overshoots(Iteration):
    def next(self, point, k):
        return point.over.project(point.x - (1 if k else 20) * point.gradient())


@caught_by("critical-limits")
class StopsShort(Iteration):
    def next(self, point, k):
        return point.over.project(point.x - 0.5 ** (k + 2) * point.gradient())


@caught_by("vanishing-steps")
class Oscillates(Iteration):
    def next(self, point, k):
        return point.over.project(point.x - 0.3 * np.sign(point.gradient()))


@caught_by("block-descent")
class BypassesItsParts(StopsShort):
    guarantees, uses = (a.BLOCK_DESCENT,), tuple(ROLES)


@caught_by("block-descent")
class MovesAllBlocks:
    guarantees = (a.BLOCK_DESCENT,)

    def advance(self, run, point):
        descent, count = Descent(run), len(point.over.blocks)
        while True:
            eq.Round(count, 0, lambda: np.ones(count), {}, run.rng).rows(run.parts.selector)
            if (point := descent.step(point)) is None:
                return eq.Stop(eq.Status.STALLED, "No step.")
            yield point


class WithExtraSteps:
    """Block descent, with a gradient step of its own once every block has had a turn."""

    guarantees = (a.EXTRA_DESCENT,)

    def extra(self, run, point):
        trial = point.at(point.over.project(point.x - 0.1 * point.gradient()))
        return trial if trial.value < point.value else point

    def is_due(self, waiting):
        return not waiting

    def advance(self, run, point):
        descent, count, memory = Descent(run), len(point.over.blocks), {}
        waiting = set(range(count))
        for number in range(10**6):
            turn = eq.Round(count, number, lambda: np.ones(count), memory, run.rng)
            for row in turn.rows(run.parts.selector):
                point = descent.step(point, row) or point
                waiting -= set(row.tolist())
            if self.is_due(waiting):
                point, waiting = self.extra(run, point), set(range(count))
                yield point


@caught_by("extra-descent")
class TrustsItsExtraStep(WithExtraSteps):
    def extra(self, run, point):
        return point.at(point.over.project(point.x - 5 * point.gradient()))


@caught_by("extra-descent")
class RecordsItsExtraStep(WithExtraSteps):
    def extra(self, run, point):
        moved = super().extra(run, point)
        run.reference.record(moved.value - point.value, moved.value)
        return moved


@caught_by("extra-descent")
class LeavesTheSetInItsExtraStep(WithExtraSteps):
    def extra(self, run, point):
        trial = point.at(point.x - 0.1 * point.gradient())
        return trial if trial.value < point.value else point


@caught_by("extra-descent")
class DoesNotWaitForEveryBlock(WithExtraSteps):
    def is_due(self, waiting):
        return True


@caught_by("returns")
class NeverLooksBack(Iteration):
    guarantees, uses, steps = (a.RETURNS,), ("direction",), 3

    def advance(self, run, point):
        descent = Descent(run)
        while line := descent.propose(point):
            yield (point := line.point(1.0))


@caught_by("ratio-test")
class TrustsItsModel(m.SmoothTrustRegion):
    def _ratio(self, line, promise, radius, summed):
        return abs(line.change(1.0) / promise)


# Systems


@caught_by("along-residual")
class UnsafeguardedScale(m.SpectralResidual):
    def propose(self, block):
        return eq.Step(-norm(block.point.residuals) * block.point.residuals, slope=0.0)


@caught_by("along-residual")
class ScalesEachEquation(m.SpectralResidual):
    def propose(self, block):
        return eq.Step(-np.arange(1, block.x.size + 1) * block.point.residuals, slope=0.0)


@caught_by("feasible")
class LeavesTheEquality(m.Newton):
    def propose(self, block):
        return eq.Step(np.linalg.lstsq(block.point.jacobian, -block.point.residuals)[0])


@caught_by("residual-condition")
class StopsOnThePreconditionedResidual(m.Newton):
    def propose(self, block):
        step = super().propose(block)
        return step and attrs.evolve(step, vector=0.3 * step.vector)


@caught_by("residual-condition")
class CountsFromZero(m.Newton):
    def propose(self, block):
        k = block.memory["count"] = block.memory.get("count", -1) + 1
        step = super().propose(block)
        return step and attrs.evolve(step, slope=-(1 - 1 / (1 + k)) * block.point.value)


class Transposed:
    def __init__(self, point):
        self.point = point

    def __getattr__(self, name):
        return self.point.jacobian.T if name == "jacobian" else getattr(self.point, name)

    def at(self, x):
        return Transposed(self.point.at(x))


@caught_by("system")
class TransposedJacobian(m.FischerBurmeister):
    def evaluate(self, candidate):
        return Transposed(super().evaluate(candidate))


@caught_by("norm")
class SquareCalledNorm(m.ResidualNorm):
    guarantees = m.ResidualNorm().guarantees

    def __init__(self):
        super().__init__(squared=True)


@caught_by("in-domain")
class LeavesTheBounds(m.FischerBurmeister):
    guarantees = m.FischerBurmeister(feasible=True).guarantees


@caught_by("predicted-decrease")
class AcceptsWhatTheModelDoesNot(m.TrustRegion):
    def advance(self, run, point):
        for iterate in super().advance(run, point):
            yield iterate
            yield iterate.at((iterate.x + 3 * point.x) / 4)


# Gap functions and global search


class Overconfident:
    def __init__(self, point):
        self.point, self.error = point, point.error / 1e6

    def __getattr__(self, name):
        return getattr(self.point, name)

    def at(self, x):
        return Overconfident(self.point.at(x))

    def refined(self, slack):
        return self.point


@caught_by("certified-gap")
class Understating(m.Gap):
    def __init__(self):
        super().__init__(alpha=0.1, error=10.0, relative=math.inf, closed_form=False)

    def evaluate(self, candidate):
        return Overconfident(super().evaluate(candidate))


@caught_by("follows-slack")
class NeverRefines(Understating):
    guarantees = (a.GAP, a.FOLLOWS_SLACK, a.GRADIENT)


@caught_by("to-response")
class Overshooting(m.ToResponse):
    def propose(self, block):
        return eq.Step(0.9 * super().propose(block).vector)


@caught_by("positive-slack")
class StartsAtZero(ConstantSlack):
    guarantees = (a.POSITIVE_SLACK,)

    def slack(self, past):
        return past.steps * 0.5**past.steps


@caught_by("minimizes")
class ArmijoCalledExact(m.Armijo):
    guarantees = (a.MINIMIZES,)


@caught_by("global")
class LocalCalledGlobal(m.Sdbox):
    guarantees = (a.GLOBAL,)


@caught_by("dense")
class PrunesWhatItShouldCover(m.Partition):
    guarantees = (a.GLOBAL, a.DENSE)

    def __init__(self):
        super().__init__(lipschitz=2.3, epsilon=0, eta=0)

    def advance(self, run, point):
        for iterate in super().advance(run, point):
            yield iterate
        while run.counts.nfev < 1500:
            iterate.at(iterate.x)


@caught_by("bounds-the-least")
class HalfTheDiagonalForgotten(m.Partition):
    def __init__(self):
        super().__init__(lipschitz="problem")

    def advance(self, run, point):
        for iterate in super().advance(run, point):
            run.optimality_gap /= 1e6
            yield iterate


# Faults that show only at some size


@caught_by("terminates")
class ThirtyHalvingsAndHope(m.Armijo):
    def search(self, line):
        lengths = line.first_step * 0.5 ** np.arange(30)
        passing = (t for t in lengths if line.change(t) <= line.slack - self.forcing(line.trial(t)))
        return next(passing, lengths[-1])


@caught_by("every-block")
class FixedBuffer(m.Cyclic):
    def select(self, round):
        return np.arange(min(round.count, 64))


@caught_by("descent")
class TenVariablesOnly(Claims):
    def propose(self, block):
        return projected(block, -block.gradient * (np.arange(block.x.size) < 10))


# Faults that only a search finds


@caught_by("slope-forcing")
class LengthSquared(m.Armijo):
    def forcing(self, trial):
        return -self.gamma * trial.length**2 * trial.slope


@caught_by("slope-forcing")
class GammaFades:
    guarantees = (a.SLOPE_FORCING,)

    def search(self, line):
        line.memory["gamma"] = line.memory.get("gamma", 0.5) * 0.999
        return m.Armijo(gamma=max(line.memory["gamma"], 1e-300)).search(line)


@caught_by("bounded")
class UncappedSecantScale(Free):
    def propose(self, block):
        x, g = block.memory.get("last", (block.x, block.gradient))
        block.memory["last"] = block.x, block.gradient
        bend = (block.x - x) @ (block.gradient - g)
        return eq.Step(-(norm(block.x - x) ** 2 / bend if bend > 0 else 1) * block.gradient)


@caught_by("descent")
class MomentumByTheLastLength(Free):
    def propose(self, block):
        block.memory["d"] = 0.9 * block.last_length * block.memory.get("d", 0) - block.gradient
        return eq.Step(block.memory["d"])


@caught_by("residual-condition")
class LessRoomNearASolution(m.Newton):
    def propose(self, block):
        step = super().propose(block)
        return step and attrs.evolve(step, max_step=min(step.max_step or 1, block.point.value))


@caught_by("residual-condition")
class KeepsItsFirstJacobian:
    needs, guarantees, eta_max = (a.SYSTEM, a.NORM, a.UNCONSTRAINED), (a.RESIDUAL_CONDITION,), 0.5

    def propose(self, block):
        residuals, level = block.point.residuals, block.point.value + block.slack
        matrix = block.memory.setdefault("matrix", block.point.jacobian @ np.eye(block.x.size))
        vector = np.linalg.lstsq(matrix, -residuals)[0]
        if norm(residuals + matrix @ vector) < level / 2:
            return eq.Step(vector, slope=-level / 2)
        return None


@caught_by("sufficient-descent")
class UnitFirstStep(Free):
    def propose(self, block):
        return eq.Step(-block.gradient, first_step=1 / (norm(block.gradient) or 1))


@caught_by("feasible")
class OverlooksSmallEntries:
    needs, guarantees = (a.GRADIENT, a.BOX), (a.FEASIBLE,)

    def propose(self, block):
        vector = block.over.projected_step(block.x, -block.gradient)
        large = np.where(abs(vector) > 1e-7 * abs(vector).max(), vector, 0)
        return eq.Step(vector, max_step=block.over.max_step(block.x, large))


@caught_by("slope-forcing")
class AnyDecreaseAtTheBoundary(m.Armijo):
    def search(self, line):
        if line.first_step == line.max_step and line.change(line.max_step) < 0:
            return line.max_step
        return eq.backtrack(self, line)


@caught_by("averaged")
class ForgetsTheNewValue(PlainMeanClaimsAShare):
    def slack(self, past):
        past.memory[0] = max(0.0, past.memory[0] / 2 - past.change)
        return past.memory[0]


class CauchySteps:
    """A correct trust region, for the faulty ones to vary."""

    guarantees = (a.RATIO_TEST, a.CAUCHY_DECREASE, a.RADIUS_RULE)
    needs, uses = (a.GRADIENT, a.HESSIAN, a.UNCONSTRAINED), ()

    def advance(self, run, point):
        radius, whole = 1.0, slice(None)
        while radius > 1e-100 and (steep := norm(point.gradient())) > 0:
            way = self.way(point.gradient())
            way, radius = way / norm(way), min(radius, 1e100)
            slope, bend = point.gradient() @ way, point.curvature(whole, way)
            length = min(radius, -slope / bend) if bend > 0 else radius
            moved, change = point.move(whole, way, length, -steep)
            if self.passes(change, length * (slope + bend * length / 2)):
                point, radius = moved, self.after(radius, length)
                run.counts.nit += 1
                yield point
            else:
                radius = self.cut(length)
        return eq.Stop(eq.Status.STALLED, "No step.")

    def way(self, gradient):
        return -gradient

    def passes(self, change, promise):
        return change <= promise / 10 < 0

    def after(self, radius, length):
        return max(radius, 2 * length)

    def cut(self, length):
        return length / 4


@caught_by("cauchy-decrease")
class AlongTheLeastEntry(CauchySteps):
    def way(self, gradient):
        sizes = np.where(gradient == 0, np.inf, abs(gradient))
        return -gradient * (sizes == sizes.min())


@caught_by("radius-rule")
class ShrinksAfterSuccess(CauchySteps):
    def after(self, radius, length):
        return 0.99 * radius


@caught_by("radius-rule")
class RadiusFollowsTheStep(CauchySteps):
    def after(self, radius, length):
        return 2 * length


@caught_by("radius-rule")
class RepeatsARefusedTrial(CauchySteps):
    def cut(self, length):
        return length


@caught_by("radius-rule")
class KeepsALeastRadius(CauchySteps):
    def cut(self, length):
        return max(length / 4, 1e-3)


@caught_by("radius-rule")
class NeverCutsItsRadius(CauchySteps):
    """It has no Hessian, and takes a round for each rejected trial."""

    needs = (a.GRADIENT, a.UNCONSTRAINED)

    def advance(self, run, point):
        while (steep := norm(point.gradient())) > 0:
            moved, change = point.move(slice(None), -point.gradient() / steep, 1.0, -steep)
            point = moved if self.passes(change, -steep) else point
            run.counts.nit += 1
            yield point
        return eq.Stop(eq.Status.STALLED, "No step.")


@caught_by("ratio-test")
class TakesAnyDecrease(CauchySteps):
    def passes(self, change, promise):
        return change < 0


@caught_by("fejer")
class OneProjection:
    guarantees, needs, uses, merits = (a.FEJER,), (a.PROJECTION,), (), ("residual",)

    def advance(self, run, point):
        while True:
            run.counts.nit += 1
            yield (point := point.at(point.over.project(point.x - 0.1 * point.field)))


@caught_by("path-flows")
class CallsItsVariablesPaths(PlainMerit):
    guarantees = (PATH_FLOWS,)


@caught_by("new-paths")
class KeepsItsPaths:
    guarantees, needs, uses = (NEW_PATHS,), (PATH_FLOWS,), ()

    def advance(self, run, point):
        while True:
            run.counts.nit += 1
            yield point
