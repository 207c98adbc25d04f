"""`equipoise assign`."""

from pathlib import Path

import click

import equipoise as eq
from equipoise.cli import RunOptions, run_options
from equipoise_traffic._files.tntp import read_tntp


@click.command()
@click.argument("net", type=Path)
@click.argument("trips", type=Path)
@click.option(
    "--toll-factor", type=float, help="Cost of a unit of toll.  [default: the files', or 0]"
)
@click.option(
    "--distance-factor", type=float, help="Cost of a unit of length.  [default: the files', or 0]"
)
@click.option("--drop-unroutable", is_flag=True, help="Leave out demand that has no route.")
@run_options
def assign(
    net: Path,
    trips: Path,
    toll_factor: float | None,
    distance_factor: float | None,
    drop_unroutable: bool,
    options: RunOptions,
) -> None:
    """Find the user equilibrium of a road network.

    NET and TRIPS are TNTP files, plain or gzipped. --output writes a TNTP flow file.
    """
    output = options.output
    for source in (net, trips):
        if output is not None and output.is_file() and source.exists() and output.samefile(source):
            raise eq.InputError(f"--output would overwrite the input file {source}")
    options.run(
        read_tntp(
            net,
            trips,
            toll_factor=toll_factor,
            distance_factor=distance_factor,
            drop_unroutable=drop_unroutable,
        )
    )
