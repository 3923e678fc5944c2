"""Shortest-path next hops. This avoids SciPy, which would double the size of every controller process."""

import heapq

from placement import wiring
from ryu_apps.protocol.config import Config

Routes = tuple[int | None, ...]


class Topology:
    def __init__(self, config: Config) -> None:
        self.size = len(config.switches)
        self.ports = ports = wiring.link_ports(self.size, ((a, b) for a, b, _ in config.links))
        self._cached_for: frozenset[int] = frozenset()
        self._cached: dict[int, Routes] = {}
        self.link_at: dict[tuple[int, int], int] = {}  # by switch and port
        self._edges: list[list[tuple[int, int, int, int]]] = [[] for _ in range(self.size)]
        for link, (a, b, km) in enumerate(config.links):
            # Whole, positive lengths make every hop strictly nearer, so masters that break ties
            # differently still agree on routes without loops.
            metres = round(km * 1000) + 1
            for here, there in ((a, b), (b, a)):
                self._edges[here].append((there, metres, link, ports[here][there]))
                self.link_at[here, ports[here][there]] = link

    def routes(self, switch: int, down_links: frozenset[int]) -> Routes:
        """The port of `switch` towards each site, or None where no path is left."""
        if down_links != self._cached_for:
            self._cached_for, self._cached = down_links, {}
        if switch not in self._cached:
            ports = {site: port for site, _, port in self._search(switch, down_links)}
            self._cached[switch] = tuple(map(ports.get, range(self.size)))
        return self._cached[switch]

    def km_from(self, switch: int) -> dict[int, float]:
        """The distance to every site that can be reached, to the metre a hop."""
        return {site: metres / 1000 for site, metres, _ in self._search(switch, frozenset())}

    def _search(self, start: int, down_links: frozenset[int]) -> list[tuple[int, int, int]]:
        settled = [False] * self.size
        found = []
        frontier = [(0, start, wiring.HOST_PORT)]
        while frontier:
            metres, site, first_port = heapq.heappop(frontier)
            if settled[site]:
                continue
            settled[site] = True
            found.append((site, metres, first_port))
            for there, length, link, port in self._edges[site]:
                if not settled[there] and link not in down_links:
                    heapq.heappush(frontier, (metres + length, there, port if site == start else first_port))
        return found
