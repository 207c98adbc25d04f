"""Games in which each player's choices may be constrained by those of the others."""

import functools
from collections.abc import Iterable, Iterator, Mapping
from itertools import accumulate, pairwise
from typing import Any, ClassVar

import attrs
import numpy as np
from numpy.typing import ArrayLike

from equipoise import assumptions
from equipoise._derivatives.check import Derivative
from equipoise._derivatives.differences import accurate_derivatives
from equipoise._derivatives.functions import Estimate, Field, Function, is_function
from equipoise._derivatives.jacobians import NESTED_STEP, STEP, Sparsity, as_sparsity
from equipoise._optimality.best_response import PlayerBlock
from equipoise._optimality.bifunctions import NikaidoIsodaSection
from equipoise._optimality.nash import NashConditions
from equipoise._optimality.rows import Rows
from equipoise._optimality.system import NEWTON_DEFAULTS, System
from equipoise._problems.equilibrium import bifunction_guarantees
from equipoise._result import Counts
from equipoise._sets.box import Box, common_shape
from equipoise._sets.constraints import Constraint
from equipoise._sets.region import as_constraints
from equipoise._sets.start import Start, place
from equipoise._support.arrays import Vector, real_array, returned, scalar
from equipoise._support.errors import InputError
from equipoise._support.options import number


@attrs.frozen(eq=False)
class Player:
    """One who minimises a cost over its own variables. Every function takes the whole x.

    Attributes:
        size: The number of its variables, which follow those of the players before it.
        cost: What it minimises.
        grad: The gradient of that, in its own variables or in all. By default, finite differences.
        constraints: A function that must be <= 0; one of SciPy's `LinearConstraint` and
            `NonlinearConstraint`, which can also give derivatives; or a list of these.
        lower: The lower bounds on its variables.
        upper: The upper bounds.
        equalities: A function that must be 0.
        name: What messages call it, besides its position.
    """

    size: int
    cost: Function = attrs.field(validator=is_function)
    grad: Function | None = attrs.field(default=None, validator=is_function)
    constraints: Any = None
    lower: ArrayLike = -np.inf
    upper: ArrayLike = np.inf
    equalities: Function | None = attrs.field(default=None, validator=is_function, kw_only=True)
    name: str = attrs.field(default="", kw_only=True)


