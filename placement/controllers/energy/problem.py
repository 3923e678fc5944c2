"""The energy model as arrays: the pairs of a switch and a site that may serve it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from placement.controllers.arrays import Flags, Floats, Ints, at_most
from placement.controllers.energy.tariff import BLOCK_ROWS, Tariff
from placement.controllers.task import Task

# Networks up to this size keep every pair. Larger ones keep each switch's nearest sites.
ALL_PAIRS_SITES = 300
MOST_PAIRS = 3_000_000


@dataclass(frozen=True)
class Problem:
    """Switch i owns pairs `start[i]` to `start[i + 1]`, cheapest first.

    Money is in multiples of `unit`, so that solvers see numbers near 1. A pair that is not `primary` may
    only be a backup. No pair that was left out costs less than `omitted_cost` or is quicker than
    `omitted_rtt_s`, which keeps bounds valid for the whole network.
    """

    start: Ints
    switch: Ints
    site: Ints
    cost: Floats
    move_cost: Floats
    rtt_s: Floats
    primary: Flags
    idle_cost: Floats
    demand: Floats
    capacity: float
    total_rtt_s: float
    omitted_cost: Floats
    omitted_rtt_s: Floats
    unit: float

    @property
    def size(self) -> int:
        return len(self.demand)

    @property
    def complete(self) -> bool:
        return bool(np.isinf(self.omitted_cost).all())

    @cached_property
    def _by_key(self) -> tuple[Ints, Ints]:
        key = self.switch * self.size + self.site
        order = np.argsort(key)
        return key[order], order

    def pairs_of(self, site: Ints) -> Ints:
        """The pair that joins each switch to its entry in `site`, or -1."""
        keys, order = self._by_key
        wanted = np.arange(self.size) * self.size + site
        at = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
        return np.where((keys[at] == wanted) & (site >= 0), order[at], -1)

    def total(self, pair: Ints) -> float:
        """What a solver minimises: the cost of an assignment with the price of its moves."""
        idle = self.idle_cost[np.unique(self.site[pair])].sum()
        return float(idle + self.cost[pair].sum() + self.move_cost[pair].sum())

    def plainly_impossible(self) -> bool:
        """Whether one switch, or a sum over all, already breaks a limit."""
        quickest = self.omitted_rtt_s.copy()
        np.minimum.at(quickest, self.switch[self.primary], self.rtt_s[self.primary])
        sites = len(np.unique(self.site)) if self.complete else self.size
        return bool(
            self.demand.max() > self.capacity
            or self.demand.sum() > self.capacity * sites
            or np.isinf(quickest).any()
            or quickest.sum() > self.total_rtt_s
        )


def _nearest_kept(task: Task) -> int:
    if task.size <= ALL_PAIRS_SITES:
        return task.size
    per_controller = task.scenario.controller.capacity / max(task.demand.mean(), 1e-300)
    return int(min(max(80, 10 * per_controller), max(32, MOST_PAIRS // task.size), task.size))


def build_problem(task: Task, every_pair: bool = False) -> Problem:
    scenario, size = task.scenario, task.size
    tariff = Tariff(scenario)
    slowest_s = min(at_most(scenario.limits.switch_rtt_s), at_most(scenario.limits.total_rtt_s))
    within_km = slowest_s * scenario.channel.km_per_second / 2 * 1.001
    kept = size if every_pair else _nearest_kept(task)
    omitted = np.full((2, size), np.inf)
    blocks = []
    for first in range(0, size, BLOCK_ROWS):
        switches = np.arange(first, min(first + BLOCK_ROWS, size))
        legs = tariff.legs_from(switches, within_km)
        primary = task.permitted(switches)
        usable = task.permitted(switches, as_backup=True) if task.survive else primary
        usable = usable & np.isfinite(legs.km) & (legs.rtt_s <= slowest_s)
        if usable.sum(axis=1).max() > kept:
            rank = np.where(usable, legs.km, np.inf)
            if task.current is not None:
                rank[usable & (np.arange(size) == task.current[switches, None])] = -1
            left_out = usable.copy()
            np.put_along_axis(left_out, np.argpartition(rank, kept, axis=1)[:, :kept], False, axis=1)
            costs = tariff.serving_cost(switches[:, None], np.arange(size), legs.joules)
            omitted[:, switches] = [
                v.min(axis=1, where=left_out, initial=np.inf) for v in (costs, legs.rtt_s)
            ]
            usable &= ~left_out
        row, site = np.nonzero(usable)
        cost = tariff.serving_cost(switches[row], site, legs.joules[row, site])
        blocks.append((switches[row], site, cost, legs.rtt_s[row, site], primary[row, site]))
    switch, site, cost, rtt_s, primary = (np.concatenate(column) for column in zip(*blocks, strict=True))
    move_cost = task.move_cost(switch, site)
    order = np.lexsort((rtt_s, cost + move_cost, switch))
    unit = tariff.all_on_cost() / size or float(cost.max(initial=0.0)) or 1.0
    return Problem(
        start=np.searchsorted(switch, np.arange(size + 1)),
        switch=switch,
        site=site[order],
        cost=cost[order] / unit,
        move_cost=move_cost[order] / unit,
        rtt_s=rtt_s[order],
        primary=primary[order],
        idle_cost=tariff.idle_cost / unit,
        demand=task.demand,
        capacity=at_most(scenario.controller.capacity),
        total_rtt_s=at_most(scenario.limits.total_rtt_s),
        omitted_cost=omitted[0] / unit,
        omitted_rtt_s=omitted[1],
        unit=unit,
    )
