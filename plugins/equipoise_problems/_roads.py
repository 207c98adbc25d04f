"""Road networks: from files, and some that need no download."""

from pathlib import Path

import numpy as np

import equipoise as eq
from equipoise.toolkit import number
from equipoise_traffic import Assignment, Demand, Network, read_assignment


def tntp(
    path: str | Path,
    trips: str | Path | None = None,
    toll_factor: float | None = None,
    distance_factor: float | None = None,
) -> eq.Instance:
    """A TNTP network file. The trips of NAME_net.tntp are by default in NAME_trips.tntp."""
    net = Path(path)
    if trips is None and net.is_file():
        stem = net.name.lower().rpartition("_net.")[0]
        names = (f"{stem}_trips.tntp", f"{stem}_trips.tntp.gz")
        beside = sorted(file for file in net.parent.iterdir() if file.name.lower() in names)
        if not beside:
            raise eq.InputError(f"no trips file lies beside {net}: name one as trips='...'")
        trips = beside[0]
    problem = read_assignment(
        net, trips or net, toll_factor=toll_factor, distance_factor=distance_factor
    )
    return eq.Instance(problem, source=net.name)


def braess(demand: float = 6.0, bridge: bool = True) -> eq.Instance:
    """Braess's paradox: with the bridge every trip costs 92, and without it 83.

    The links cost 10 v, 50 + v, 50 + v, 10 v and, on the bridge, 10 + v. The first and fourth
    start from 1e-12, as a cost of this form cannot start from 0.
    """
    links = slice(5 if bridge else 4)
    time = np.array([1e-12, 50, 50, 1e-12, 10])[links]
    rate = np.array([10, 1, 1, 10, 1])[links]
    tail, head = [1, 1, 3, 4, 3][links], [3, 4, 2, 2, 4][links]
    network = Network(tail, head, capacity=1, free_flow_time=time, b=rate / time, power=1)
    return eq.Instance(Assignment(network, Demand([1], [2], demand)), source="Braess (1968)")


def two_bridges(rng: np.random.Generator) -> eq.Instance:
    """Two suburbs share two full bridges, so what one of them shifts the other all but undoes.

    Both start on the first bridge. The suburb that is balanced first has more to lose by leaving.
    """
    detour = rng.uniform(0.5, 0.7)
    network = Network(
        tail=[1, 1, 2, 2, 4, 5],
        head=[4, 5, 4, 5, 3, 3],
        capacity=[1e4, 1e4, 1e4, 1e4, 700, 700],
        free_flow_time=[1, 1 + detour, 1, 1.2, 10, 10],
    )
    return eq.Instance(Assignment(network, Demand([1, 2], [3, 3], rng.uniform(900, 1100, 2))))


def grid_city(size: int = 16, zones: int = 64, seed: int = 0) -> eq.Instance:
    """A synthetic city: `size` by `size` crossings, every fourth street an avenue.

    Zones lie at random crossings, and trips between them follow a gravity model, scaled so that
    the mean link is about half full.
    """
    size = number(size, "size", int, at_least=2, at_most=1000)
    zones = min(number(zones, "zones", int, at_least=2, at_most=5000), size * size)
    rng = np.random.default_rng(number(seed, "seed", int, at_least=0))
    node = np.arange(size * size).reshape(size, size) + 1
    one = np.concatenate((node[:, :-1].ravel(), node.T[:, :-1].ravel()))
    other = np.concatenate((node[:, 1:].ravel(), node.T[:, 1:].ravel()))
    avenue = np.tile(np.repeat(np.arange(size) % 4 == 0, size - 1), 4)
    length = np.tile(rng.uniform(0.3, 0.5, one.size), 2)
    network = Network(
        tail=np.concatenate((one, other)),
        head=np.concatenate((other, one)),
        capacity=np.where(avenue, 1800.0, 600.0),
        free_flow_time=60 * length / np.where(avenue, 50, 30),
        length=length,
    )

    centres = np.sort(rng.choice(size * size, zones, replace=False))
    blocks = sum(np.abs(np.subtract.outer(axis, axis)) for axis in np.divmod(centres, size))
    homes, jobs = rng.lognormal(0.0, 0.5, (2, zones))
    volume = np.outer(homes, jobs) * np.exp(-2 * blocks / size)
    volume *= 0.5 * network.capacity.sum() / (volume * blocks).sum()
    demand = Demand(np.repeat(centres + 1, zones), np.tile(centres + 1, zones), volume.ravel())
    return eq.Instance(Assignment(network, demand), source="synthetic")
