"""Equilibrium and optimisation solvers, composed from small parts."""

from equipoise import assumptions
from equipoise._arrays import Vector
from equipoise._autodiff import autodiff
from equipoise._backtracking import backtrack
from equipoise._block import Block, Step
from equipoise._derivatives import check_derivatives
from equipoise._errors import InputError
from equipoise._hooks import hook
from equipoise._line import Line, Trial
from equipoise._monotonicity import check_bifunction
from equipoise._multistart import multistart
from equipoise._options import option
from equipoise._past import Past, window_slack
from equipoise._problems.base import Instance, Problem
from equipoise._problems.equations import Complementarity, Equations
from equipoise._problems.equilibrium import Equilibrium
from equipoise._problems.game import Game, Player
from equipoise._problems.kkt import KktResult
from equipoise._problems.minimization import Minimization
from equipoise._problems.nash import GameResult
from equipoise._problems.separable import PartiallySeparable, Term
from equipoise._problems.structured import AffineEquilibrium, AffineInequality
from equipoise._problems.variational import QuasiVariationalInequality, VariationalInequality
from equipoise._protocols import (
    BlockSelector,
    Direction,
    Globalization,
    LineSearch,
    MeritFunction,
    Point,
    Reference,
)
from equipoise._result import Iterate, Record, Result, Status
from equipoise._round import Round
from equipoise._run import Run, Stop
from equipoise._sets.ball import Ball
from equipoise._sets.base import FeasibleSet
from equipoise._sets.box import Box, Space
from equipoise._sets.equality import BoxWithEquality, Simplex
from equipoise._sets.product import Product
from equipoise._solve import solve
from equipoise._solver import Solver, as_solver
from equipoise._theorems import Explanation

__all__ = [
    "AffineEquilibrium",
    "AffineInequality",
    "Ball",
    "Block",
    "BlockSelector",
    "Box",
    "BoxWithEquality",
    "Complementarity",
    "Direction",
    "Equations",
    "Equilibrium",
    "Explanation",
    "FeasibleSet",
    "Game",
    "GameResult",
    "Globalization",
    "InputError",
    "Instance",
    "Iterate",
    "KktResult",
    "Line",
    "LineSearch",
    "MeritFunction",
    "Minimization",
    "PartiallySeparable",
    "Past",
    "Player",
    "Point",
    "Problem",
    "Product",
    "QuasiVariationalInequality",
    "Record",
    "Reference",
    "Result",
    "Round",
    "Run",
    "Simplex",
    "Solver",
    "Space",
    "Status",
    "Step",
    "Stop",
    "Term",
    "Trial",
    "VariationalInequality",
    "Vector",
    "as_solver",
    "assumptions",
    "autodiff",
    "backtrack",
    "check_bifunction",
    "check_derivatives",
    "hook",
    "multistart",
    "option",
    "solve",
    "window_slack",
]
