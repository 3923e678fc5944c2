"""Places each site without coordinates at the mean of its neighbours, all of them at once."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csgraph, csr_matrix
from scipy.sparse.linalg import cg

from placement.network.components import neighbours
from placement.network.scenario import Scenario, Site
from placement.network.validation import counted, listed

Points = NDArray[np.float64]

# Enough for a chain of this many unknown sites, and it keeps the time linear on any network.
_MOST_STEPS = 1000


def place_unknown_sites(scenario: Scenario, strays: bool = True) -> Scenario:
    """With `strays`, a component with no known site at all goes to the centre of the known ones."""
    sites = list(scenario.sites)
    on_earth = any(site.lat is not None for site in sites)
    known = np.array([(site.lat if on_earth else site.x) is not None for site in sites])
    # A planar position among geographic ones is not unknown, and no length follows from it.
    unknown = np.array([site.lat is None and site.x is None for site in sites])
    points = np.zeros((len(sites), 3))
    points[known] = [_point(site, on_earth) for site, given in zip(sites, known, strict=True) if given]
    adjacency = _adjacency(scenario)
    _, _, nearest = csgraph.dijkstra(
        adjacency, indices=np.flatnonzero(known), min_only=True, return_predecessors=True
    )
    free = ~known & (nearest >= 0)
    points[nearest < 0] = points[known].mean(axis=0)
    if free.any():
        points[free] = _balance(adjacency, points, free, start=points[nearest[free]])
    notes = []
    for chosen, how in (
        (unknown & free, "between their neighbours"),
        (unknown & ~free & strays, "at the network's centre, as no path leads to a known position"),
    ):
        if numbers := np.flatnonzero(chosen).tolist():
            names = [sites[i].name for i in numbers]
            notes.append(f"placed {counted(len(names), 'site')} without coordinates {how}: {listed(names)}")
        for i in numbers:
            sites[i] = sites[i].model_copy(update=_coordinates(points[i], on_earth))
    return scenario.repaired(*notes, sites=tuple(sites))


def _adjacency(scenario: Scenario) -> csr_matrix:
    linked = neighbours(scenario)
    starts = np.cumsum([0, *map(len, linked)])
    others = np.array([other for row in linked for other in sorted(row)], dtype=np.int32)
    return csr_matrix((np.ones(len(others)), others, starts), shape=(len(linked), len(linked)))


def _balance(adjacency: csr_matrix, points: Points, free: NDArray[np.bool_], start: Points) -> Points:
    """Solves the graph's Laplace equation for the free sites, with the others held still."""
    rows = csgraph.laplacian(adjacency).tocsr()[free]
    system, pull = rows[:, free], -rows[:, ~free] @ points[~free]
    with np.errstate(all="ignore"):
        axes = [cg(system, pull[:, k], x0=start[:, k], rtol=1e-12, maxiter=_MOST_STEPS)[0] for k in range(3)]
    return np.column_stack(axes)


def _point(site: Site, on_earth: bool) -> tuple[float, float, float]:
    """On the earth, a unit vector: a mean of longitudes would be wrong across the date line."""
    if not on_earth:
        return site.x or 0.0, site.y or 0.0, 0.0
    lat, lon = np.radians([site.lat or 0.0, site.lon or 0.0])
    return np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)


def _coordinates(point: Points, on_earth: bool) -> dict[str, float]:
    x, y, z = point.tolist()
    if not on_earth:
        return {"x": round(x, 6), "y": round(y, 6)}
    lat, lon = np.degrees([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)]).tolist()
    return {"lat": round(lat, 6), "lon": round(lon, 6)}
