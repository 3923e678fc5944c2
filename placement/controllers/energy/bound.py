"""A lower bound on the energy model, and what its multipliers say about each site and pair."""

from types import SimpleNamespace

import numpy as np

from placement.controllers.arrays import Flags
from placement.controllers.clock import Clock
from placement.controllers.energy.problem import Problem
from placement.controllers.kernels.relaxation import BOUND, Dual, Sites


class Relaxation:
    """With `with_moves`, it bounds the cost together with the price of moves."""

    def __init__(
        self, problem: Problem, kernels: SimpleNamespace, candidate: Flags, fewest: int, with_moves: bool
    ) -> None:
        self.problem, self.kernels, size = problem, kernels, problem.size
        self.cost = problem.cost + with_moves * problem.move_cost
        budgeted = 0 < problem.total_rtt_s < np.inf
        # On this scale a step moves the budget's multiplier about as far as the others.
        self.delay_scale = np.sqrt(size) / problem.total_rtt_s if budgeted else 0.0
        pairs = np.flatnonzero(problem.primary)
        pairs = pairs[np.lexsort((problem.rtt_s[pairs], problem.site[pairs]))]
        self.sites = Sites(
            start=np.searchsorted(problem.site[pairs], np.arange(size + 1)),
            switch=problem.switch[pairs],
            cost=self.cost[pairs],
            delay=problem.rtt_s[pairs] * self.delay_scale,
            idle_cost=np.where(candidate, problem.idle_cost, np.inf),
            demand=problem.demand,
            omitted_cost=problem.omitted_cost,
            omitted_delay=np.nan_to_num(problem.omitted_rtt_s, posinf=0) * self.delay_scale,
            capacity=problem.capacity,
            budget=float(np.sqrt(size)) if budgeted else 0.0,
            # With hundreds of controllers the count adds nothing, and finding the next one is slow.
            fewest=fewest if fewest * size < 1_000_000 else 0,
        )
        # Start with each switch paying its share of a full controller.
        share = problem.idle_cost[problem.site] * problem.demand[problem.switch] / problem.capacity
        prices = np.minimum.reduceat(np.where(problem.primary, self.cost + share, np.inf), problem.start[:-1])
        gauges = np.array([-1e-9, 0.1, 0, 0])
        self.dual = Dual(np.r_[prices, 0.0], np.zeros(size + 1), np.zeros(size), np.zeros(size), gauges)

    @property
    def bound(self) -> float:
        return max(0.0, float(self.dual.gauges[BOUND]))

    @property
    def rtt_price(self) -> float:
        """What one second of the RTT budget is worth."""
        return float(self.dual.prices[-1] * self.delay_scale)

    def raise_bound(self, incumbent: float, rounds: int, clock: Clock) -> None:
        at_once = max(1, 400_000 // len(self.cost)) if self.kernels.compiled else 1
        for done in range(0, rounds, at_once):
            self.kernels.ascend(self.sites, self.dual, incumbent, min(at_once, rounds - done))
            if clock.expired:
                return

    def promising(self, incumbent: float) -> Flags:
        """The pairs that a placement cheaper than `incumbent` could use."""
        problem, dual = self.problem, self.dual
        loss = self.cost + self.rtt_price * problem.rtt_s - dual.prices[problem.switch]
        return self.bound + dual.reduced[problem.site] + np.maximum(loss, 0) <= incumbent * (1 + 1e-9)