@attrs.frozen(init=False, eq=False, repr=False)
class Game:
    """Find a generalised Nash equilibrium: no player gains by changing its own variables alone.

    The residual is that of the players' KKT conditions. Once it is small, each player's best
    response is sought, and a gain that those conditions do not explain counts as residual too.
    That search is local, so it can miss a distant gain of a player whose problem is not convex.

    Args:
        players: The players, in the order of their variables.
        shared: Constraints on every player, in any form that a player's own may take.
        variational: Whether the players' multipliers for the shared constraints must be equal.
        shared_equalities: A function that must be 0 for every player.
        jac: The Jacobian of the players' stacked gradients. By default, finite differences.
        sparsity: A matrix that is nonzero wherever that may be, for the differences.
    """

    players: tuple[Player, ...]
    shared: Any
    variational: bool
    over: Box = attrs.field(repr=False)
    _common: tuple[Constraint, ...]
    _blocks: tuple[PlayerBlock, ...]
    _jac: Function | None = attrs.field(default=None, validator=is_function)
    _sparsity: Sparsity | None = None

    defaults: ClassVar[Mapping[str, str]] = NEWTON_DEFAULTS

    def __init__(
        self,
        players: Iterable[Player],
        shared: Any = None,
        variational: bool = False,
        *,
        shared_equalities: Function | None = None,
        jac: Function | None = None,
        sparsity: Any = None,
    ) -> None:
        listed = tuple(players) if isinstance(players, Iterable) else ()
        if not listed:
            raise InputError(f"players must be a list of one or more Player, got {players!r:.80}")
        boxes = [_box(position, player) for position, player in enumerate(listed)]
        edges = list(accumulate((box.size or 0 for box in boxes), initial=0))
        blocks = tuple(
            PlayerBlock(
                label, slice(*ends), player.cost, _own_constraints(label, player, edges[-1])
            )
            for position, (player, ends) in enumerate(zip(listed, pairwise(edges), strict=True))
            for label in [_label(position, player)]
        )
        over = Box(*map(np.concatenate, zip(*(box.bounds for box in boxes), strict=True)))
        common = as_constraints(shared, shared_equalities, edges[-1], "shared")
        self.__attrs_init__(
            listed, shared, bool(variational), over, common, blocks, jac, as_sparsity(sparsity)
        )

    def __repr__(self) -> str:
        sizes = f"<{len(self.players)} players, {self.over.size} variables>"
        return f"Game({sizes}, variational={self.variational})"

    @property
    def guarantees(self) -> frozenset[assumptions.Assumption]:
        """A game with bounds alone has a bifunction: that of Nikaido and Isoda."""
        if self._common or any(block.constraints for block in self._blocks):
            return frozenset({assumptions.CONDITIONS, assumptions.GAME})
        return bifunction_guarantees(self.over) | {assumptions.GAME}

    @property
    def derivatives(self) -> Iterator[Derivative]:
        """Those that the user gave. A gradient is compared in the player's own variables."""
        for player, block in zip(self.players, self._blocks, strict=True):
            if player.grad:
                spread = _Spread(player.grad, block)
                yield Derivative(f"the grad of {block.label}", player.cost, spread, True, block.own)
        if self._jac:
            field = self._field(Counts())
            yield Derivative("jac", lambda x: field.evaluate(x).values, self._jac)

    def start(self, x0: Start, counts: Counts) -> System:
        x, _ = place(x0, self.over)
        for player, block in zip(self.players, self._blocks, strict=True):
            try:
                for function in (player.grad, *(each.fun for each in block.constraints)):
                    if function is not None:
                        function(x.copy())
                cost = scalar(block.cost(x.copy()), f"the cost of {block.label}")
            except IndexError as error:
                raise InputError(
                    f"a function of {block.label} reads beyond the {x.size} variables that the "
                    f"players' sizes add up to: {error}"
                ) from error
            if not np.isfinite(cost) and x0 is not None and np.all(x == x0):
                raise InputError(f"the cost of {block.label} is {cost} at x0")

        bounds = self.over.bounds
        common = [Rows(each, "a shared constraint", x, bounds) for each in self._common]

        def rows(block: PlayerBlock) -> list[Rows]:
            name = f"a constraint of {block.label}"
            own = [Rows(each, name, x, bounds, block.own) for each in block.constraints]
            if self.variational:
                return own + common
            name = f"{block.label}'s copy of a shared constraint"
            return own + [Rows(r.constraint, name, x, bounds, block.own, r) for r in common]

        binding = list(map(rows, self._blocks))
        conditions = NashConditions(self._field(counts), self.over, self._blocks, binding)
        conditions.section = functools.partial(NikaidoIsodaSection, self._blocks, over=self.over)
        return conditions.first(x, x0, self)

    def _field(self, counts: Counts) -> Field:
        exact = all(player.grad for player in self.players)

        def gradients(x: Vector) -> Estimate:
            counts.nfev += 1
            values, errors = np.empty(x.size), np.zeros(x.size)
            for player, block in zip(self.players, self._blocks, strict=True):
                if player.grad:
                    values[block.own] = _own_gradient(player.grad, block, x)
                else:
                    entries = range(x.size)[block.own]
                    found = accurate_derivatives(block.checked_cost, x, self.over.bounds, entries)
                    values[block.own], errors[block.own] = found
            return Estimate(values, None if exact else errors)

        step = STEP if exact else NESTED_STEP
        return Field(gradients, self._jac, "jac", self.over.bounds, counts, self._sparsity, step)


def _label(position: int, player: Player) -> str:
    return f"player {position} ({player.name})" if player.name else f"player {position}"


def _box(position: int, player: Player) -> Box:
    if not isinstance(player, Player):
        raise InputError(f"players[{position}] is not a Player: {player!r:.80}")
    try:
        size = number(player.size, "size", int, at_least=1)
        box = Box(player.lower, player.upper)
        return Box(*common_shape(size=np.empty(size), lower=box.lower, upper=box.upper)[1:])
    except InputError as error:
        raise InputError(f"{_label(position, player)}: {error}") from None


def _own_constraints(label: str, player: Player, size: int) -> tuple[Constraint, ...]:
    return as_constraints(
        player.constraints, player.equalities, size, f"the constraints of {label}"
    )


def _own_gradient(grad: Function, block: PlayerBlock, x: Vector) -> Vector:
    name = f"the grad of {block.label}"
    values = real_array(grad(x.copy()), f"the value of {name}")
    return (
        values[block.own] if values.shape == x.shape else returned(values, x[block.own].shape, name)
    )


@attrs.frozen
class _Spread:
    grad: Function
    block: PlayerBlock

    def __call__(self, x: Vector) -> Vector:
        whole = np.zeros(x.size)
        whole[self.block.own] = _own_gradient(self.grad, self.block, x)
        return whole
