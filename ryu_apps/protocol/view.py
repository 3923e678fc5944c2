"""One controller's picture of the whole network, built from flooded reports."""

from ryu_apps.protocol import timing
from ryu_apps.protocol.config import Config
from ryu_apps.protocol.messages import Gone, Plan, Report


class View:
    def __init__(self, config: Config, me: int) -> None:
        self.config, self.me = config, me
        self.plan = Plan(0, 0, tuple(switch.controllers[0] for switch in config.switches))
        self.reports: dict[int, Report] = {}
        self.alive: dict[int, float] = {}  # when each live controller's last report came
        # The owner clears these when it has acted on them.
        self.changed = True  # the plan, who lives, or which links are down
        self.roles_changed = True  # who holds or reaches which switch
        self._gone: dict[int, tuple[int, float]] = {}
        self._last_rates: dict[int, float] = {}

    def sequence(self, controller: int) -> int:
        """The number that a report must exceed to be news."""
        report = self.reports.get(controller)
        return max(report.sequence if report else 0, self._gone.get(controller, (0,))[0])

    def add_report(self, report: Report, now: float) -> bool:
        """Says whether the report was news."""
        origin = report.origin
        if report.sequence <= (
            self.reports[origin].sequence if origin in self.alive else self.sequence(origin)
        ):
            return False
        self.put_report(report, now)
        return True

    def put_report(self, report: Report, now: float) -> None:
        origin = report.origin
        old = self.reports.get(origin)
        if old is None or origin not in self.alive:
            self._gone.pop(origin, None)
            self.changed = True
        elif old.switches != report.switches or old.unreachable != report.unreachable:
            self.roles_changed = True
            self._last_rates.update(zip(old.switches, old.rates, strict=True))
        if old is not None and old.down_links != report.down_links:
            self.changed = True
        self.reports[origin], self.alive[origin] = report, now

    def add_gone(self, gone: Gone, now: float) -> bool:
        if gone.controller not in self.alive or gone.sequence < self.sequence(gone.controller):
            return False
        self._gone[gone.controller] = gone.sequence, now
        self._bury(gone.controller)
        return True

    def add_plan(self, plan: Plan) -> bool:
        if plan.id <= self.plan.id:
            return False
        self.plan, self.changed = plan, True
        return True

    def expire(self, now: float) -> None:
        for controller in [c for c, heard in self.alive.items() if now - heard > timing.REPORT_LIFETIME_S]:
            if controller != self.me:
                self._bury(controller)

    def resume(self, now: float) -> None:
        """After this controller's own pause, the silence of the others proves nothing."""
        self.alive = dict.fromkeys(self.alive, now)

    def just_gone(self, controller: int, now: float) -> bool:
        return controller in self._gone and now - self._gone[controller][1] < timing.FRESH_S

    def is_dead(self, controller: int) -> bool:
        return controller in self.reports and controller not in self.alive

    @property
    def algorithm(self) -> str:
        return self.plan.algorithm or self.config.planning.algorithm

    @property
    def planner(self) -> int:
        return min(self.alive)

    def reaches(self, controller: int, switch: int) -> bool:
        return controller in self.alive and switch not in self.reports[controller].unreachable

    def backup(self, switch: int) -> int | None:
        """Who watches the master's lease: the planned master if that is another, or else the nearest."""
        for controller in (self.plan.assignment[switch], *self.config.switches[switch].controllers):
            if self.reaches(controller, switch) and switch not in self.reports[controller].switches:
                return controller
        return None

    def masters(self) -> dict[int, tuple[int, float]]:
        """Each switch's live master and its rate. Of two claims, the switch has kept the later epoch."""
        claims = sorted(
            (epoch, report.origin, switch, rate)
            for report in map(self.reports.__getitem__, self.alive)
            for switch, epoch, rate in zip(report.switches, report.epochs, report.rates, strict=True)
        )
        return {switch: (controller, rate) for _, controller, switch, rate in claims}

    def rates(self) -> list[float]:
        """A switch between masters keeps its last known rate."""
        known = self._last_rates | {switch: rate for switch, (_, rate) in self.masters().items()}
        return [known.get(switch, 0.0) for switch in range(len(self.config.switches))]

    def down_links(self) -> frozenset[int]:
        return frozenset(link for controller in self.alive for link in self.reports[controller].down_links)

    def _bury(self, controller: int) -> None:
        report = self.reports[controller]
        self._last_rates.update(zip(report.switches, report.rates, strict=True))
        del self.alive[controller]
        self.changed = True
