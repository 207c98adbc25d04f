"""The built-in parts and the named methods. Each is registered under its name, in spec form."""

from equipoise_methods._gap_methods import direct, exact_gap, inexact_gap, lbar_direct
from equipoise_methods._methods import (
    df_sane,
    extragradient,
    ida,
    inexact_newton,
    lbfgs,
    lm,
    mtr,
    newton_cg,
    nida,
    ntr,
    prp,
    spg,
    trust_newton,
)
from equipoise_methods.directions._frank_wolfe import FrankWolfe
from equipoise_methods.directions._gauss_southwell import GaussSouthwell
from equipoise_methods.directions._gradient_projection import GradientProjection
from equipoise_methods.directions._hessian_newton import SafeguardedNewton, TruncatedNewton
from equipoise_methods.directions._lbfgs import Lbfgs
from equipoise_methods.directions._levenberg_marquardt import LevenbergMarquardt
from equipoise_methods.directions._newton import Newton
from equipoise_methods.directions._polak_ribiere import PolakRibiere
from equipoise_methods.directions._projected_gradient import ProjectedGradient, SpectralGradient
from equipoise_methods.directions._projected_newton import ProjectedNewton
from equipoise_methods.directions._secant import Broyden, SpectralResidual
from equipoise_methods.directions._to_response import ToResponse
from equipoise_methods.globalizations._accelerated import AcceleratedProjection
from equipoise_methods.globalizations._block_descent import BlockDescent
from equipoise_methods.globalizations._direct.partition import Partition
from equipoise_methods.globalizations._direct.sdbox import Sdbox
from equipoise_methods.globalizations._extragradient import Extragradient
from equipoise_methods.globalizations._interior import InteriorPath
from equipoise_methods.globalizations._josephy import JosephyNewton
from equipoise_methods.globalizations._lagrangian import AugmentedLagrangian
from equipoise_methods.globalizations._proximal import Proximal
from equipoise_methods.globalizations._rescue import Rescue
from equipoise_methods.globalizations._smooth_trust_region import SmoothTrustRegion
from equipoise_methods.globalizations._sqp import Sqp
from equipoise_methods.globalizations._trust_region import TrustRegion
from equipoise_methods.globalizations._watchdog import Watchdog
from equipoise_methods.line_searches._armijo import Armijo
from equipoise_methods.line_searches._curvature import Curvature
from equipoise_methods.line_searches._curvilinear import Curvilinear
from equipoise_methods.line_searches._derivative_free import DerivativeFree
from equipoise_methods.line_searches._exact import Exact
from equipoise_methods.line_searches._fallback import Fallback
from equipoise_methods.line_searches._forcing import Forcing
from equipoise_methods.line_searches._full_step import FullStep
from equipoise_methods.line_searches._goldstein import Goldstein
from equipoise_methods.line_searches._quadratic import Quadratic
from equipoise_methods.line_searches._wolfe import Wolfe
from equipoise_methods.merits._fischer_burmeister import FischerBurmeister
from equipoise_methods.merits._gap import Gap
from equipoise_methods.merits._inner import Regularizer
from equipoise_methods.merits._kkt import Kkt
from equipoise_methods.merits._objective import Objective
from equipoise_methods.merits._residual import Residual
from equipoise_methods.merits._residual_norm import ResidualNorm
from equipoise_methods.merits._slack_system import SlackSystem
from equipoise_methods.references._adaptive_reference import AdaptiveReference
from equipoise_methods.references._adaptive_window import AdaptiveWindow
from equipoise_methods.references._controlled import Controlled
from equipoise_methods.references._max import Max
from equipoise_methods.references._mean import Mean
from equipoise_methods.references._monotone import Monotone
from equipoise_methods.references._monotone_start import MonotoneStart
from equipoise_methods.references._summable import Summable
from equipoise_methods.references._toint import Toint
from equipoise_methods.references._zhang_hager import ZhangHager
from equipoise_methods.selectors._greedy import Greedy
from equipoise_methods.selectors._sweeps import Cyclic, Shuffled
from equipoise_methods.selectors._whole import Whole

__all__ = [
    "AcceleratedProjection",
    "AdaptiveReference",
    "AdaptiveWindow",
    "Armijo",
    "AugmentedLagrangian",
    "BlockDescent",
    "Broyden",
    "Controlled",
    "Curvature",
    "Curvilinear",
    "Cyclic",
    "DerivativeFree",
    "Exact",
    "Extragradient",
    "Fallback",
    "FischerBurmeister",
    "Forcing",
    "FrankWolfe",
    "FullStep",
    "Gap",
    "GaussSouthwell",
    "Goldstein",
    "GradientProjection",
    "Greedy",
    "InteriorPath",
    "JosephyNewton",
    "Kkt",
    "Lbfgs",
    "LevenbergMarquardt",
    "Max",
    "Mean",
    "Monotone",
    "MonotoneStart",
    "Newton",
    "Objective",
    "Partition",
    "PolakRibiere",
    "ProjectedGradient",
    "ProjectedNewton",
    "Proximal",
    "Quadratic",
    "Regularizer",
    "Rescue",
    "Residual",
    "ResidualNorm",
    "SafeguardedNewton",
    "Sdbox",
    "Shuffled",
    "SlackSystem",
    "SmoothTrustRegion",
    "SpectralGradient",
    "SpectralResidual",
    "Sqp",
    "Summable",
    "ToResponse",
    "Toint",
    "TruncatedNewton",
    "TrustRegion",
    "Watchdog",
    "Whole",
    "Wolfe",
    "ZhangHager",
    "df_sane",
    "direct",
    "exact_gap",
    "extragradient",
    "ida",
    "inexact_gap",
    "inexact_newton",
    "lbar_direct",
    "lbfgs",
    "lm",
    "mtr",
    "newton_cg",
    "nida",
    "ntr",
    "prp",
    "spg",
    "trust_newton",
]
