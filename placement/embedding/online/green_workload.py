"""The network and the requests of Table 1 of Rodriguez et al."""

import math
from itertools import combinations

from placement.embedding.requests import Requests
from placement.errors import InputError
from placement.network.generators import random_network, seeded
from placement.network.scenario import Power, Scenario

# BRITE's plane, and its delays: distance at the speed of light.
SIDE_KM, KM_PER_MS = 1000.0, 299.792458
ROUTER = {"cpu": 6.0, "memory_mb": 768.0}
LINK_MBPS, VIRTUAL_LINK_MBPS = 10_240.0, 1024.0
IMAGES, IMAGE = 3, {"size_mb": 128.0, "boot_s": 10.0}
VIRTUAL_ROUTERS, DELAY_FACTOR, DEADLINE_S, MEAN_LIFETIME_S = 4, 15, 100.0, 1250.0
MOST_REQUESTS = 1_000_000


def green_network(routers: int, seed: int) -> Scenario:
    """Barabási-Albert with two links for each new router. Each image lies at one random router."""
    if routers < VIRTUAL_ROUTERS:
        raise InputError(
            f"-n is {routers}. Give at least {VIRTUAL_ROUTERS} routers, as a request has that many."
        )
    drawn, rng = random_network("barabasi-albert", routers, 4, SIDE_KM, seed), seeded(seed, 4)
    at = {site.name: (site.x or 0.0, site.y or 0.0) for site in drawn.sites}
    return Scenario.model_validate(
        {
            "name": f"green{routers}",
            "sites": [{"name": name, "x": x, "y": y, **ROUTER} for name, (x, y) in at.items()],
            "links": [
                {
                    "a": link.a,
                    "b": link.b,
                    "bandwidth": LINK_MBPS,
                    "delay_ms": _delay_ms(at[link.a], at[link.b]),
                }
                for link in drawn.links
            ],
            "power": Power().model_dump(),
            "images": [
                {"name": f"image{k}", **IMAGE, "sites": [drawn.sites[rng.integers(routers)].name]}
                for k in range(IMAGES)
            ],
        }
    )


def green_requests(cores: float, mean_gap_s: float, duration_s: float, seed: int) -> Requests:
    for option, value in (("--cores", cores), ("--mean-gap", mean_gap_s), ("--duration", duration_s)):
        if not 0 < value < 1e15:
            raise InputError(f"{option} is {value:g}. Give a number above 0 and below 1e15.")
    if duration_s / mean_gap_s > MOST_REQUESTS:
        raise InputError(f"That would be more than {MOST_REQUESTS:,} requests. Give a shorter --duration.")
    rng, requests, now = seeded(seed, 5), list[dict[str, object]](), 0.0
    while (now := now + rng.exponential(mean_gap_s)) <= duration_s:
        at = rng.uniform(0, SIDE_KM, (VIRTUAL_ROUTERS, 2)).tolist()
        # A triangle, and a fourth router joined to two of its corners.
        pairs = [*combinations(range(3), 2), *((int(k), 3) for k in sorted(rng.permutation(3)[:2]))]
        requests.append(
            {
                "name": f"r{len(requests)}",
                "arrival": now,
                "lifetime": rng.exponential(MEAN_LIFETIME_S),
                "deadline_s": DEADLINE_S,
                "nodes": [
                    {"name": f"v{k}", "cpu": cores, "images": [f"image{rng.integers(IMAGES)}"]}
                    for k in range(VIRTUAL_ROUTERS)
                ],
                "links": [
                    {
                        "a": f"v{a}",
                        "b": f"v{b}",
                        "bandwidth": VIRTUAL_LINK_MBPS,
                        "max_delay_ms": _delay_ms(at[a], at[b], DELAY_FACTOR),
                    }
                    for a, b in pairs
                ],
            }
        )
    return Requests.model_validate({"requests": requests})


def _delay_ms(a: tuple[float, float], b: tuple[float, float], factor: float = 1) -> float:
    return round(factor * math.dist(a, b) / KM_PER_MS, 4)
