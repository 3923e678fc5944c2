"""A running network as the page sees it: its status now, and its events so far."""

import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, Protocol

from placement.errors import SdnplaceError
from placement.network.scenario import Scenario
from ryu_apps.protocol.config import Config
from ryu_apps.protocol.status import Status
from sdnplace.dashboard import events
from sdnplace.dashboard.chronicle import Chronicle
from sdnplace.dashboard.documents import History, Mode, NetworkMap, State
from sdnplace.dashboard.network_map import controller_names, first_masters, network_map

_FRESH_S = 0.4  # however many pages are open, the controllers are asked no more often


class Network(Protocol):
    """What a testbed and a simulation have in common."""

    def status(self) -> Status: ...
    def fault(self, kind: str, *sites: str) -> None: ...
    def set_site_rate(self, site: str, rate: float | None) -> None: ...
    def set_algorithm(self, name: str) -> Status: ...


class Feed:
    """A live run gives its `log`, which is read only when somebody looks, and its `metrics`.

    A simulation gives its `clock`, and hands its events to `add`.
    """

    def __init__(
        self,
        network: Network,
        scenario: Scenario,
        config: Config,
        day_s: float | None,
        *,
        log: Path | None = None,
        metrics: Callable[[], str] | None = None,
        clock: Callable[[], float] = time.time,
    ) -> None:
        self.network, self.metrics = network, metrics
        self._scenario, self._config, self._day_s = scenario, config, day_s
        self._log, self._clock, self._read_to = log, clock, 0
        self._mode: Mode = "live" if log else "simulated"
        self._chronicle = Chronicle(
            first_masters(config), config.planning.algorithm, day_s, origin=None if log else 0.0
        )
        self._writing, self._asking = threading.Lock(), threading.Lock()
        self._status: Status | None = None
        self._stale_at = 0.0

    @cached_property
    def map(self) -> NetworkMap:
        config = self._config
        controllers = set(controller_names(config))
        return network_map(self._scenario, controllers, self._mode, config.planning.model, self._day_s)

    def add(self, news: Iterable[Mapping[str, Any]]) -> None:
        with self._writing:
            for fields in news:
                self._chronicle.add(events.typed(fields))

    def state(self) -> State:
        status = self._fresh_status()
        with self._writing:
            self._catch_up()
            logged = self._chronicle.state(self._chronicle.seconds(self._clock()))
            starting = self._chronicle.origin is None
        if status is None:
            dead = [] if starting else controller_names(self._config)
            return replace(
                logged, assignment={}, dead=dead, planner=None, cost_per_second=None, broken_limits=[]
            )
        # After a handover, the source's report may come before the target's. The log has the switch's word.
        handed_over = {
            switch: master
            for switch, master in logged.assignment.items()
            if master == status.planned[switch] and master in status.alive and master not in status.waiting
        }
        return replace(
            logged,
            rates=status.rates,
            assignment=handed_over | status.assignment,
            dead=status.dead if status.settled else logged.dead,
            down_links=status.down_links,
            pinned=list(status.pinned),
            algorithm=status.algorithm,
            generation=status.generation,
            planner=status.planner,
            broken_limits=status.broken_limits,
            cost_per_second=status.cost_per_second,
            all_on_cost_per_second=status.all_on_cost_per_second,
        )

    def history(self) -> History:
        with self._writing:
            self._catch_up()
            return self._chronicle.history()

    def changed(self) -> None:
        self._stale_at = 0.0

    def _fresh_status(self) -> Status | None:
        with self._asking:
            if time.monotonic() >= self._stale_at:
                try:
                    self._status = self.network.status()
                except SdnplaceError:  # no controller answers, and the page may yet restart one
                    self._status = None
                self._stale_at = time.monotonic() + _FRESH_S
            return self._status

    def _catch_up(self) -> None:
        for line in self._new_lines():
            if (event := events.parse(line)) is not None:
                self._chronicle.add(event)

    def _new_lines(self) -> Iterator[bytes]:
        if self._log is None or not self._log.exists():
            return
        with self._log.open("rb") as lines:
            lines.seek(self._read_to)
            for line in lines:
                if line.endswith(b"\n"):  # otherwise it is still being written
                    self._read_to += len(line)
                    yield line
