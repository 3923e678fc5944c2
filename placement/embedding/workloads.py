"""Seeded requests, by default with the demands of Souza's experiments."""

import math
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from placement.embedding.requests import Requests
from placement.embedding.rules import Rules, Substrate
from placement.errors import InputError
from placement.network.bounds import MAX_LINKS, MAX_NUMBER
from placement.network.generators import PAPER_SIDE, PAPER_SITES, Span, draw, require_span, seeded
from placement.network.geometry import EARTH_RADIUS_KM
from placement.network.scenario import Scenario


@dataclass(frozen=True)
class Workload:
    nodes: tuple[int, int] = (2, 6)
    link_probability: float = 0.5
    cpu: Span = (1, 20)
    bandwidth: Span = (1, 50)
    max_delay_ms: Span = (15, 40)
    radius: float | None = None
    arrival_rate: float | None = None
    mean_lifetime: float = 1000.0


def random_requests(count: int, workload: Workload, network: Scenario | None, seed: int) -> Requests:
    """Connected requests. The first ones of a larger count are the same as those of a smaller."""
    _require_sense(count, workload)
    area, radius = _area(network)
    rng, timing = seeded(seed, 2), seeded(seed, 3)
    requests, now = [], 0.0
    for number in range(count):
        size = int(rng.integers(workload.nodes[0], workload.nodes[1] + 1))
        nodes: list[dict[str, Any]] = [{"name": f"v{k}", "cpu": draw(rng, workload.cpu)} for k in range(size)]
        links = [
            {
                "a": f"v{a}",
                "b": f"v{b}",
                "bandwidth": draw(rng, workload.bandwidth),
                "max_delay_ms": draw(rng, workload.max_delay_ms),
            }
            for a, b in _connected_pairs(size, workload.link_probability, rng)
        ]
        request: dict[str, Any] = {"name": f"r{number}", "nodes": nodes, "links": links}
        if area is not None:
            request["radius"] = radius if workload.radius is None else workload.radius
            for node in nodes:
                node.update(x=draw(rng, area[0]), y=draw(rng, area[1]))
        if workload.arrival_rate is not None:
            now += timing.exponential(1 / workload.arrival_rate)
            request.update(arrival=now, lifetime=timing.exponential(workload.mean_lifetime))
        requests.append(request)
    return Requests.model_validate({"requests": requests})


def _require_sense(count: int, workload: Workload) -> None:
    require_span("--nodes", workload.nodes, least=1)
    for option, span in (
        ("--cpu", workload.cpu),
        ("--bandwidth", workload.bandwidth),
        ("--max-delay-ms", workload.max_delay_ms),
    ):
        require_span(option, span)
    if count < 0 or count * workload.nodes[1] ** 2 > 20 * MAX_LINKS:
        raise InputError(
            f"-n is {count:,}, of up to {workload.nodes[1]:,} nodes each. "
            f"Give from 0 to {20 * MAX_LINKS // workload.nodes[1] ** 2:,} requests of that size."
        )
    if not 0 <= workload.link_probability <= 1:
        raise InputError(f"--link-probability is {workload.link_probability:g}. Give a number from 0 to 1.")
    positive = {
        "--radius": workload.radius,
        "--arrival-rate": workload.arrival_rate,
        "--mean-lifetime": workload.mean_lifetime,
    }
    for option, value in positive.items():
        if value is not None and not 1e-15 <= value <= math.sqrt(MAX_NUMBER):
            raise InputError(f"{option} is {value:g}. Give a number from 1e-15 to 1e15.")


def _connected_pairs(size: int, probability: float, rng: np.random.Generator) -> list[tuple[int, int]]:
    """Each pair with `probability`, and then random pairs that join what is still apart."""
    pairs, group = list(combinations(range(size), 2)), np.arange(size)
    luck, chosen = rng.random(len(pairs)), []
    for k in np.argsort(luck):
        a, b = pairs[k]
        if luck[k] < probability or group[a] != group[b]:
            chosen.append((a, b))
            group[group == group[b]] = group[a]
    return sorted(chosen)


def _area(network: Scenario | None) -> tuple[tuple[Span, Span] | None, float]:
    """The box around the sites, and a radius that holds about six of them, as the paper's 5 does."""
    if network is None:
        return ((0.0, PAPER_SIDE), (0.0, PAPER_SIDE)), PAPER_SIDE * math.sqrt(2 / PAPER_SITES)
    substrate = Substrate(network, Rules())
    points = np.array([at for site in network.sites if (at := substrate.position(site))])
    if not len(points):
        return None, 0.0
    (west, south), (east, north) = points.min(axis=0).tolist(), points.max(axis=0).tolist()
    width, height = east - west, north - south
    if not substrate.planar:
        km_per_degree = math.radians(EARTH_RADIUS_KM)
        width, height = (
            width * km_per_degree * math.cos(math.radians((south + north) / 2)),
            height * km_per_degree,
        )
    radius = max(math.sqrt(2 * width * height / len(points)), max(width, height) / len(points))
    return ((west, east), (south, north)), float(f"{radius:.2g}")
