"""Decides, from measured rates, whether the network should change its plan, and to what.

It remaps when a limit is broken or the saving passes a threshold. New plans leave headroom, and old ones may
use it up, so noise around a limit moves nothing. Where no plan meets the limits, it takes the nearest.
"""

import math
from collections.abc import Sequence
from functools import cached_property

from msgspec.structs import replace

from placement.controllers.assess import Assessment, assess
from placement.controllers.capacity.limits import limits_of
from placement.controllers.explain import NoPlacementError, with_fields
from placement.controllers.routes import routes_of
from placement.controllers.solve import solve
from placement.network.scenario import Scenario
from ryu_apps.protocol.actions import Decide
from ryu_apps.protocol.config import Config
from ryu_apps.protocol.events import Decided
from ryu_apps.protocol.messages import Verdict

CAPACITY, MIN_LOAD = "controller.capacity", "controller.min_load"
# A rate has changed when it moves by this share of itself, and by this share of a controller's capacity.
_RATE_CHANGE, _CAPACITY_CHANGE = 0.1, 0.01
_SOLVE_SHARE = 0.25  # of the period, for the algorithms that use the time that they are given

Options = Sequence[Sequence[int]]


class Replanner:
    def __init__(self, scenario: Scenario, config: Config) -> None:
        self._scenario, self._config, self._planning = scenario, config, config.planning
        self._sites = scenario.names
        self._names = [config.controller_name(number) for number in range(len(config.controllers))]
        self._all_on = [switch.controllers[0] for switch in config.switches]
        self._min_load = limits_of(scenario, routes_of(scenario)).min_load
        self._solved_for: tuple[Sequence[float], object] | None = None

    def decide(self, question: Decide) -> Decided:
        current = question.masters
        algorithm = question.algorithm or self._config.planning.algorithm
        # Whoever chooses an algorithm wants to see its plan, better or not.
        chosen_anew = algorithm != self._planning.algorithm
        self._planning = replace(self._planning, algorithm=algorithm)
        # A switch that no controller reaches stays where it is planned.
        options = [each or (master,) for each, master in zip(question.available, current, strict=True)]
        for switch, controller in question.pins:
            if controller in options[switch]:
                options[switch] = (controller,)
        measured = self._measured(question.rates, options)
        standing = self._assess(measured, current)
        stranded = any(master not in each for master, each in zip(current, options, strict=True))
        chosen, outcome, reason = current, standing, ""
        circumstances = options, current, _broken(standing)
        if stranded or chosen_anew or self._has_changed(question.rates, circumstances):
            proposal, tolerated = self._propose(measured, options, current, standing)
            proposed = self._assess(measured, proposal)
            if stranded:
                reason = "a controller is out of reach"
            elif standing.violations and (
                not proposed.violations or self._assess(tolerated, current).violations
            ):
                reason = f"{standing.violations[0].limit} was broken"
            elif set(_broken(proposed)) <= set(_broken(standing)):
                if self._saves(standing, proposed):
                    reason = "it costs less"
                elif chosen_anew:
                    reason = f"{algorithm} was chosen"
            if reason:
                chosen, outcome = proposal, proposed
            self._solved_for = question.rates, (options, chosen, _broken(outcome))
        verdict = Verdict(self._cost(measured, current), self._cost(measured, self._all_on), _broken(outcome))
        return Decided(None if chosen == current else chosen, verdict, reason)

    def _has_changed(self, rates: Sequence[float], circumstances: object) -> bool:
        """Solving again for noise alone would sooner or later find a lucky plan, and move switches for it."""
        if self._solved_for is None or self._solved_for[1] != circumstances:
            return True
        floor = _CAPACITY_CHANGE * self._scenario.controller.capacity
        pairs = zip(rates, self._solved_for[0], strict=True)
        return any(abs(new - old) > max(_RATE_CHANGE * old, floor, 1.0) for new, old in pairs)

    def _saves(self, old: Assessment, new: Assessment) -> bool:
        threshold = self._planning.min_saving if self._planning.model == "energy" else 0.0
        return new.objective < old.objective * (1 - threshold)

    def _propose(
        self, measured: Scenario, options: Options, current: tuple[int, ...], standing: Assessment
    ) -> tuple[tuple[int, ...], Scenario]:
        """The best plan, and a scenario whose limits any plan about as good would meet."""
        scenario, options = self._within_reach(measured, options)
        headroom = self._planning.headroom
        roomy, exact = (self._attainable(scenario, options, share) for share in (headroom, 0.0))
        for attempt in (roomy, exact):
            try:
                return self._solve(attempt, options, current, standing, diagnose=attempt is exact), exact
            except NoPlacementError as error:
                would_do = error.would_do
        tolerated = {
            limit: value * (1 + (-1 if limit == MIN_LOAD else 1) * headroom)
            for limit, value in would_do.items()
        }
        try:
            if would_do:
                return self._solve(with_fields(exact, would_do), options, current, standing), with_fields(
                    exact, tolerated
                )
        except NoPlacementError:
            pass
        return _rehomed(current, options, [site.demand for site in measured.sites]), measured

    def _within_reach(self, scenario: Scenario, options: Options) -> tuple[Scenario, Options]:
        """Where a switch has no controller near enough, lifts that limit for it alone."""
        if self._planning.model != "energy":
            return scenario, options
        near = [[c for c in each if self._is_near[c][switch]] for switch, each in enumerate(options)]
        if all(near):
            return scenario, near
        lifted = with_fields(scenario, {"limits.switch_rtt_s": None, "channel.reach": "routed"})
        return lifted, [some or each[:1] for some, each in zip(near, options, strict=True)]

    @cached_property
    def _is_near(self) -> list[list[bool]]:
        limit_s = self._scenario.limits.switch_rtt_s
        rows = [self._assess(self._scenario, [c] * len(self._sites)).rtt_s for c in range(len(self._names))]
        return [
            [math.isfinite(s) and (limit_s is None or s <= limit_s) for s in row.values()] for row in rows
        ]

    def _attainable(self, scenario: Scenario, options: Options, headroom: float) -> Scenario:
        """Gives way where simple sums show that a limit cannot hold.

        A switch that would overload any controller counts as filling one, so that the others keep the limit.
        """
        capacity = scenario.controller.capacity * (1 - headroom)
        sites = [
            s.model_copy(update={"demand": capacity}) if s.demand > capacity else s for s in scenario.sites
        ]
        total = sum(site.demand for site in sites)
        share = total / len({controller for each in options for controller in each})
        min_load = self._min_load * (1 + headroom)
        if total < min_load * math.ceil(total / capacity) or not total:
            min_load = 0.0
        limits = {CAPACITY: capacity if share <= capacity else 1.1 * share, MIN_LOAD: min_load}
        return with_fields(scenario.model_copy(update={"sites": tuple(sites)}), limits)

    def _solve(
        self,
        scenario: Scenario,
        options: Options,
        current: Sequence[int],
        standing: Assessment,
        diagnose: bool = False,
    ) -> tuple[int, ...]:
        planning = self._planning
        worth = standing.objective if planning.model == "energy" else standing.metrics["mean_km"]
        placement = solve(
            scenario,
            planning.model,
            planning.algorithm,
            seed=planning.seed,
            diagnose=diagnose,
            time_limit=_SOLVE_SHARE * planning.period_s if planning.algorithm in ("auto", "exact") else None,
            current=self._by_name(current),
            move_price=planning.min_saving * worth / len(current) if math.isfinite(worth) else 0.0,
            allowed={
                site: [self._names[c] for c in each] for site, each in zip(self._sites, options, strict=True)
            },
        )
        number = {name: controller for controller, name in enumerate(self._names)}
        return tuple(number[placement.assignment[site]] for site in self._sites)

    def _measured(self, rates: Sequence[float], options: Options) -> Scenario:
        usable = {self._names[controller] for each in options for controller in each}
        sites = tuple(
            site.model_copy(update={"demand": rate, "candidate": site.name in usable})
            for site, rate in zip(self._scenario.sites, rates, strict=True)
        )
        return self._scenario.model_copy(update={"sites": sites})

    def _assess(self, scenario: Scenario, masters: Sequence[int]) -> Assessment:
        return assess(scenario, self._planning.model, self._by_name(masters))

    def _cost(self, scenario: Scenario, masters: Sequence[int]) -> float:
        """Money a second by the energy model. A master out of the model's reach still costs its route."""
        for each in (scenario, with_fields(scenario, {"channel.reach": "routed"})):
            if math.isfinite(cost := assess(each, "energy", self._by_name(masters)).objective):
                return cost
        return 0.0  # a master in another component has no route to price

    def _by_name(self, masters: Sequence[int]) -> dict[str, str]:
        return {site: self._names[master] for site, master in zip(self._sites, masters, strict=True)}


def _broken(assessment: Assessment) -> tuple[str, ...]:
    return tuple(sorted({violation.limit for violation in assessment.violations}))


def _rehomed(current: Sequence[int], options: Options, rates: Sequence[float]) -> tuple[int, ...]:
    """The last resort: switches without a usable master go to their least loaded controller."""
    masters, load = list(current), dict.fromkeys((c for each in options for c in each), 0.0)
    for switch in sorted(range(len(masters)), key=lambda s: masters[s] not in options[s]):
        if masters[switch] not in options[switch]:
            masters[switch] = min(options[switch], key=load.__getitem__)
        load[masters[switch]] += rates[switch]
    return tuple(masters)
