"""Commands that run a network: `up`, `demo` and `simulate`; and `config`, for running it yourself."""

import os
import shlex
import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from placement.errors import InputError, MachineError
from sdnplace.cli import live_options as option
from sdnplace.cli.live_view import Ticker, show_status, show_summary
from sdnplace.cli.network_options import takes_network
from sdnplace.cli.output import Json, Output, Seed, answer, say, warn

if TYPE_CHECKING:
    from experiments.live.testbed import Testbed
    from placement.network.scenario import Scenario

app = typer.Typer()

_POLL_S = 1.0
_DRAIN_S = 1.0


@app.command()
@takes_network
def up(
    scenario: "Scenario",
    folder: option.Folder = None,
    model: option.Model = "energy",
    algorithm: option.Algorithm = None,
    period: option.Period = 2.0,
    traffic: option.Traffic = "none",
    day_seconds: option.DaySeconds = 60.0,
    duration: Annotated[
        float | None, typer.Option(metavar="S", min=0, help="Stop S seconds after it is up.")
    ] = None,
    controllers: option.Controllers = None,
    connections: option.Connections = None,
    delays: option.Delays = False,
    port: option.Port = 0,
    seed: Seed = 0,
    as_json: Json = False,
    output: Output = None,
) -> None:
    """Run the network in Mininet under Ryu controllers, until Ctrl-C."""
    from sdnplace import live

    testbed = live.up(
        scenario,
        folder,
        model=model,
        algorithm=algorithm,
        period_s=period,
        traffic=traffic,
        day_s=day_seconds,
        controllers=controllers,
        connections=connections,
        delays=delays,
        port=port,
        seed=seed,
    )
    _watch(testbed, duration, Ticker(30.0, day_seconds if traffic == "daily" else None), as_json, output)


@app.command()
def demo(
    folder: option.Folder = None,
    algorithm: option.Algorithm = None,
    day_seconds: option.DaySeconds = 60.0,
    duration: Annotated[float | None, typer.Option(metavar="S", min=0, help="Default: one day.")] = None,
    delays: option.Delays = False,
    port: option.Port = 0,
    or_simulate: Annotated[
        bool, typer.Option("--or-simulate", help="Simulate, if this machine cannot run the live network.")
    ] = False,
    as_json: Json = False,
    output: Output = None,
) -> None:
    """Run Internet2 OS3E live through one day of traffic, in about a minute."""
    from sdnplace import live

    ticker, duration = Ticker(5.0, day_seconds), day_seconds if duration is None else duration
    try:
        testbed = live.up(
            "os3e", folder, algorithm=algorithm, traffic="daily", day_s=day_seconds, delays=delays, port=port
        )
    except MachineError as error:
        if not or_simulate:
            raise
        warn(
            f"{error}\nSo this demo is SIMULATED: the same controllers, with modelled switches and no packets."
        )
        simulate(
            network="os3e",
            algorithm=algorithm,
            day_seconds=day_seconds,
            duration=duration,
            as_json=as_json,
            output=output,
        )
    else:
        _watch(testbed, duration, ticker, as_json, output)


@app.command()
@takes_network
def simulate(
    scenario: "Scenario",
    folder: Annotated[Path | None, typer.Option("--dir", help="Write the event log and config here.")] = None,
    model: option.Model = "energy",
    algorithm: option.Algorithm = None,
    period: option.Period = 2.0,
    traffic: option.Traffic = "daily",
    day_seconds: option.DaySeconds = 60.0,
    duration: Annotated[
        float | None, typer.Option(metavar="S", help="Simulated seconds. Default: 60.")
    ] = None,
    periods: Annotated[int | None, typer.Option(metavar="N", min=1, help="The duration, in periods.")] = None,
    controllers: option.Controllers = None,
    connections: option.Connections = None,
    loss: Annotated[float, typer.Option(help="The share of frames between controllers that is lost.")] = 0.0,
    fault: Annotated[
        list[str] | None,
        typer.Option(metavar="'S KIND SITE...'", help="As for `fault`, and also partition, heal and reboot."),
    ] = None,
    random_faults: Annotated[
        int, typer.Option(metavar="N", min=0, help="Draw N faults, all repaired by two thirds of the run.")
    ] = 0,
    seed: Seed = 0,
    as_json: Json = False,
    output: Output = None,
) -> None:
    """Run the same control plane on a simulated clock: no root, Ryu or Mininet."""
    import msgspec

    from sdnplace import live

    if duration is not None and periods is not None:
        raise InputError("Give --duration or --periods, not both.")
    result = live.simulate(
        scenario,
        folder,
        model=model,
        algorithm=algorithm,
        period_s=period,
        traffic=traffic,
        day_s=day_seconds,
        duration_s=periods * period if periods else 60.0 if duration is None else duration,
        controllers=controllers,
        connections=connections,
        loss=loss,
        faults=[live.Fault.parse(text) for text in fault or ()],
        random_faults=random_faults,
        seed=seed,
        progress=None if as_json else Ticker(5.0, day_seconds if traffic == "daily" else None),
    )
    for note in result.notes:
        warn(note)

    def show() -> None:
        if result.status is not None:
            say("")
            show_status(result.status)
        say(f"\nOver {result.seconds:g} simulated seconds:")
        show_summary(result.summary)
        say(
            f"Traced requests: {result.requests_traced:,}, lost {result.requests_lost}, repeated {result.requests_repeated}."
        )
        say(
            f"Between {result.controllers} controllers, each period: {result.peer_messages_per_period:,.0f} messages "
            f"in {result.peer_frames_per_period:,.0f} frames, {result.peer_bytes_per_period / 1000:,.1f} kB."
        )

    document = {name: value for name, value in vars(result).items() if name != "events"}
    answer(msgspec.to_builtins(document), as_json, output, show)


