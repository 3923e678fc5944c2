"""The ways in which controllers, nodes and links can fail, and the distances that are left."""

import itertools
import math
from collections.abc import Iterator
from typing import Literal

import numpy as np
from scipy.sparse import csgraph, csr_matrix, triu

from placement.controllers.routes import Routes
from placement.errors import InputError
from placement.solving.arrays import KM_DIGITS, Floats, Ints

Kind = Literal["controller", "node", "link"]
KINDS: tuple[Kind, ...] = ("controller", "node", "link")


def check_failures(controller_failures: int, failures: int) -> None:
    for option, count in (("--controller-failures", controller_failures), ("--failures", failures)):
        if count < 0:
            raise InputError(f"{option} is {count}. Give how many may fail at once, from 0 up.")


def failure_sets(parts: int, most: int) -> Iterator[tuple[int, ...]]:
    """Every set of one to `most` of the parts."""
    for count in range(1, min(most, parts) + 1):
        yield from itertools.combinations(range(parts), count)


def count_failure_sets(parts: int, most: int) -> int:
    return sum(math.comb(parts, count) for count in range(1, min(most, parts) + 1))


def for_nearest(km: Floats, sources: Ints) -> Floats:
    """Rows of distances in which `argmin` prefers a site's own controller, then the first listed."""
    table = km.round(KM_DIGITS)
    own = np.arange(len(sources)), sources
    table[own] = np.where(np.isfinite(table[own]), -1e-300, np.inf)
    return table


class Damage:
    """The links `a[n]` to `b[n]` of a network, and shortest paths without some of them or of the nodes."""

    def __init__(self, routes: Routes) -> None:
        self.size = routes.size
        links = triu(routes.links, format="coo")
        self.a, self.b, self.km = links.row, links.col, links.data

    def parts(self, kind: Kind) -> int:
        return self.size if kind == "node" else len(self.a)

    def km_from(self, sources: Ints, kind: Kind, failed: tuple[int, ...]) -> Floats:
        """A row for each source. A failed node reaches nothing, not even itself."""
        if kind == "node":
            kept = ~(np.isin(self.a, failed) | np.isin(self.b, failed))
        else:
            kept = ~np.isin(np.arange(len(self.a)), failed)
        left = csr_matrix((self.km[kept], (self.a[kept], self.b[kept])), shape=(self.size, self.size))
        km = np.asarray(csgraph.dijkstra(left, directed=False, indices=sources))
        if kind == "node":
            km[:, failed] = np.inf
        return km
