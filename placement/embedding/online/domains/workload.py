"""The three domains and the streams S1 and S2 of the multi-domain paper (Tables 2 to 5)."""

import math
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csgraph
from scipy.spatial.distance import cdist

from placement.embedding.requests import Requests
from placement.errors import InputError
from placement.network.components import neighbours
from placement.network.generators import draw, seeded
from placement.network.scenario import Border, Domain, Prices, Scenario
from placement.solving.arrays import Flags, Floats


class Stream(NamedTuple):
    requests: int
    mean_gap: float
    mean_lifetime: float


STREAMS = {"S1": Stream(250, 200, 10_000), "S2": Stream(2000, 25, 1000)}
DOMAINS = (
    Domain(name="d1", router_watts=500, watts_per_cpu=43, link_watts_per_km=30, link_watts_per_mbps_km=3),
    Domain(name="d2", router_watts=900, watts_per_cpu=44, link_watts_per_km=40, link_watts_per_mbps_km=4.5),
    Domain(name="d3", router_watts=530, watts_per_cpu=56, link_watts_per_km=50, link_watts_per_mbps_km=5),
)
BORDERS = (
    Border(a="d1", b="d2", link_watts_per_km=450, link_watts_per_mbps_km=45),
    Border(a="d1", b="d3", link_watts_per_km=500, link_watts_per_mbps_km=65),
    Border(a="d2", b="d3", link_watts_per_km=300, link_watts_per_mbps_km=21),
)
ROUTERS, SIDE_KM, WAXMAN_ALPHA, WAXMAN_BETA = 25, 50.0, 0.5, 0.2
BORDER_PROBABILITY, BORDER_LINKS = 0.3, (2, 6)
CAPACITY, NODES, CPU, BANDWIDTH, MEAN_RADIUS = (50, 100), (2, 12), (0.001, 20), (0.001, 50), 8
MOST_REQUESTS = 1_000_000


def domain_network(seed: int) -> Scenario:
    """Waxman domains that overlap on one square. Pieces that the draw leaves apart are joined."""
    rng, sites, pairs = seeded(seed, 6), list[dict[str, Any]](), list[tuple[int, int]]()
    for domain in DOMAINS:
        at = rng.uniform(0, SIDE_KM, (ROUTERS, 2)).round(2)
        km = cdist(at, at)
        odds = WAXMAN_ALPHA * np.exp(-km / (WAXMAN_BETA * SIDE_KM * math.sqrt(2)))
        pairs += [(len(sites) + a, len(sites) + b) for a, b in _connected(rng.random(km.shape) < odds, km)]
        sites += [
            {"name": f"{domain.name}-{k}", "domain": domain.name, "x": x, "y": y, "cpu": draw(rng, CAPACITY)}
            for k, (x, y) in enumerate(at.tolist())
        ]
    luck = rng.random((len(DOMAINS),) * 2)
    for a, b in _connected(luck < BORDER_PROBABILITY, luck):
        chosen = rng.choice(ROUTERS**2, rng.integers(BORDER_LINKS[0], BORDER_LINKS[1] + 1), replace=False)
        pairs += [(a * ROUTERS + k // ROUTERS, b * ROUTERS + k % ROUTERS) for k in chosen.tolist()]
    links = [
        {"a": sites[a]["name"], "b": sites[b]["name"], "bandwidth": draw(rng, CAPACITY)} for a, b in pairs
    ]
    figures = {"domains": DOMAINS, "borders": BORDERS, "prices": Prices().model_dump()}
    return Scenario.model_validate({"name": "three-domains", "sites": sites, "links": links, **figures})


def _connected(drawn: Flags, length: Floats) -> list[tuple[int, int]]:
    """The `drawn` pairs above the diagonal, and the shortest others that make them one piece."""
    tree = csgraph.minimum_spanning_tree(np.triu(np.where(drawn, 1.0, 2 + length), 1)).toarray()
    return [(a, b) for a, b in combinations(range(len(drawn)), 2) if drawn[a, b] or tree[a, b] or tree[b, a]]


def domain_requests(network: Scenario, stream: Stream, seed: int) -> Requests:
    """Each request copies a connected piece of the network, so on the empty network it fits there."""
    if not 0 <= stream.requests <= MOST_REQUESTS:
        raise InputError(f"-n is {stream.requests:,}. Give from 0 to {MOST_REQUESTS:,} requests.")
    rng, linked, now, requests = seeded(seed, 7), neighbours(network), 0.0, []
    for number in range(stream.requests):
        hosts = [int(rng.integers(len(linked)))]
        for _ in range(rng.integers(NODES[0], NODES[1] + 1) - 1):
            frontier = [other for host in hosts for other in linked[host] if other not in hosts]
            hosts.append(frontier[rng.integers(len(frontier))])
        radius, nodes = max(1, int(rng.poisson(MEAN_RADIUS))), []
        for k, site in enumerate(network.sites[host] for host in hosts):
            # Short of the radius by more than the rounding.
            away, angle = (radius - 0.01) * math.sqrt(rng.random()), rng.uniform(0, math.tau)
            at = np.array([site.x, site.y]) + away * np.array([math.cos(angle), math.sin(angle)])
            x, y = at.clip(0, SIDE_KM).round(2).tolist()
            nodes.append({"name": f"v{k}", "cpu": draw(rng, CPU), "x": x, "y": y})
        pairs = [(a, b) for a, b in combinations(range(len(hosts)), 2) if hosts[b] in linked[hosts[a]]]
        links = [{"a": f"v{a}", "b": f"v{b}", "bandwidth": draw(rng, BANDWIDTH)} for a, b in pairs]
        now += rng.exponential(stream.mean_gap)
        times = {"arrival": now, "lifetime": rng.exponential(stream.mean_lifetime)}
        requests.append({"name": f"r{number}", "radius": radius, **times, "nodes": nodes, "links": links})
    return Requests.model_validate({"requests": requests})