@app.command()
@takes_network
def config(
    scenario: "Scenario",
    folder: Annotated[Path, typer.Option("--dir", help="The folder to write.")],
    model: option.Model = "energy",
    algorithm: option.Algorithm = None,
    period: option.Period = 2.0,
    controllers: option.Controllers = None,
    connections: option.Connections = None,
    address: Annotated[
        list[str] | None,
        typer.Option(metavar="SITE=HOST", help="Where a controller listens. Default: loopback."),
    ] = None,
    openflow_port: Annotated[
        int, typer.Option(help="The first controller's port; the others follow.")
    ] = 6653,
    tls: Annotated[
        tuple[str, str, str] | None,
        typer.Option(metavar="KEY CERT CA", help="PEM files for OpenFlow over TLS."),
    ] = None,
    seed: Seed = 0,
    as_json: Json = False,
) -> None:
    """Write the config files for running ryu-manager and mn yourself."""
    import msgspec

    from sdnplace import live

    pairs = [each.rpartition("=") for each in address or ()]
    if not all(site and host for site, _, host in pairs):
        raise InputError("--address takes SITE=HOST, for example --address Chicago=192.0.2.7.")
    written = live.configure(
        scenario,
        folder,
        model=model,
        algorithm=algorithm,
        period_s=period,
        controllers=controllers,
        connections=connections,
        addresses={site: host for site, _, host in pairs},
        openflow_port=openflow_port,
        tls=live.Tls(*(os.fspath(Path(file).absolute()) for file in tls)) if tls else None,
        seed=seed,
    )
    controller_commands, mininet_command = live.launch_commands(written, folder)

    def show() -> None:
        say("Start each controller in a terminal of its own:")
        for site, words in controller_commands.items():
            say(f"  {shlex.join(words)}  # {site!r}")
        say(f"Then, as root, the network:\n  {shlex.join(mininet_command)}")
        say(f"And watch it with:\n  sdnplace status --dir {shlex.quote(str(folder))}")

    document = {
        "config": msgspec.to_builtins(written),
        "controllers": controller_commands,
        "mininet": mininet_command,
    }
    answer(document, as_json, None, show)


def _watch(
    testbed: "Testbed", duration_s: float | None, ticker: Ticker, as_json: bool, output: Path | None
) -> None:
    from dataclasses import asdict

    from experiments.summary import summarise
    from ryu_apps.event_log import read_events

    for note in testbed.notes:
        warn(note)
    config, began = testbed.config, time.monotonic()
    warn(
        f"Starting {len(config.switches)} switches and {len(config.controllers)} Ryu controllers in {testbed.folder}"
    )
    flows = None
    with _signals_as_interrupts(), suppress(KeyboardInterrupt), testbed:
        warn(
            f"Ready in {time.monotonic() - began:.0f} s. Status and /metrics: http://127.0.0.1:{testbed.port}/"
        )
        with suppress(KeyboardInterrupt):
            _follow(testbed, duration_s, None if as_json else ticker)
        testbed.set_rates({})
        if any(tally.sent for tally in testbed.flows().values()):
            time.sleep(_DRAIN_S)
        flows = testbed.flows().values()
    if flows is None:
        warn("Stopped.")
        return
    summary = summarise(read_events(testbed.event_log))
    sent, delivered, repeated = (
        sum(getattr(t, count) for t in flows) for count in ("sent", "delivered", "repeated")
    )
    totals = {"sent": sent, "lost": sent - delivered, "repeated": repeated}

    def show() -> None:
        say("")
        show_summary(summary)
        if sent:
            setup_ms = 1000 * sum(tally.setup_s for tally in flows) / max(delivered, 1)
            say(
                f"Flows: {sent:,}, lost {totals['lost']}, repeated {repeated}. Mean first-packet delay: {setup_ms:.0f} ms."
            )
        say(f"Event log: {testbed.event_log}")

    answer(
        {"summary": asdict(summary), "flows": totals, "event_log": str(testbed.event_log)},
        as_json,
        output,
        show,
    )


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
