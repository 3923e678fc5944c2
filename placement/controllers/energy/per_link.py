"""Under `channel.per_link`: the links' own energy and delay, summed along each shortest path."""

from functools import lru_cache

import numpy as np
from scipy.sparse import csgraph

from placement.controllers.routes import Keyed, Routes, routes_of
from placement.network.bounds import require_memory
from placement.network.distances import straight_km
from placement.network.scenario import Scenario
from placement.solving.arrays import Floats


def link_sums(scenario: Scenario, routes: Routes) -> Floats:
    """Two tables of sites by sites: the joules of one message, and its one-way delay in seconds."""
    figures = tuple((link.joules_per_message, link.delay_ms) for link in scenario.links)
    return _link_sums(Keyed((routes, scenario.channel, figures), scenario))


@lru_cache(maxsize=2)
def _link_sums(keyed: Keyed) -> Floats:
    scenario = keyed.scenario
    routes, channel, size = routes_of(scenario), scenario.channel, len(scenario.sites)
    require_memory(64 * size**2, f"channel.per_link on {size:,} sites")
    number = {name: i for i, name in enumerate(scenario.names)}
    shortest, direct = np.full((size, size), np.inf), np.zeros((2, size, size))
    for link in scenario.links:
        a, b = number[link.a], number[link.b]
        km = link.km if link.km is not None else straight_km(scenario.sites[a], scenario.sites[b]) or 0.0
        if a != b and km < shortest[a, b]:
            joules = (
                km * channel.joules_per_message_km
                if link.joules_per_message is None
                else link.joules_per_message
            )
            delay_s = km / channel.km_per_second if link.delay_ms is None else link.delay_ms / 1000
            shortest[a, b] = shortest[b, a] = km
            direct[:, a, b] = direct[:, b, a] = joules, delay_s
    if channel.reach == "adjacent":
        return direct
    source, target = np.arange(size)[:, None], np.arange(size)
    previous = csgraph.dijkstra(routes.links, return_predecessors=True)[1]
    previous = np.where(previous < 0, target, previous)
    sums = direct[:, previous, target]
    # Each pass doubles the number of links that `sums` covers, back towards the source.
    while ((further := previous[source, previous]) != previous).any():
        sums += sums[:, source, previous]
        previous = further
    # Of two equally short paths, both directions take the same one.
    return np.where(source <= target, sums, sums.transpose(0, 2, 1))
