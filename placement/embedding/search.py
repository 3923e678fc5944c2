"""Shares the time between searching and bounding, in rounds that double in length."""

import math

from placement.controllers.arrays import Floats
from placement.controllers.clock import Clock
from placement.embedding.annealer import Annealer
from placement.embedding.bounds import knapsack_bound, least_costs, price_alone
from placement.embedding.columns.configurations import ConfigurationMaster
from placement.embedding.columns.tree import Tree
from placement.embedding.guide import advise
from placement.embedding.packer import Packer, site_pairs
from placement.embedding.problem import Solution
from placement.embedding.run import Run

# Temperatures, in typical link costs.
HOT, WARM, COLD = 0.6, 0.15, 0.02
FIRST_EFFORT_S_PER_PART = 0.001


class Search:
    """Efforts are in seconds of a slow core's work, and are counted in steps wherever a kernel does it."""

    def __init__(self, run: Run) -> None:
        self.run, self.problem = run, run.problem
        self.annealer, self.costs = Annealer(run), least_costs(run.problem)
        self.tree: Tree | None = None
        self.packer: Packer | None = None
        self.prices: Floats | None = None
        self._too_many = run.problem.requests + 1
        self.pairs = site_pairs(run.problem)
        # The rejections of the root relaxation, once it is solved.
        self.fewest: int | None = None
        run.prove(min(knapsack_bound(run.problem, self.costs), run.objective))

    def improve(self) -> None:
        """Works until the best solution is proven optimal or time is up."""
        run, problem = self.run, self.problem
        effort_s = FIRST_EFFORT_S_PER_PART * (len(problem.cpu) + len(problem.bandwidth))
        self._anneal(run.best, run.clock.part(0.05), effort_s / 2, HOT)
        self._open_tree(run.clock.part(0.25))
        while not run.over:
            self._bound(run.clock.part(self._bounding_share, 2 * effort_s * self._bounding_share))
            if self._packs:
                while self._pack(effort_s):
                    pass
                self._anneal(
                    run.best,
                    run.clock,
                    effort_s / (20 if self._crowded else 2),
                    WARM if self._crowded else HOT,
                )
            else:
                # A round that could not be followed by a longer one takes all the time.
                last = run.clock.left_s < 3 * effort_s
                self._anneal(
                    run.best,
                    run.clock.part(0.9 if run.clock.left_s > 1 else 1),
                    math.inf if last else effort_s,
                    HOT if self.packer is None else WARM,
                )
            effort_s = min(2 * effort_s, max(effort_s, (run.clock.limit_s or math.inf) / 8))

    def settle(self, start: Solution, effort_s: float, prove: bool) -> None:
        """One round from `start`, which may be overloaded, towards the run's goal."""
        run = self.run
        self._anneal(start, run.clock.part(0.5), effort_s, HOT)
        if prove and not run.over:
            self._open_tree(run.clock)
            self._bound(run.clock.part(1.0, 5 * effort_s))

    @property
    def _crowded(self) -> bool:
        """Whether requests are rejected that the relaxation finds room for."""
        return self.fewest is not None and self.problem.requests - len(self.run.best) > self.fewest

    @property
    def _bounding_share(self) -> float:
        """A tree closes small gaps; a large one is the search's to close."""
        penalties = self.problem.penalty * (self.problem.requests - len(self.run.best))
        narrow = self.run.objective - self.run.bound < 0.08 * (self.run.objective - penalties)
        return 0.5 if narrow or self.fewest is None or self.problem.requests <= 25 else 0.07

    @property
    def _packs(self) -> bool:
        # With little time left, polishing the best solution pays more.
        spare = self.run.clock.left_s > 0.1 * self.run.clock.elapsed_s
        return self.pairs is not None and self.fewest is not None and self.run.kernels.compiled and spare

    def _anneal(self, start: Solution, clock: Clock, effort_s: float, hot: float) -> None:
        if not self.run.over:
            self.annealer.start_from(start)
            best = self.annealer.cool(
                clock, effort_s * self.run.kernels.pace, hot, COLD, self.prices if self._crowded else None
            )
            if self.tree is not None:
                self.tree.master.add(self.tree.master.columns_of(best))

    def _open_tree(self, clock: Clock) -> None:
        """Prices each request alone. Only if that was quick can column generation get anywhere."""
        run = self.run
        if run.over:
            return
        master = ConfigurationMaster(run)
        alone, complete = price_alone(run, master.pricer, self.costs, clock)
        self.annealer.appeal[self.costs >= self.problem.penalty] = 0.0
        run.prove(min(knapsack_bound(self.problem, self.costs), run.objective))
        if complete and (clock.elapsed_s < 0.02 * run.clock.left_s or self.problem.requests <= 100):
            master.add([*master.columns_of(alone), *master.columns_of(run.best)])
            self.tree = Tree(run, master, strengthened=True)

    def _bound(self, clock: Clock) -> None:
        run, tree = self.run, self.tree
        if tree is None:
            return
        while not (run.over or tree.exhausted):
            # The root is worth waiting for: the search takes its advice.
            relaxation = tree.step(
                run.clock.part(0.2) if self.fewest is None else run.clock.part(0.1, max(1.0, clock.left_s))
            )
            if self.fewest is None and tree.fewest_rejections is not None:
                self.fewest = math.ceil(tree.fewest_rejections - 1e-4)
            if clock.expired or (relaxation.shares is None and not tree.nodes):
                break
        if self._bounding_share > 0.1:
            tree.round_if_due(0.05)

    def _pack(self, effort_s: float) -> bool:
        """Packs more requests than the best solution has, or as many for less. Says if it gained one."""
        run, problem = self.run, self.problem
        if run.over or not self._packs or self.tree is None or self.pairs is None or self.fewest is None:
            return False
        have, room = len(run.best), max(0, problem.requests - self.fewest - len(run.best))
        count = have + min(room, max(1, min(math.ceil(room / 4), self._too_many - 1 - have)))
        if self.packer is None:
            # Whole requests pack a few percent worse than fractions do.
            count = max(count, round(0.93 * (have + room)))
            advice = advise(
                run, self.tree.master, problem.requests - (count + have + room + 1) // 2, run.clock.part(0.1)
            )
            if advice is None:
                self.pairs = None
                return False
            self.annealer.appeal = (self.costs < problem.penalty) * (advice.acceptance + 0.02)
            self.annealer.doubt, self.prices = 1.01 - advice.acceptance, advice.prices
            self.packer = Packer(run, self.pairs, advice, count)
        elif room:
            self.packer.recast(count, exchange=count >= self._too_many and run.rng.random() < 0.5)
        else:
            self.packer.layout = run.best
        # A cooling that could not be followed by a longer one takes all the time.
        effort_s = math.inf if run.clock.left_s < 3 * effort_s else effort_s
        fits = self.packer.cool(run.clock.part(0.9), effort_s * run.kernels.pace)
        if not fits:
            self._too_many = count
        packed = self.packer.trimmed()
        run.offer(packed)
        if len(packed) >= len(run.best) - 2:
            self._anneal(packed, run.clock.part(0.4), effort_s / 6, WARM)
        return len(run.best) > have
