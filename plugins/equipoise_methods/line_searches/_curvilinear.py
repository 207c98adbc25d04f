"""Searching along a curve that leaves saddle points."""

import attrs

import equipoise as eq
from equipoise import assumptions
from equipoise_methods._held import as_line_search
from equipoise_methods.line_searches._armijo import Armijo


@attrs.frozen
class Curvilinear:
    """Search x + a^2 d + a b, with b a direction of negative curvature: (2.8) in Galli (2020).

    The search `rule` runs in t = a^2, with the slope g.d + b.H b / 2. The default, which halves a,
    gives (2.8) of Ferris, Lucidi and Roma; "goldstein" gives (2.23) of Sun and Zhou. The direction
    supplies b, as `truncated-newton` does. Without one the curve is a line.
    """

    rule: eq.LineSearch = attrs.field(default=Armijo(shrink=0.25), converter=as_line_search)

    curved = True

    @property
    def guarantees(self) -> frozenset[assumptions.Assumption]:
        return assumptions.guarantees_of(self.rule) & set(Armijo().guarantees)

    @property
    def needs(self) -> frozenset[assumptions.Assumption]:
        return assumptions.needs_of(self.rule) | {assumptions.GRADIENT, assumptions.CURVATURE}

    def search(self, line: eq.Line) -> float | None:
        return self.rule.search(line)
