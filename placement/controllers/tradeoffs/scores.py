"""Scores many sets of controllers at once, with each switch at its nearest."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

import numpy as np

from placement.controllers.assess import latency_weights
from placement.controllers.routes import routes_of
from placement.controllers.tradeoffs.failures import (
    KINDS,
    Damage,
    Kind,
    count_failure_sets,
    failure_sets,
    for_nearest,
)
from placement.errors import InputError, suggestion
from placement.network.scenario import Scenario
from placement.solving.arrays import Flags, Floats, Ints
from placement.solving.clock import Clock

_INTACT = {
    "mean_km": "mean distance to a controller (km)",
    "worst_km": "worst distance to a controller (km)",
    "imbalance": "imbalance (switches)",
    "max_load": "highest load (requests/s)",
}
# Each metric's description. Lower is better in all.
METRICS = {
    **_INTACT,
    "controller_distance_km": "greatest distance between controllers (km)",
    "controller_mean_km": "mean distance between controllers (km)",
    **{
        f"{kind}_failure_{name}": f"{text}, when {kind}s fail"
        for kind in KINDS
        for name, text in {**_INTACT, "cut_off": "switches cut off"}.items()
    },
}
# The damaged networks' distances are kept while they take less than this.
CACHE_BYTES = 300_000_000
# Scores that agree to this many decimals count as equal.
SCORE_DIGITS = 6


def check_metrics(metrics: Sequence[str]) -> list[str]:
    """The metrics' full names: `mean` will do for `mean_km`."""
    found = []
    for given in metrics:
        name = given.strip().lower().replace("-", "_")
        if name not in METRICS and f"{name}_km" not in METRICS:
            raise InputError(f"There is no metric {given!r}. {suggestion(name, METRICS)}")
        found.append(name if name in METRICS else f"{name}_km")
    if not found:
        raise InputError("No metric is chosen. Give some, such as --metrics mean_km,worst_km.")
    return list(dict.fromkeys(found))


class Scorer:
    def __init__(
        self, scenario: Scenario, metrics: list[str], weighted: bool, controller_failures: int, failures: int
    ) -> None:
        routes = routes_of(scenario)
        self.metrics, self.km, self.damage = metrics, routes.km, Damage(routes)
        self.intact = for_nearest(routes.km, np.arange(routes.size))
        self.connected = not routes.component.any()
        self.demand = np.array([site.demand for site in scenario.sites], dtype=np.float64)
        self.weights = latency_weights(scenario, "worst", weighted)
        self.most = {"controller": controller_failures, "node": failures, "link": failures}
        self.kinds = [kind for kind in KINDS if any(name.startswith(f"{kind}_failure") for name in metrics)]
        self._damaged: dict[tuple[Kind, tuple[int, ...]], Floats] = {}

    def cases(self, k: int) -> int:
        """How many failures each placement is scored under."""
        return sum(count_failure_sets(self._parts(kind, k), self.most[kind]) for kind in self.kinds)

    def score(
        self, sets: Ints, beaten: Callable[[Floats], Flags], clock: Clock
    ) -> tuple[Ints, Floats] | None:
        """The rows of `sets` that are not `beaten`, with their scores; None if `clock` ran out.

        A worst case only grows as more failures are tried, so a set is dropped as soon as it is beaten.
        """
        view = _View(self, self.intact, sets, 0)
        scores = np.column_stack([view.figure(name.rpartition("_failure_")[2]) for name in self.metrics])
        kept = ~beaten(scores) if self.connected else ~beaten(scores) & (view.figure("cut_off") == 0)
        sets, scores = sets[kept], scores[kept]
        for tried, (kind, failed) in enumerate(self._failures(sets.shape[1])):
            if not len(sets):
                break
            if clock.expired:
                return None
            view = self._view(sets, kind, failed)
            for column, name in enumerate(self.metrics):
                if name.startswith(f"{kind}_failure_"):
                    after = view.figure(name.rpartition("_failure_")[2])
                    np.maximum(scores[:, column], after, out=scores[:, column])
            if tried % 4 == 3:
                kept = ~beaten(scores)
                sets, scores = sets[kept], scores[kept]
        return sets, scores

    def _parts(self, kind: Kind, k: int) -> int:
        return k if kind == "controller" else self.damage.parts(kind)

    def _failures(self, k: int) -> Iterator[tuple[Kind, tuple[int, ...]]]:
        return (
            (kind, failed)
            for kind in self.kinds
            for failed in failure_sets(self._parts(kind, k), self.most[kind])
        )

    def _view(self, sets: Ints, kind: Kind, failed: tuple[int, ...]) -> "_View":
        if kind == "controller":
            if len(failed) == sets.shape[1]:
                return _View(self, np.full((1, len(self.km)), np.inf), np.zeros_like(sets), 0)
            return _View(self, self.intact, np.delete(sets, failed, axis=1), 0)
        dead = len(failed) if kind == "node" else 0
        if self.cases(sets.shape[1]) * self.km.nbytes > CACHE_BYTES:
            hosts, rows = np.unique(sets, return_inverse=True)
            table = for_nearest(self.damage.km_from(hosts, kind, failed), hosts)
            return _View(self, table, rows.reshape(sets.shape), dead)
        if (kind, failed) not in self._damaged:
            every = np.arange(len(self.km))
            self._damaged[kind, failed] = for_nearest(self.damage.km_from(every, kind, failed), every)
        return _View(self, self._damaged[kind, failed], sets, dead)


