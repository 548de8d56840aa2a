"""The seeded networks that the population's requests are posed on."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import networkx as nx
import numpy as np

import edgeplace as ep
from benchmarks.instances import city_stations
from benchmarks.periods import bus_stops
from edgeplace.problem.arrays import Floats

_DEMANDS = ("workload", "num_users")
_KILOMETRES = (6, 9, 15)
_DISTRICTS = 12


class Network(NamedTuple):
    """A drawn instance with no limits yet, and the maximum distances that suit it."""

    instance: ep.Instance
    reaches: tuple[float, ...]


def stations(path: Path, size: int, rng: np.random.Generator) -> Network:
    """Draw some of Shanghai's stations, with either of their heavy-tailed demands."""
    points, demands = city_stations(path, str(rng.choice(_DEMANDS)))
    drawn = np.sort(rng.choice(len(points), size, replace=False))
    instance = ep.Instance.from_points(points[drawn], demands[drawn], order="latlon")
    return Network(instance, _KILOMETRES)


def fixed(path: Path, size: int, rng: np.random.Generator) -> Network:
    """Draw stations, of which one in sixty already has a server."""
    instance, reaches = stations(path, size, rng)
    return Network(replace(instance, fixed=rng.permutation(size) <= size // 60), reaches)


def separate(path: Path, size: int, rng: np.random.Generator) -> Network:
    """Draw six times `size` users around the city's stations, and half as many sites as `size`."""
    points, users = city_stations(path, "num_users")
    sites = points[rng.choice(len(points), size // 2, replace=False)]
    homes = points[rng.choice(len(points), 6 * size, p=users / users.sum())]
    homes += rng.normal(0, 0.004, homes.shape)
    demands = rng.integers(1, 10, len(homes))
    return Network(ep.Instance.from_points(homes, demands, sites=sites, order="latlon"), (9, 15))


def hops(path: Path, size: int, rng: np.random.Generator) -> Network:
    """Draw a ring with short cuts, whose distances are hops, with demands from 50 to 500."""
    graph = nx.connected_watts_strogatz_graph(size, 4, 0.1, seed=int(rng.integers(2**32)))
    demands = dict(enumerate(rng.integers(50, 501, size).tolist()))
    nx.set_node_attributes(graph, demands, "demand")
    return Network(ep.Instance.from_graph(graph, weights="demand", distance="hops"), (2, 3, 4))


def light(path: Path, size: int, rng: np.random.Generator) -> Network:
    """Draw even points in a square of 80 km, with light-tailed demands from 3 to 9."""
    points, demands = 80 * rng.random((size, 2)), rng.integers(3, 10, size)
    return Network(ep.Instance.from_points(points, demands, distance="euclid"), _KILOMETRES)


def stops(path: Path, size: int, rng: np.random.Generator) -> Network:
    """Draw some of Montevideo's bus stops, with their boardings in each hour of a month."""
    points, demands = bus_stops(path.parents[2])
    drawn = np.sort(rng.choice(len(points), size, replace=False))
    return Network(ep.Instance.from_points(points[drawn], periods=demands[drawn]), (1.5, 3))


def districts(path: Path, size: int, rng: np.random.Generator) -> Network:
    """Draw stations over 24 hours, in districts that are each busiest at an hour of their own."""
    return _in_waves(stations(path, size, rng), 24, rng)


def shifts(path: Path, size: int, rng: np.random.Generator) -> Network:
    """Draw even points over three shifts, in districts that are each busiest in one."""
    return _in_waves(light(path, size, rng), 3, rng)


def _in_waves(network: Network, periods: int, rng: np.random.Generator) -> Network:
    """Let the demands rise and fall by four fifths, district by district, with some noise."""
    instance = network.instance
    centres = rng.choice(len(instance.sites), _DISTRICTS, replace=False)
    phase = rng.random(_DISTRICTS)[instance.distances[:, centres].argmin(axis=1), None]
    wave = 1 + 0.8 * np.cos(2 * np.pi * (np.arange(periods) / periods - phase))
    table: Floats = np.ceil(instance.weights[:, None] * wave * rng.lognormal(0, 0.15, wave.shape))
    names, mean = tuple(map(str, range(periods))), table.mean(axis=1)
    varying = replace(
        instance, periods=names, period_demands=table, weights=mean, cost_weights=mean
    )
    return Network(varying, network.reaches)


NETWORKS: dict[str, Callable[[Path, int, np.random.Generator], Network]] = {
    draw.__name__: draw for draw in (stations, fixed, separate, hops, light)
}
VARYING = {draw.__name__: draw for draw in (stops, districts, shifts)}
