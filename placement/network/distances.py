"""Link lengths and shortest paths. Sites are numbered in the scenario's order."""

import math
import time

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csgraph, csr_matrix

from placement.errors import InputError
from placement.network.bounds import require_memory
from placement.network.geometry import EARTH_RADIUS_KM, straight_km
from placement.network.scenario import Scenario

__all__ = [
    "EARTH_RADIUS_KM",
    "all_pairs_km",
    "diameter_km",
    "link_lengths",
    "link_matrix",
    "shortest_km",
    "straight_km",
]


def link_lengths(scenario: Scenario) -> dict[tuple[int, int], float]:
    """The km between linked sites (lower number first): the shortest of parallel links, and no self-loops."""
    number = {name: i for i, name in enumerate(scenario.names)}
    lengths: dict[tuple[int, int], float] = {}
    for link in scenario.links:
        a, b = number[link.a], number[link.b]
        if a > b:
            a, b = b, a
        if a == b:
            continue
        km = link.km if link.km is not None else straight_km(scenario.sites[a], scenario.sites[b])
        if km is None:
            raise InputError(
                f"{scenario.name}: the link from {link.a!r} to {link.b!r} has no length, and its sites have "
                "no coordinates in common. Give such links a length with --link-km, "
                "for example --link-km 100."
            )
        lengths[a, b] = min(km, lengths.get((a, b), math.inf))
    return lengths


def link_matrix(scenario: Scenario) -> csr_matrix:
    """Symmetric link lengths. A stored zero is a link of no length, so never drop stored zeros."""
    lengths = link_lengths(scenario)
    a, b = np.array(list(lengths), dtype=np.int32).reshape(-1, 2).T
    km = np.fromiter(lengths.values(), dtype=np.float64)
    size = len(scenario.sites)
    return csr_matrix((np.r_[km, km], (np.r_[a, b], np.r_[b, a])), shape=(size, size))


def shortest_km(scenario: Scenario) -> NDArray[np.float64]:
    """All shortest-path distances; infinite between components."""
    return all_pairs_km(link_matrix(scenario))


def all_pairs_km(links: csr_matrix) -> NDArray[np.float64]:
    size = links.shape[0]
    require_memory(9 * size * size, f"The distance matrix of {size:,} sites")
    return np.asarray(csgraph.dijkstra(links), dtype=np.float64)


def diameter_km(scenario: Scenario, seconds: float = math.inf) -> tuple[float, float]:
    """Bounds on the longest shortest path within any component. They meet unless `seconds` run out.

    A search from one site bounds every other site's eccentricity (Takes and Kosters, 2011), so on real
    networks a few searches settle the diameter, in memory that is linear in the network's size.
    """
    deadline = time.monotonic() + seconds
    matrix = link_matrix(scenario)
    size = len(scenario.sites)
    _, component = csgraph.connected_components(matrix, directed=False)
    lower, upper = np.zeros(size), np.full(size, np.inf)
    diameter, central = 0.0, True
    while len(undecided := np.flatnonzero(upper > diameter * (1 + 1e-12))):
        if diameter and time.monotonic() > deadline:
            return diameter, float(upper.max())
        # One source in every component, so that a network in many parts needs no more searches.
        order = undecided[np.argsort(lower[undecided] if central else -upper[undecided], kind="stable")]
        sources = order[np.unique(component[order], return_index=True)[1]]
        distance = csgraph.dijkstra(matrix, indices=sources, min_only=True)
        reached = np.flatnonzero(np.isfinite(distance))
        furthest = np.zeros(size)
        np.maximum.at(furthest, component[reached], distance[reached])
        eccentricity, distance = furthest[component[reached]], distance[reached]
        lower[reached] = np.maximum(lower[reached], np.maximum(distance, eccentricity - distance))
        upper[reached] = np.minimum(upper[reached], eccentricity + distance)
        diameter, central = max(diameter, float(furthest.max())), not central
    return diameter, diameter
