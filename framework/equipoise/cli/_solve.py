"""`equipoise solve`."""

import click

from equipoise.cli._running import RunOptions, build_instance, run_options


@click.command()
@click.argument("name")
@run_options
def solve(name: str, options: RunOptions) -> None:
    """Solve a registered problem.

    NAME is a spec such as braess or "grid-city(size=20)"; `equipoise plugins` lists them.
    """
    instance = build_instance(name)
    options.run(instance.problem, instance.starts[0])
