"""`auto` for the energy model: a Lagrangian bound guides two annealing runs, and HiGHS closes small gaps."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from placement.controllers.arrays import Ints
from placement.controllers.clock import Clock
from placement.controllers.counts import fewest_controllers
from placement.controllers.energy.bound import Relaxation
from placement.controllers.energy.chain import Chain, favouring, merged, search_pairs
from placement.controllers.energy.problem import Problem, build_problem
from placement.controllers.energy.program import energy_program
from placement.controllers.kernels.loader import UNCOMPILED_NOTE, kernels_for
from placement.controllers.milp.highs import run_highs
from placement.controllers.milp.location import variable_count
from placement.controllers.task import IMPOSSIBLE, Answer, Task

# Temperatures, as shares of the mean cost of a switch.
HOT, WARM, COLD = 0.4, 0.08, 0.01
# Reseatings for each switch in the first round. Under a time limit, each further round does three times more.
WORK, RESOLVE_WORK, MOST_FIRST_WORK, FURTHER_ROUNDS = 8000, 2500, 20_000_000, 4
# Up to this size a re-solve is one short round, whatever the time limit, since a live network waits for it.
QUICK_RESOLVE_SITES = 200
# HiGHS gets the promising pairs if they are this few: without a time limit, and with one or a wide gap.
FEW_VARIABLES, SOME_VARIABLES = 500, 6000
WIDE_GAP = 0.04


def search(task: Task, brief: bool = False) -> Answer:
    """With `brief`, a time limit only shortens the search and HiGHS stays out of it."""
    problem = build_problem(task)
    if problem.plainly_impossible():
        return IMPOSSIBLE
    capacity = task.scenario.controller.capacity
    fewest = fewest_controllers(task.demand, capacity, task.routes.component, task.survive)
    if fewest > task.candidate.sum():
        return IMPOSSIBLE
    run = _Search(task, problem, fewest)
    run.start()
    if not run.kernels.compiled:
        run.without_compiler(brief)
    elif not (task.hasty and run.best is not None):
        run.improve(brief or task.hasty)
    return run.answer()


class _Search:
    def __init__(self, task: Task, problem: Problem, fewest: int) -> None:
        self.task, self.problem, self.fewest, self.clock = task, problem, fewest, task.clock
        self.kernels = kernels_for("energy", task.size, task.clock)
        self.pairs = search_pairs(problem)
        self.chains = [Chain(problem, self.kernels, task.survive, [task.seed, n]) for n in range(2)]
        self.relaxation = Relaxation(problem, self.kernels, task.candidate, fewest, with_moves=True)
        self.best: Ints | None = None
        self.backup = np.full(task.size, -1)
        self.cost, self.bound = math.inf, 0.0
        self.origin = np.full(task.size, -1) if task.current is None else problem.pairs_of(task.current)
        self.origin[~problem.primary[self.origin]] = -1

    @property
    def gap(self) -> float:
        return 1 - self.bound / self.cost if self.cost > 0 else 0.0

    @property
    def finished(self) -> bool:
        return self.gap <= 1e-7 or self.clock.expired

    def start(self) -> None:
        """A first placement, so that there is an answer however soon the time is up."""
        clock = self.clock.part(0.3, math.inf if self.kernels.compiled else self.task.size / 500)
        heat = COLD * self._typical_cost() / self.task.size
        self._offer(
            self.chains[0].anneal(self.pairs, self.origin, 0.0, (heat, heat), 100 * self.task.size, clock)
        )

    def improve(self, brief: bool) -> None:
        size, clock = self.task.size, self.clock
        quick = self.task.current is not None and size <= QUICK_RESOLVE_SITES
        self._raise_bound(300 if quick else 600, clock.part(0.25))
        work = min((RESOLVE_WORK if quick else WORK) * size, MOST_FIRST_WORK)
        self._anneal(work, clock.part(0.9))
        patient = clock.limit_s is not None and not (brief or quick)
        self._raise_bound(100 if quick else 1500 if patient else 400, clock.part(0.1))
        if patient:
            for further in range(1, FURTHER_ROUNDS + 1):
                self._anneal(work * 3**further, clock.part(0.97))
                if further == 1:
                    self._polish(SOME_VARIABLES, clock.part(0.7))
        elif not brief and self.gap > WIDE_GAP and not self.task.prices_moves:
            self._polish(SOME_VARIABLES, clock.part(most_s=0.3 if quick else 5), mip_rel_gap=WIDE_GAP / 2)
        elif not (brief or quick):
            self._polish(FEW_VARIABLES, clock.part(most_s=2), mip_max_nodes=50)

    def without_compiler(self, brief: bool) -> None:
        """The same steps in plain Python, cut short in favour of HiGHS."""
        if self.task.hasty and self.best is not None:
            return
        clock = self.clock.part(most_s=0.8) if self.clock.limit_s is None else self.clock
        self._raise_bound(200, clock.part(0.25))
        highs_helps = not brief and len(self.problem.site) <= SOME_VARIABLES
        self._anneal(WORK * self.task.size / 10, clock.part(0.2 if highs_helps else 0.95))
        if highs_helps:
            self._polish(SOME_VARIABLES, clock)
        if self.gap > 1e-6:
            self.task.notes.append(UNCOMPILED_NOTE)

    def answer(self) -> Answer:
        problem, bound = self.problem, self.bound
        if self.best is None:
            return IMPOSSIBLE if bound == math.inf else Answer(None)
        if self.task.prices_moves:
            # The price of moves is no part of the objective, so it needs a bound of its own.
            plain = Relaxation(problem, self.kernels, self.task.candidate, self.fewest, with_moves=False)
            clock = self.clock.part(most_s=math.inf if self.kernels.compiled else 0.1)
            plain.raise_bound(self.cost - problem.move_cost[self.best].sum(), 300, clock)
            bound = plain.bound
        return Answer(
            problem.site[self.best], bound * problem.unit, self.backup if self.task.survive else None
        )

    def _typical_cost(self) -> float:
        """The cost of a placement without its moves, or a guess at it."""
        if self.best is not None:
            return self.cost - float(self.problem.move_cost[self.best].sum())
        return float(self.relaxation.dual.prices[:-1].clip(max=1).sum() + self.problem.idle_cost.mean())

    def _offer(self, found: tuple[Ints, Ints] | None) -> None:
        if found is None:
            return
        offers = [found[0]]
        if self.best is not None and not self.task.survive:
            better, worse = sorted((self.best, found[0]), key=self.problem.total)
            offers.append(merged(self.problem, better, worse, self.relaxation.rtt_price))
        for pair in offers:
            if (cost := self.problem.total(pair)) < self.cost * (1 - 1e-12):
                self.best, self.backup, self.cost = pair, found[1], cost

    def _raise_bound(self, rounds: int, clock: Clock) -> None:
        if self.gap > 1e-7:
            guess = self.cost if self.best is not None else 3 * max(self._typical_cost(), self.bound)
            self.relaxation.raise_bound(guess, rounds, clock)
            self.bound = max(self.bound, self.relaxation.bound)

    def _anneal(self, work: float, clock: Clock) -> None:
        if self.finished:
            return
        pairs, scale = (
            favouring(self.pairs, self.relaxation.dual.openness),
            self._typical_cost() / self.task.size,
        )
        start = self.origin if self.best is None else self.best
        heats = (HOT, HOT if self.task.current is None else WARM)

        def run(n: int) -> tuple[Ints, Ints] | None:
            heat = (heats[n] * scale, COLD * scale)
            return self.chains[n].anneal(pairs, start, self.relaxation.rtt_price, heat, work, clock)

        if not self.kernels.compiled:
            self._offer(run(1))
            return
        with ThreadPoolExecutor(1) as pool:
            second = pool.submit(run, 1)
            self._offer(run(0))
            self._offer(second.result())

    def _polish(self, most_variables: int, clock: Clock, **options: float) -> None:
        """HiGHS on the pairs that a better placement could use."""
        problem, survive = self.problem, self.task.survive
        if self.finished:
            return
        # A pair that is too dear to serve a switch may still be its backup.
        kept = self.relaxation.promising(math.inf if survive else self.cost)
        known = Answer(None)
        if self.best is not None:
            kept[self.best] = True
            known = Answer(problem.site[self.best], backup=self.backup if survive else None)
        if variable_count(problem.switch[kept], survive) > most_variables:
            return
        location = energy_program(problem, survive, self.fewest, kept)
        outcome = run_highs(location.program, clock, location.values_of(known), self.task.seed, **options)
        found = location.answer_of(outcome)
        if found.site is not None:
            self._offer((problem.pairs_of(found.site), self.backup if found.backup is None else found.backup))
        if problem.complete:
            self.bound = max(self.bound, min(outcome.bound, self.cost))
