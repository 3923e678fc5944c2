"""The planner's duty: ask for a decision each period, and turn decisions and pins into numbered plans."""

from ryu_apps.protocol import timing
from ryu_apps.protocol.actions import Action, Decide, Record
from ryu_apps.protocol.events import Decided
from ryu_apps.protocol.messages import Choose, ChosenPlan, Pin, Plan, Verdict
from ryu_apps.protocol.view import View


class Planner:
    def __init__(self, view: View, out: list[Action], now: float) -> None:
        self._view, self._out = view, out
        self._settled_at = self._due_at = now + timing.SETTLING_S
        self._asked: Decide | None = None
        self._basis: Plan | None = None  # the plan that the awaited decision may replace
        self._first_plan_by = float("inf")
        self._planned_for: set[int] = set()
        self.verdict: Verdict | None = None

    def settled(self, now: float) -> bool:
        return now >= self._settled_at

    def resume(self, now: float) -> None:
        self._settled_at, self._basis = now + timing.SETTLING_S, None

    def tick(self, now: float) -> None:
        view = self._view
        if view.planner != view.me:
            self.verdict = None
            return
        someone_died = not self._planned_for <= view.alive.keys()
        if self._asked is not None or not self.settled(now) or (now < self._due_at and not someone_died):
            return
        available = tuple(
            tuple(c for c in switch.controllers if view.reaches(c, number))
            for number, switch in enumerate(view.config.switches)
        )
        if not any(available):
            return
        if view.plan.generation == 0 and any(view.reports[c].unreachable for c in view.alive):
            # Switches are still connecting, and a plan made now would only be for the first to arrive.
            self._first_plan_by = min(self._first_plan_by, now + timing.CONNECTING_S)
            if now < self._first_plan_by:
                return
        # Half a tick early, or a period would always wait for the tick after its own.
        self._due_at = now + view.config.planning.period_s - timing.TICK_S / 2
        self._basis, self._planned_for = view.plan, set(view.alive)
        plan = view.plan
        self._asked = Decide(tuple(view.rates()), plan.assignment, available, plan.pins, plan.algorithm)
        self._out.append(self._asked)

    def on_decided(self, decision: Decided) -> Plan | None:
        view, asked, self._asked = self._view, self._asked, None
        if decision.verdict is None:
            self._out.append(Record("solver_failed", {"reason": decision.reason}))
            return None
        if asked is None or self._basis is not view.plan or view.planner != view.me:
            return None
        self.verdict = verdict = decision.verdict
        rates = {switch.name: rate for switch, rate in zip(view.config.switches, asked.rates, strict=True)}
        self._out.append(Record("rates", {"rates": rates}))
        costs = {"per_second": verdict.cost, "all_on_per_second": verdict.all_on_cost}
        dead = [
            view.config.controller_name(c) for c in range(len(view.config.controllers)) if c not in view.alive
        ]
        self._out.append(Record("cost", costs | {"broken_limits": verdict.broken_limits, "dead": dead}))
        if decision.assignment is None:
            return None
        return self._next_plan(decision.assignment, dict(view.plan.pins), decision.reason)

    def on_pin(self, pin: Pin) -> Plan | None:
        plan = self._view.plan
        assignment, pins = list(plan.assignment), dict(plan.pins)
        if pin.controller is None:
            pins.pop(pin.switch, None)
        else:
            assignment[pin.switch] = pins[pin.switch] = pin.controller
        if tuple(assignment) == plan.assignment and pins == dict(plan.pins):
            return None
        return self._next_plan(tuple(assignment), pins, "released" if pin.controller is None else "pinned")

    def on_choose(self, choice: Choose, now: float) -> Plan | None:
        """The choice travels in the plan, so that the next planner keeps to it."""
        plan = self._view.plan
        if choice.algorithm == self._view.algorithm:
            return None
        self._due_at = now
        self._out.append(Record("algorithm", {"algorithm": choice.algorithm}))
        return self._next_plan(plan.assignment, dict(plan.pins), "algorithm chosen", choice.algorithm)

    def _next_plan(
        self, assignment: tuple[int, ...], pins: dict[int, int], reason: str, algorithm: str = ""
    ) -> Plan:
        view, config = self._view, self._view.config
        fields = view.plan.generation + 1, view.me, assignment, tuple(sorted(pins.items()))
        algorithm = algorithm or view.plan.algorithm
        plan = ChosenPlan(*fields, algorithm) if algorithm else Plan(*fields)
        named = {s.name: config.controller_name(c) for s, c in zip(config.switches, assignment, strict=True)}
        self._out.append(
            Record("plan", {"generation": plan.generation, "reason": reason, "assignment": named})
        )
        return plan
