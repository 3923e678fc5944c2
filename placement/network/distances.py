"""Link lengths and shortest paths. Sites are numbered in the scenario's order."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csgraph, csr_matrix

from placement.errors import InputError
from placement.network.scenario import Scenario, Site

EARTH_RADIUS_KM = 6371.0


def straight_km(a: Site, b: Site) -> float | None:
    """Great-circle distance, or planar distance with x and y taken as km; None without coordinates."""
    if a.lat is not None and a.lon is not None and b.lat is not None and b.lon is not None:
        north, east = math.radians(b.lat - a.lat), math.radians(b.lon - a.lon)
        scale = math.cos(math.radians(a.lat)) * math.cos(math.radians(b.lat))
        haversine = math.sin(north / 2) ** 2 + scale * math.sin(east / 2) ** 2
        return 2 * EARTH_RADIUS_KM * math.asin(min(1.0, math.sqrt(haversine)))
    if a.x is not None and a.y is not None and b.x is not None and b.y is not None:
        return math.hypot(a.x - b.x, a.y - b.y)
    return None


def link_lengths(scenario: Scenario) -> dict[tuple[int, int], float]:
    """The km between linked sites (lower number first): the shortest of parallel links, and no self-loops."""
    number = {name: i for i, name in enumerate(scenario.names)}
    lengths: dict[tuple[int, int], float] = {}
    for link in scenario.links:
        a, b = sorted((number[link.a], number[link.b]))
        if a == b:
            continue
        km = link.km if link.km is not None else straight_km(scenario.sites[a], scenario.sites[b])
        if km is None:
            raise InputError(
                f"{scenario.name}: the link from {link.a!r} to {link.b!r} has no length, and its sites have "
                "no coordinates. Give such links a length with --link-km, for example --link-km 100."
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
    return np.asarray(csgraph.dijkstra(link_matrix(scenario)), dtype=np.float64)
