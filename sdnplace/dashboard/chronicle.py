"""Follows a run's events: the state that they add up to, and a history of bounded size."""

from collections import deque
from collections.abc import Mapping

import msgspec

from mininet_topos.daily import hour_of_day
from sdnplace.dashboard import events
from sdnplace.dashboard.documents import History, Sample, State
from sdnplace.dashboard.timeline import Timeline

MOST_SAMPLES = 600
MOST_ENTRIES = 200
_SETTLING_S = 5.0


class Chronicle:
    """`origin` is the log's time at second 0. A live run has none until its `ready` event.

    `masters` says where the switches start. At most one sample is kept every `step_s`.
    """

    def __init__(
        self,
        masters: Mapping[str, str],
        algorithm: str | None,
        day_s: float | None,
        origin: float | None,
        step_s: float = 0.0,
        most_entries: int = MOST_ENTRIES,
    ) -> None:
        self.origin, self._day_s, self._step_s = origin, day_s, step_s
        self.timeline = Timeline(most_entries, max(1.0, step_s))
        self._samples: deque[Sample] = deque(maxlen=MOST_SAMPLES)
        self._masters, self._algorithm = dict(masters), algorithm
        self._rates = dict.fromkeys(masters, 0.0)
        self._cost: events.Cost | None = None
        self._plan: events.Plan | None = None
        self._killed: set[str] = set()
        self._frozen: set[str] = set()
        self._missed: set[str] = set()  # not heard by the planner
        self._down_links: set[tuple[str, str]] = set()
        self._held: dict[str, float] = {}
        self._slices: dict[str, events.Slice] = {}
        self._moves = self._takeovers = 0
        self._stirred_at = 0.0

    def seconds(self, time: float) -> float:
        return 0.0 if self.origin is None else max(0.0, time - self.origin)

    def add(self, event: events.Line) -> None:
        seconds = self.seconds(event.time)
        self.timeline.tell(seconds, event)
        if isinstance(event, events.Plan | events.Takeover | events.Fault):
            self._stirred_at = seconds
        match event:
            case events.Ready() if self.origin is None:
                self.origin = event.time
            case events.Rates():
                self._rates = {site: round(event.rates.get(site, 0.0), 1) for site in self._rates}
            case events.Cost():
                self._on_cost(seconds, event)
            case events.Plan():
                self._plan = event
            case events.Algorithm():
                self._algorithm = event.algorithm
            case events.Takeover() if event.switch in self._masters:
                self._masters[event.switch] = event.target
                self._missed.discard(event.target)
                self._moves += isinstance(event, events.Move)
                self._takeovers += not isinstance(event, events.Move)
            case events.Fault():
                self._on_fault(event)
            case events.Traffic(rate=None):
                self._held.pop(event.site, None)
            case events.Traffic(rate=float(rate)):
                self._held[event.site] = rate
            case events.SliceAdded():
                self._slices[event.slice.name] = event.slice
            case events.SliceRemoved():
                self._slices.pop(event.name, None)

    def state(self, seconds: float) -> State:
        cost, dead = self._cost, self._dead()
        planner = cost.controller if cost else None
        return State(
            seconds=round(seconds, 2),
            hour=round(hour_of_day(seconds, self._day_s), 3) if self._day_s else None,
            rates=self._rates,
            assignment=self._assignment(),
            dead=sorted(dead),
            down_links=sorted(self._down_links),
            held=dict(self._held),
            algorithm=self._algorithm,
            generation=self._plan.generation if self._plan else 0,
            planner=None if planner in dead else planner,
            broken_limits=cost.broken_limits if cost else [],
            cost_per_second=cost.per_second if cost else None,
            all_on_cost_per_second=cost.all_on_per_second if cost else None,
            moves=self._moves,
            takeovers=self._takeovers,
            slices=msgspec.to_builtins(list(self._slices.values())),
        )

    def history(self) -> History:
        return History(list(self._samples), self.timeline.entries())

    def _dead(self) -> set[str]:
        return self._killed | self._frozen | self._missed

    def _assignment(self) -> dict[str, str]:
        dead = self._dead()
        return {switch: master for switch, master in self._masters.items() if master not in dead}

    def _on_cost(self, seconds: float, cost: events.Cost) -> None:
        self._cost, self._missed = cost, set(cost.dead or ())
        if self._plan is not None and seconds - self._stirred_at > _SETTLING_S:
            # A move whose source died midway is in no log. Once all is quiet, the plan is what holds.
            planned, dead = self._plan.assignment.items(), self._dead()
            self._masters |= {s: master for s, master in planned if s in self._masters and master not in dead}
        if self._samples and seconds - self._samples[-1].seconds < self._step_s:
            return
        rate, on = round(sum(self._rates.values()), 1), len(set(self._assignment().values()))
        self._samples.append(Sample(round(seconds, 2), rate, on, cost.per_second, cost.all_on_per_second))

    def _on_fault(self, fault: events.Fault) -> None:
        if fault.kind in ("kill", "freeze"):
            (self._killed if fault.kind == "kill" else self._frozen).update(fault.sites)
        elif fault.kind in ("restart", "thaw"):
            self._frozen.difference_update(fault.sites)
            self._killed.difference_update(fault.sites if fault.kind == "restart" else ())
        elif fault.kind in ("link-down", "link-up") and fault.sites:
            link = min(fault.sites), max(fault.sites)
            (self._down_links.add if fault.kind == "link-down" else self._down_links.discard)(link)
