"""Equilibrium and optimisation solvers, composed from small parts."""

from equipoise import assumptions, matrices
from equipoise._arrays import Index, Indices, Vector, largest, norm
from equipoise._autodiff import autodiff
from equipoise._block import Block, Step
from equipoise._derivatives import check_derivatives
from equipoise._descent import Descent
from equipoise._errors import InputError
from equipoise._files import write_atomically
from equipoise._hooks import hook
from equipoise._lazy import lazy
from equipoise._line import SHORTEST, Backtracking, Line, Trial, backtrack, shorten
from equipoise._monotonicity import check_bifunction
from equipoise._multistart import multistart
from equipoise._options import number, option
from equipoise._past import Past, ReferenceState, window_slack
from equipoise._problems.base import Candidate, Instance, Problem
from equipoise._problems.bifunctions import Section
from equipoise._problems.equations import Complementarity, Equations
from equipoise._problems.equilibrium import Equilibrium
from equipoise._problems.evaluation import Evaluation
from equipoise._problems.game import Game, Player
from equipoise._problems.kkt import KktResult
from equipoise._problems.minimization import Minimization
from equipoise._problems.nash import GameResult
from equipoise._problems.separable import PartiallySeparable, Term
from equipoise._problems.structured import AffineEquilibrium, AffineInequality
from equipoise._problems.system import System
from equipoise._problems.variational import QuasiVariationalInequality, VariationalInequality
from equipoise._protocols import (
    ROLES,
    BlockSelector,
    Direction,
    Globalization,
    LineSearch,
    MeritFunction,
    Point,
    Reference,
    SmoothPoint,
    SystemPoint,
    role_of,
)
from equipoise._registry import registry
from equipoise._result import Counts, Iterate, Record, Result, Status
from equipoise._round import Round
from equipoise._run import Run, Stop
from equipoise._sets.ball import Ball
from equipoise._sets.base import FeasibleSet
from equipoise._sets.box import Box, Space
from equipoise._sets.equality import BoxWithEquality, Simplex
from equipoise._sets.product import Product
from equipoise._solve import solve
from equipoise._solver import Parts, Solver, as_solver
from equipoise._theorems import Explanation, Theorem

__all__ = [
    "ROLES",
    "SHORTEST",
    "AffineEquilibrium",
    "AffineInequality",
    "Backtracking",
    "Ball",
    "Block",
    "BlockSelector",
    "Box",
    "BoxWithEquality",
    "Candidate",
    "Complementarity",
    "Counts",
    "Descent",
    "Direction",
    "Equations",
    "Equilibrium",
    "Evaluation",
    "Explanation",
    "FeasibleSet",
    "Game",
    "GameResult",
    "Globalization",
    "Index",
    "Indices",
    "InputError",
    "Instance",
    "Iterate",
    "KktResult",
    "Line",
    "LineSearch",
    "MeritFunction",
    "Minimization",
    "PartiallySeparable",
    "Parts",
    "Past",
    "Player",
    "Point",
    "Problem",
    "Product",
    "QuasiVariationalInequality",
    "Record",
    "Reference",
    "ReferenceState",
    "Result",
    "Round",
    "Run",
    "Section",
    "Simplex",
    "SmoothPoint",
    "Solver",
    "Space",
    "Status",
    "Step",
    "Stop",
    "System",
    "SystemPoint",
    "Term",
    "Theorem",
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
    "largest",
    "lazy",
    "matrices",
    "multistart",
    "norm",
    "number",
    "option",
    "registry",
    "role_of",
    "shorten",
    "solve",
    "window_slack",
    "write_atomically",
]
