"""The named methods. Each is a composition, with no loop of its own."""

import equipoise as eq
from equipoise_methods.directions._newton import Newton
from equipoise_methods.globalizations._trust_region import TrustRegion
from equipoise_methods.references._maximum import Maximum


def ida() -> eq.Solver:
    """The inexact decomposition algorithm of Galli (2020), with the constants of section 4.5."""
    return eq.Solver(
        selector="cyclic",
        direction="gauss-southwell",
        line_search="quadratic(gamma=0.01, shrink=0.5)",
        reference="monotone",
    )


def nida(window: int = 11) -> eq.Solver:
    """The nonmonotone `ida`; the default window is the thesis's W = 10."""
    return ida().replace(reference=Maximum(window))


def spg(window: int = 10) -> eq.Solver:
    """The spectral projected gradient method of Birgin, Martinez and Raydan (2000)."""
    return eq.Solver(direction="spectral-gradient", line_search="armijo", reference=Maximum(window))


def inexact_newton(window: int = 5, forcing: str = "paper", solver: str = "lsqr") -> eq.Solver:
    """Algorithms 3.1 and 4.1 of Bonettini and Tinti; `window` is their N."""
    direction = Newton(forcing=forcing, solver=solver)
    return eq.Solver(direction=direction, line_search="armijo", reference=Maximum(window))


def ntr(window: int = 51, cauchy: bool = True) -> eq.Solver:
    """The nonmonotone trust region of Galli (2020), (3.15); the default window is its W = 50."""
    region = TrustRegion(cauchy=cauchy)
    return eq.Solver(globalization=region, merit="slack-system", reference=Maximum(window))


def mtr(cauchy: bool = True) -> eq.Solver:
    """The monotone trust region of Tong and Qi: (3.8) in Galli (2020)."""
    return ntr(cauchy=cauchy).replace(reference="monotone")
