"""Simulated annealing for the capacity model, at a fixed number of controllers.

Loads and the distance between controllers may break their limits at a price, which rises while they do.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from placement.controllers.kernels.failover import Failover, strand
from placement.solving.arrays import Flags, Floats, Ints

__all__ = ["anneal"]

# Places in `Clusters.gauges`.
COST, EXCESS, CLASH, BEST, EXCESS_PRICE, CLASH_PRICE = range(6)
STEER_EVERY = 256


class Network(NamedTuple):
    """The tables are flattened rows. A `cost` of `forbidden` marks a site that may not serve the switch."""

    cost: Floats
    clash: Floats
    nearest: Ints
    demand: Floats
    eligible: Flags
    capacity: float
    min_load: float
    forbidden: float


class Clusters(NamedTuple):
    """A cluster's switches form a linked list. Only `cluster` and `hosts` need to be right on entry."""

    cluster: Ints
    hosts: Ints
    first: Ints
    after: Ints
    before: Ints
    site: Ints
    best_site: Ints
    best_backup: Ints
    load: Floats
    site_load: Floats
    gauges: Floats


def anneal(
    net: Network, state: Clusters, plan: Failover, heat: float, pace: float, steps: int, rng: Generator
) -> None:
    """Tries `steps` moves at the temperature `heat`. `pace` is how fast the prices follow the violations."""
    size, gauges = len(net.demand), state.gauges
    listed = len(net.nearest) // size
    _recount(net, state)
    _keep_if_best(net, state, plan)
    for step in range(steps):
        draw = rng.random() * size
        one = np.int64(draw)
        draw, kind = rng.random(), draw - one
        if kind < 0.1:
            other = np.int64(draw * size)
        else:
            around = one if kind < 0.7 else state.hosts[state.cluster[one]]
            other = net.nearest[around * listed + int(draw * draw * listed)]
        allowance = -heat * math.log(1 - rng.random())
        home, away = state.cluster[one], state.cluster[other]
        if state.hosts[away] == other:
            moved = state.hosts[home] != one and _shift(net, state, one, away, allowance)
        elif state.hosts[home] == one:
            moved = _rehost(net, state, home, other, rng.random() < 0.7, allowance)
        else:
            moved = home != away and _exchange(net, state, one, other, allowance)
        if moved and (size < 256 or step % (size // 128) == 0):
            _keep_if_best(net, state, plan)
        if step % STEER_EVERY == 0:
            overloaded = gauges[EXCESS] > 1e-9 * net.capacity
            for price, broken in ((EXCESS_PRICE, overloaded), (CLASH_PRICE, gauges[CLASH] > 0.01)):
                gauges[price] = min(max(gauges[price] * (1 + pace if broken else 1 - pace), 1e-9), 1e12)


def _recount(net: Network, state: Clusters) -> None:
    """Sums everything afresh, so that rounding errors never build up."""
    size, gauges = len(net.demand), state.gauges
    gauges[COST] = gauges[EXCESS] = gauges[CLASH] = 0
    for c in range(len(state.hosts)):
        state.first[c], state.load[c] = -1, 0
    for i in range(size):
        _link(net, state, np.int64(i), state.cluster[i])
        gauges[COST] += net.cost[i * size + state.hosts[state.cluster[i]]]
    for c in range(len(state.hosts)):
        gauges[EXCESS] += _excess(net, state.load[c])
        for other in range(c):
            gauges[CLASH] += net.clash[state.hosts[c] * size + state.hosts[other]]


def _keep_if_best(net: Network, state: Clusters, plan: Failover) -> None:
    gauges = state.gauges
    if gauges[COST] >= min(gauges[BEST] * (1 - 1e-10), net.forbidden * 0.99) or gauges[CLASH] > 0.01:
        return
    for c in range(len(state.hosts)):
        if _excess(net, state.load[c]) > 0:
            return
        state.site_load[state.hosts[c]] = state.load[c]
    for i in range(len(state.site)):
        state.site[i] = state.hosts[state.cluster[i]]
    if len(plan.start) and strand(plan, state.site, net.demand, state.site_load, net.capacity, 0.0):
        return
    gauges[BEST] = gauges[COST]
    for i in range(len(state.site)):
        state.best_site[i], state.best_backup[i] = state.site[i], plan.backup[i]


def _excess(net: Network, load: float) -> float:
    return max(0.0, load - net.capacity, net.min_load - load)


def _added_excess(net: Network, state: Clusters, home: np.int64, away: np.int64, demand: float) -> float:
    """The change in the load violations if `demand` passes from one cluster to the other."""
    before = _excess(net, state.load[home]) + _excess(net, state.load[away])
    return _excess(net, state.load[home] - demand) + _excess(net, state.load[away] + demand) - before


def _accept(state: Clusters, cost: float, excess: float, clash: float, allowance: float) -> bool:
    gauges = state.gauges
    if cost + gauges[EXCESS_PRICE] * excess + gauges[CLASH_PRICE] * clash > allowance:
        return False
    gauges[COST] += cost
    gauges[EXCESS] += excess
    gauges[CLASH] += clash
    return True


def _added_cost(net: Network, state: Clusters, switch: np.int64, away: np.int64) -> float:
    row = switch * len(net.demand)
    return float(net.cost[row + state.hosts[away]] - net.cost[row + state.hosts[state.cluster[switch]]])


def _shift(net: Network, state: Clusters, switch: np.int64, away: np.int64, allowance: float) -> bool:
    if state.cluster[switch] == away:
        return False
    excess = _added_excess(net, state, state.cluster[switch], away, net.demand[switch])
    if not _accept(state, _added_cost(net, state, switch, away), excess, 0.0, allowance):
        return False
    _move(net, state, switch, away)
    return True


def _exchange(net: Network, state: Clusters, one: np.int64, other: np.int64, allowance: float) -> bool:
    home, away = state.cluster[one], state.cluster[other]
    cost = _added_cost(net, state, one, away) + _added_cost(net, state, other, home)
    excess = _added_excess(net, state, home, away, net.demand[one] - net.demand[other])
    if not _accept(state, cost, excess, 0.0, allowance):
        return False
    _move(net, state, one, away)
    _move(net, state, other, home)
    return True


def _rehost(
    net: Network, state: Clusters, home: np.int64, new: np.int64, trade: bool, allowance: float
) -> bool:
    """Moves a cluster's controller to `new`. If that is another cluster's, `trade` hands it the old host."""
    if not net.eligible[new]:
        return False
    size, old, away = len(net.demand), state.hosts[home], state.cluster[new]
    cost = excess = clash = 0.0
    member = state.first[home]
    while member >= 0:
        cost += net.cost[member * size + new] - net.cost[member * size + old]
        member = state.after[member]
    if away != home:
        cost += net.cost[new * size + new] - net.cost[new * size + state.hosts[away]]
        if trade:
            cost += net.cost[old * size + state.hosts[away]] - net.cost[old * size + new]
        excess = _added_excess(net, state, home, away, trade * net.demand[old] - net.demand[new])
    gauges = state.gauges
    if cost + gauges[EXCESS_PRICE] * excess - gauges[CLASH_PRICE] * gauges[CLASH] > allowance:
        return False
    for host in state.hosts:
        if host != old:
            clash += net.clash[new * size + host] - net.clash[old * size + host]
    if not _accept(state, cost, excess, clash, allowance):
        return False
    state.hosts[home] = new
    if away != home:
        _move(net, state, new, home)
        if trade:
            _move(net, state, old, away)
    return True


def _move(net: Network, state: Clusters, switch: np.int64, away: np.int64) -> None:
    home, before, after = state.cluster[switch], state.before[switch], state.after[switch]
    if before >= 0:
        state.after[before] = after
    else:
        state.first[home] = after
    if after >= 0:
        state.before[after] = before
    state.load[home] -= net.demand[switch]
    _link(net, state, switch, away)


def _link(net: Network, state: Clusters, switch: np.int64, cluster: np.int64) -> None:
    head = state.first[cluster]
    if head >= 0:
        state.before[head] = switch
    state.cluster[switch], state.first[cluster] = cluster, switch
    state.after[switch], state.before[switch] = head, -1
    state.load[cluster] += net.demand[switch]
