"""A simulated run: traffic and faults go into a world, and an account of it comes out."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from experiments.sim.schedule import Fault, schedule
from experiments.sim.world import World
from experiments.summary import Summary, summarise
from experiments.workload import Workload
from placement.errors import InputError
from ryu_apps.protocol.status import Status, status_of

_RATE_STEP_S = 0.5
_TRACED_PER_S = 40
_LAST_TRACED_S = 1.0  # before the end, so that it has time to be served


@dataclass(frozen=True)
class Simulation:
    """`masters` is read from the switches themselves. `status` is the planner's view, if any controller runs.

    Traced requests are a sample, denser around handovers. Peer traffic counts every kind of message.
    """

    seconds: float
    sites: int
    controllers: int
    status: Status | None
    masters: dict[str, str | None]
    plans_agree: bool
    summary: Summary
    requests_traced: int
    requests_lost: int
    requests_repeated: int
    peer_frames_per_period: float
    peer_messages_per_period: float
    peer_bytes_per_period: float
    events: list[dict[str, Any]]
    notes: tuple[str, ...] = ()


def run(
    world: World,
    traffic: Workload,
    duration_s: float,
    faults: Iterable[Fault] = (),
    progress: Callable[[float, Status], None] | None = None,
) -> Simulation:
    """`progress` gets the time and the planner's view once a period."""
    if not 0 < duration_s < 1e9:
        raise InputError(f"--duration is {duration_s:g}. Give a number of seconds above 0.")
    config = world.config
    for fault in faults:
        schedule(world, fault)

    def set_rates() -> None:
        rates = traffic.rates_at(world.now)
        for switch, described in zip(world.switches, config.switches, strict=True):
            switch.set_rate(rates[described.name], world.now)
        world.at(world.now + _RATE_STEP_S, set_rates)

    def trace() -> None:
        if world.now < duration_s - _LAST_TRACED_S:
            switch = world.random.choice(world.switches)
            world.trace(switch.number)
            world.at(world.now + world.random.expovariate(_TRACED_PER_S), trace)

    set_rates()
    trace()
    while world.now < duration_s:
        world.run_until(min(duration_s, world.now + config.planning.period_s))
        if progress is not None and (status := _status(world)) is not None:
            progress(world.now, status)
    return _account(world)


def _status(world: World) -> Status | None:
    running = [number for number, process in world.processes.items() if process.backlog is None]
    return status_of(world.processes[min(running)].node, world.now) if running else None


def _account(world: World) -> Simulation:
    config = world.config
    served = [count for switch in world.switches for count in switch.forwarded.values()]
    periods = world.now / config.planning.period_s
    return Simulation(
        seconds=world.now,
        sites=len(config.switches),
        controllers=len(config.controllers),
        status=_status(world),
        masters={
            described.name: None if switch.master is None else config.controller_name(switch.master)
            for switch, described in zip(world.switches, config.switches, strict=True)
        },
        plans_agree=len({process.node.view.plan for process in world.processes.values()}) <= 1,
        summary=summarise(world.log),
        requests_traced=world.traced,
        requests_lost=world.traced - len(served),
        requests_repeated=sum(served) - len(served),
        peer_frames_per_period=world.peer_traffic.frames / periods,
        peer_messages_per_period=world.peer_traffic.messages / periods,
        peer_bytes_per_period=world.peer_traffic.bytes / periods,
        events=world.log,
    )
