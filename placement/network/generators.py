"""Seeded substrates: random networks, or random capacities on any network."""

import math
from typing import Any

import numpy as np
from scipy.sparse import csgraph

from placement.errors import InputError, suggestion
from placement.network.bounds import MAX_NUMBER, require_memory, require_size
from placement.network.scenario import Scenario

Span = tuple[float, float]
KINDS = ("grid", "waxman", "barabasi-albert")
# Souza's substrate has 181 links between 50 sites on a square of side 25.
PAPER_DEGREE, PAPER_SIDE, PAPER_SITES = 7.24, 25.0, 50
WAXMAN_REACH = 0.15


def require_span(option: str, span: Span, least: float = 0.0) -> None:
    if not least <= span[0] <= span[1] <= MAX_NUMBER:
        raise InputError(
            f"{option} is {span[0]:g} to {span[1]:g}. Give the lower end first, from {least:g} up."
        )


def seeded(seed: int, stream: int) -> np.random.Generator:
    """Streams keep networks, capacities and requests of one seed independent of each other."""
    if seed < 0:
        raise InputError(f"--seed is {seed}. Give a whole number from 0 up.")
    return np.random.default_rng([seed, stream])


def draw(rng: np.random.Generator, span: Span) -> float:
    """Uniform within `span`, to two decimals where it is wide enough for that."""
    value = float(rng.uniform(*span))
    return min(max(round(value, 2), span[0]), span[1]) if span[1] - span[0] >= 1 else value


def random_network(kind: str, sites: int, degree: float, side: float | None, seed: int) -> Scenario:
    """A connected network on a square. A link's delay in ms equals its length."""
    if kind not in KINDS:
        raise InputError(f"There is no kind of network {kind!r}. {suggestion(kind, KINDS)}")
    if sites < 1:
        raise InputError(f"-n is {sites}. Give at least one site.")
    side = PAPER_SIDE * math.sqrt(sites / PAPER_SITES) if side is None else side
    for option, value in (("--degree", degree), ("--side", side)):
        if not 0 < value <= MAX_NUMBER:
            raise InputError(f"{option} is {value:g}. Give a number above 0.")
    links = min(max(sites - 1, round(sites * degree / 2)), sites * (sites - 1) // 2)
    require_size(kind, sites, links)
    rng = seeded(seed, 0)
    points = [(draw(rng, (0, side)), draw(rng, (0, side))) for _ in range(sites)]
    if sites == 1:
        pairs = []
    elif kind == "barabasi-albert":
        import networkx as nx

        pairs = list(
            nx.barabasi_albert_graph(sites, min(max(1, round(degree / 2)), sites - 1), seed=seed).edges
        )
    else:
        reach = WAXMAN_REACH * side * math.sqrt(2) if kind == "waxman" else math.inf
        pairs = _sampled_pairs(np.array(points), links, reach, rng)
    document = {
        "name": f"{kind}{sites}",
        "sites": [{"name": f"n{i}", "x": x, "y": y} for i, (x, y) in enumerate(points)],
        "links": [
            {"a": f"n{a}", "b": f"n{b}", "delay_ms": round(math.dist(points[a], points[b]), 2)}
            for a, b in sorted(pairs)
        ],
    }
    return Scenario.model_validate(document)


def _sampled_pairs(points: Any, links: int, reach: float, rng: np.random.Generator) -> list[tuple[int, int]]:
    """`links` pairs drawn with odds exp(-distance / reach), among them a spanning tree."""
    size = len(points)
    require_memory(60.0 * size * size, f"drawing the links of {size:,} sites")
    a, b = np.triu_indices(size, 1)
    # Each pair waits an exponential time at its own rate, and the first to arrive are taken.
    wait = np.zeros((size, size))
    wait[a, b] = 1 + rng.exponential(np.exp(np.hypot(*(points[a] - points[b]).T) / reach))
    wait[csgraph.minimum_spanning_tree(wait).nonzero()] = 0.0
    taken = np.argpartition(wait[a, b], links - 1)[:links]
    return list(zip(a[taken].tolist(), b[taken].tolist(), strict=True))


def with_capacities(scenario: Scenario, cpu: Span, bandwidth: Span, unit_cost: Span, seed: int) -> Scenario:
    for option, span in (("--cpu", cpu), ("--bandwidth", bandwidth), ("--unit-cost", unit_cost)):
        require_span(option, span)
    rng = seeded(seed, 1)
    sites = tuple(site.model_copy(update={"cpu": float(draw(rng, cpu))}) for site in scenario.sites)
    links = tuple(
        link.model_copy(
            update={"bandwidth": float(draw(rng, bandwidth)), "unit_cost": float(draw(rng, unit_cost))}
        )
        for link in scenario.links
    )
    return scenario.repaired(sites=sites, links=links)
