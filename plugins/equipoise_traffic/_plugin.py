"""Registration of the traffic parts and command."""

from collections.abc import Callable

import click

import equipoise as eq
from equipoise.assumptions import guarantees_of
from equipoise.toolkit import Tuned
from equipoise_traffic._equilibration.column_generation import Beckmann, ColumnGeneration
from equipoise_traffic._equilibration.link_based.frank_wolfe import (
    LinkFrankWolfe,
    link_bfw,
    link_fw,
)
from equipoise_traffic._model.assumptions import ROAD_NETWORK
from equipoise_traffic._model.costs import Akcelik, Bpr, Conical


@eq.hook
def equipoise_parts() -> dict[str, type]:
    return {
        "beckmann": Beckmann,
        "column-generation": ColumnGeneration,
        "link-frank-wolfe": LinkFrankWolfe,
    }


@eq.hook
def equipoise_methods() -> dict[str, Callable[[], eq.Solver]]:
    return {"link-fw": link_fw, "link-bfw": link_bfw}


@eq.hook
def equipoise_auto(problem: eq.Problem) -> eq.Solver | None:
    if ROAD_NETWORK not in guarantees_of(problem):
        return None
    globalization = ColumnGeneration(newton=20, frugal=True)
    return Tuned(eq.Solver(), merit=Beckmann(merge=True), globalization=globalization)


@eq.hook
def equipoise_link_costs() -> dict[str, type]:
    return {"akcelik": Akcelik, "bpr": Bpr, "conical": Conical}


@eq.hook
def equipoise_commands() -> dict[str, click.Command]:
    from equipoise_traffic._cli import assign

    return {"assign": assign}
