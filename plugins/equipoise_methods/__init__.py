"""The built-in parts and the named methods."""

from equipoise_methods._methods import ida, nida, spg
from equipoise_methods.directions._frank_wolfe import FrankWolfe
from equipoise_methods.directions._gauss_southwell import GaussSouthwell
from equipoise_methods.directions._projected_gradient import ProjectedGradient, SpectralGradient
from equipoise_methods.globalizations._line_search import BlockDescent
from equipoise_methods.line_searches._armijo import Armijo
from equipoise_methods.line_searches._quadratic import Quadratic
from equipoise_methods.merits._objective import Objective
from equipoise_methods.references._controlled import Controlled
from equipoise_methods.references._maximum import Maximum
from equipoise_methods.references._monotone import Monotone
from equipoise_methods.references._summable import Summable
from equipoise_methods.selectors._greedy import Greedy
from equipoise_methods.selectors._sweeps import Cyclic, Shuffled
from equipoise_methods.selectors._whole import Whole

__all__ = [
    "Armijo",
    "BlockDescent",
    "Controlled",
    "Cyclic",
    "FrankWolfe",
    "GaussSouthwell",
    "Greedy",
    "Maximum",
    "Monotone",
    "Objective",
    "ProjectedGradient",
    "Quadratic",
    "Shuffled",
    "SpectralGradient",
    "Summable",
    "Whole",
    "ida",
    "nida",
    "spg",
]
