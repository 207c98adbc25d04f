"""Registration of the built-in parts and methods."""

from collections.abc import Callable

import equipoise as eq
import equipoise_methods as methods
from equipoise_methods._auto import choose
from equipoise_methods._theorems import THEOREMS


@eq.hook
def equipoise_parts() -> dict[str, type]:
    return {
        "line-search": methods.BlockDescent,
        "accelerated-projection": methods.AcceleratedProjection,
        "augmented-lagrangian": methods.AugmentedLagrangian,
        "proximal": methods.Proximal,
        "rescue": methods.Rescue,
        "residual-norm": methods.ResidualNorm,
        "fischer-burmeister": methods.FischerBurmeister,
        "kkt": methods.MultiplierForm,
        "newton": methods.Newton,
        "projected-newton": methods.ProjectedNewton,
        "trust-region": methods.TrustRegion,
        "slack-system": methods.SlackSystem,
        "gap": methods.Gap,
        "to-response": methods.GapDirection,
        "exact": methods.Exact,
        "partition": methods.Partition,
        "sdbox": methods.CoordinateSearch,
        "objective": methods.Objective,
        "whole": methods.Whole,
        "cyclic": methods.Cyclic,
        "shuffled": methods.Shuffled,
        "greedy": methods.Greedy,
        "projected-gradient": methods.ProjectedGradient,
        "spectral-gradient": methods.SpectralGradient,
        "frank-wolfe": methods.FrankWolfe,
        "gauss-southwell": methods.GaussSouthwell,
        "armijo": methods.Armijo,
        "quadratic": methods.Quadratic,
        "monotone": methods.Monotone,
        "max": methods.Maximum,
        "summable": methods.Summable,
        "controlled": methods.Controlled,
        "safeguarded-newton": methods.SafeguardedNewton,
        "truncated-newton": methods.TruncatedNewton,
        "lbfgs": methods.Lbfgs,
        "polak-ribiere": methods.PolakRibiere,
        "levenberg-marquardt": methods.LevenbergMarquardt,
        "broyden": methods.Broyden,
        "spectral-residual": methods.SpectralResidual,
        "watchdog": methods.Watchdog,
        "smooth-trust-region": methods.SmoothTrustRegion,
        "wolfe": methods.Wolfe,
        "goldstein": methods.Goldstein,
        "curvature": methods.Curvature,
        "forcing": methods.Forcing,
        "derivative-free": methods.DerivativeFree,
        "fallback": methods.Fallback,
        "curvilinear": methods.Curvilinear,
        "zhang-hager": methods.ZhangHager,
        "toint": methods.Toint,
        "adaptive-window": methods.AdaptiveWindow,
        "mean": methods.Mean,
        "monotone-start": methods.MonotoneStart,
    }


@eq.hook
def equipoise_methods() -> dict[str, Callable[..., eq.Solver]]:
    return {
        "ida": methods.ida,
        "nida": methods.nida,
        "spg": methods.spg,
        "lbfgs": methods.lbfgs,
        "newton-cg": methods.newton_cg,
        "prp": methods.prp,
        "trust-newton": methods.trust_newton,
        "df-sane": methods.df_sane,
        "lm": methods.lm,
        "inexact-gap": methods.inexact_gap,
        "exact-gap": methods.exact_gap,
        "direct": methods.direct,
        "lbar-direct": methods.lbar_direct,
        "mtr": methods.mtr,
        "ntr": methods.ntr,
        "inexact-newton": methods.inexact_newton,
    }


@eq.hook
def equipoise_theorems() -> dict[str, eq.Theorem]:
    return THEOREMS


@eq.hook(trylast=True)
def equipoise_auto(problem: eq.Problem) -> eq.Solver | None:
    return choose(problem)
