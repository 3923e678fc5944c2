"""Distances between sites, kept across scenarios that share a topology."""

from dataclasses import dataclass, field
from functools import cached_property, lru_cache

import numpy as np
from scipy.sparse import csgraph

from placement.controllers.arrays import Floats, Ints
from placement.network.distances import link_matrix
from placement.network.scenario import Scenario

# Above this, the energy model reads blocks of rows and never holds the whole matrix.
DENSE_SITES = 1500


class Routes:
    def __init__(self, scenario: Scenario) -> None:
        self.links = link_matrix(scenario)
        self.size = len(scenario.sites)
        self.component: Ints = csgraph.connected_components(self.links, directed=False)[1].astype(np.int64)

    @cached_property
    def km(self) -> Floats:
        """Every shortest-path distance; infinite between components."""
        km = np.asarray(csgraph.dijkstra(self.links))
        km.flags.writeable = False
        return km

    @cached_property
    def diameter_km(self) -> float:
        return float(self.km.max(where=np.isfinite(self.km), initial=0.0))

    @cached_property
    def mean_km(self) -> Floats:
        """Each site's mean distance to all sites, itself included."""
        return np.asarray(self.km.mean(axis=1))

    def routed_km(self, sources: Ints, within_km: float = np.inf) -> Floats:
        """A row for each source. Distances beyond `within_km` may be given as infinite."""
        if self.size <= DENSE_SITES or "km" in self.__dict__:
            return self.km[sources]
        return np.asarray(csgraph.dijkstra(self.links, indices=sources, limit=within_km))

    def adjacent_km(self, sources: Ints) -> Floats:
        """A row for each source: the length of the direct link, where there is one."""
        rows = np.full((len(sources), self.size), np.inf)
        first, degree = self.links.indptr[sources], np.diff(self.links.indptr)[sources]
        entry = np.repeat(first - np.cumsum(degree) + degree, degree) + np.arange(degree.sum())
        rows[np.repeat(np.arange(len(sources)), degree), self.links.indices[entry]] = self.links.data[entry]
        rows[np.arange(len(sources)), sources] = 0.0
        return rows


@dataclass(frozen=True)
class _Topology:
    key: object
    scenario: Scenario = field(compare=False)


@lru_cache(maxsize=2)
def _routes(topology: _Topology) -> Routes:
    return Routes(topology.scenario)


def routes_of(scenario: Scenario) -> Routes:
    sites = tuple((site.name, site.lat, site.lon, site.x, site.y) for site in scenario.sites)
    links = tuple((link.a, link.b, link.km) for link in scenario.links)
    return _routes(_Topology((sites, links), scenario))
