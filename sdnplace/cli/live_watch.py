"""Follows a live or simulated run in the terminal, and reports on it at the end."""

import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from placement.errors import MachineError
from sdnplace.cli.live_view import Ticker, show_status, show_summary
from sdnplace.cli.output import answer, say, warn

if TYPE_CHECKING:
    from experiments.live.testbed import Testbed
    from experiments.sim.simulation import Simulation

_POLL_S = 1.0


def report(result: "Simulation", as_json: bool, output: Path | None) -> None:
    import msgspec

    for note in result.notes:
        warn(note)

    def show() -> None:
        if result.status is not None:
            say("")
            show_status(result.status)
        say(f"\nOver {result.seconds:g} simulated seconds:")
        show_summary(result.summary)
        say(
            f"Traced requests: {result.requests_traced:,}, lost {result.requests_lost}, "
            f"repeated {result.requests_repeated}."
        )
        say(
            f"Between {result.controllers} controllers, each period: "
            f"{result.peer_messages_per_period:,.0f} messages "
            f"in {result.peer_frames_per_period:,.0f} frames, {result.peer_bytes_per_period / 1000:,.1f} kB."
        )

    document = {name: value for name, value in vars(result).items() if name != "events"}
    answer(msgspec.to_builtins(document), as_json, output, show)


def watch(
    testbed: "Testbed", duration_s: float | None, ticker: Ticker | None, as_json: bool, output: Path | None
) -> None:
    from dataclasses import asdict

    from experiments.summary import summarise
    from ryu_apps.event_log import read_events

    for note in testbed.notes:
        warn(note)
    config, began = testbed.config, time.monotonic()
    warn(
        f"Starting {len(config.switches)} switches and {len(config.controllers)} Ryu controllers "
        f"in {testbed.folder}"
    )
    flows = None
    with _signals_as_interrupts(), suppress(KeyboardInterrupt), testbed:
        warn(
            f"Ready in {time.monotonic() - began:.0f} s. Status and /metrics: http://127.0.0.1:{testbed.port}/"
        )
        with suppress(KeyboardInterrupt):
            _follow(testbed, duration_s, ticker)
        flows = testbed.drain()
    if flows is None:
        warn("Stopped.")
        return
    summary = summarise(read_events(testbed.event_log))

    def show() -> None:
        say("")
        show_summary(summary)
        if flows.sent:
            say(f"Flows: {flows.sent:,}, lost {flows.lost}, repeated {flows.repeated}.")
            say(f"Mean first-packet delay: {1000 * flows.mean_setup_s:.0f} ms.")
        say(f"Event log: {testbed.event_log}")

    document = {"summary": asdict(summary), "flows": asdict(flows), "event_log": str(testbed.event_log)}
    answer(document, as_json, output, show)


def _follow(testbed: "Testbed", duration_s: float | None, ticker: Ticker | None) -> None:
    began = time.monotonic()
    end = float("inf") if duration_s is None else began + duration_s
    while (now := time.monotonic()) < end:
        testbed.check()
        if ticker is not None:
            with suppress(MachineError):  # every controller is down, and the user may yet restart one
                ticker(now - began, testbed.status())
        time.sleep(max(0.0, min(_POLL_S, end - time.monotonic())))


@contextmanager
def _signals_as_interrupts() -> Iterator[None]:
    """Also undoes the ignoring of SIGINT that a shell sets for a background job."""
    before = {
        number: signal.signal(number, signal.default_int_handler)
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