class _View:
    """The network in one state. Each of `sets` lists the rows of `table` that are its controllers."""

    def __init__(self, scorer: Scorer, table: Floats, sets: Ints, dead_switches: int) -> None:
        self.scorer, self.table, self.sets, self.dead_switches = scorer, table, sets, dead_switches

    def figure(self, name: str) -> Floats:
        sets, weights = self.sets, self.scorer.weights
        if name.startswith("controller_"):
            apart, k = self.scorer.km[sets[:, :, None], sets[:, None, :]], sets.shape[1]
            mean = name == "controller_mean_km"
            values = apart.sum(axis=(1, 2)) / max(1, k * (k - 1)) if mean else apart.max(axis=(1, 2))
        elif name == "cut_off":
            values = (~self._served).sum(axis=1) - self.dead_switches
        elif name == "worst_km":
            values = (np.where(self._served, self._nearest, 0) * weights).max(axis=1)
        elif name == "mean_km":
            total = np.einsum("ij,j->i", np.where(self._served, self._nearest, 0), weights)
            values = total / np.maximum(np.einsum("ij,j->i", self._served, weights), 1e-300)
        elif name == "max_load":
            values = self._sums(self.scorer.demand).max(axis=1)
        else:
            counts, alive = self._sums(None), np.isfinite(self.table.min(axis=1))[sets]
            values = counts.max(axis=1) - counts.min(axis=1, where=alive, initial=len(weights)) * alive.any(
                axis=1
            )
        return np.asarray(np.round(values.astype(np.float64), SCORE_DIGITS) + 0.0)

    @cached_property
    def _nearest(self) -> Floats:
        nearest: Floats = self.table[self.sets[:, 0]]
        for column in self.sets.T[1:]:
            np.minimum(nearest, self.table[column], out=nearest)
        return nearest

    @cached_property
    def _served(self) -> Flags:
        return np.isfinite(self._nearest)

    def _sums(self, amounts: Floats | None) -> Floats:
        """For each set and controller, the sum of `amounts` over its switches, or their number."""
        waiting, sums = self._served.copy(), np.zeros(self.sets.shape)
        for slot, column in enumerate(self.sets.T):
            own = waiting & (self.table[column] == self._nearest)
            sums[:, slot] = own.sum(axis=1) if amounts is None else np.einsum("ij,j->i", own, amounts)
            waiting ^= own
        return sums
