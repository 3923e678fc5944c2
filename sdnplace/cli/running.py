"""Commands that run a network: `up`, `demo` and `simulate`; and `config`, for running it yourself."""

import math
import os
import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from placement.errors import InputError, MachineError
from sdnplace.cli import live_options as option
from sdnplace.cli import reporting
from sdnplace.cli.demo_slices import DemoSlices
from sdnplace.cli.live_view import Ticker
from sdnplace.cli.live_watch import report, watch, watch_simulation
from sdnplace.cli.network_options import takes_network
from sdnplace.cli.output import Json, Output, Seed, answer, say, warn

if TYPE_CHECKING:
    from placement.network.scenario import Scenario

app = typer.Typer()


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
        float | None, typer.Option(metavar="SECONDS", min=0, help="Stop this long after it is up.")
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
    ticker = None if as_json else Ticker(30.0, day_seconds if traffic == "daily" else None)
    watch(testbed, duration, ticker, as_json, output)


@app.command()
def demo(
    folder: option.Folder = None,
    algorithm: option.Algorithm = None,
    day_seconds: option.DaySeconds = 60.0,
    duration: Annotated[
        float | None, typer.Option(metavar="SECONDS", min=0, help="Default: one day.")
    ] = None,
    delays: option.Delays = False,
    port: option.Port = 0,
    or_simulate: Annotated[
        bool, typer.Option("--or-simulate", help="Simulate, if this machine cannot run the live network.")
    ] = False,
    as_json: Json = False,
    output: Output = None,
) -> None:
    """Run Internet2 OS3E live through one day of traffic, in about a minute."""
    from placement.network.load import load_network
    from sdnplace import live

    ticker = None if as_json else Ticker(5.0, day_seconds)
    duration = day_seconds if duration is None else duration
    try:
        testbed = live.up(
            "os3e", folder, algorithm=algorithm, traffic="daily", day_s=day_seconds, delays=delays, port=port
        )
    except MachineError as error:
        if not or_simulate:
            raise
        warn(f"{error}\nSo this demo is SIMULATED: the same controllers, but modelled switches.")
        result = watch_simulation(
            load_network("os3e"),
            folder,
            None if as_json else 1.0,
            port,
            ticker,
            algorithm=algorithm,
            day_s=day_seconds,
            duration_s=duration,
        )
        report(result, as_json, output)
    else:
        slices = DemoSlices(duration)
        watch(testbed, duration, ticker, as_json, output, when_ready=slices.add, before_drain=slices.remove)


@app.command()
@takes_network
def simulate(
    scenario: "Scenario",
    folder: Annotated[
        Path | None, typer.Option("--dir", metavar="DIR", help="Record the run here, for `report`.")
    ] = None,
    model: option.Model = "energy",
    algorithm: option.Algorithm = None,
    period: option.Period = 2.0,
    traffic: option.Traffic = "daily",
    day_seconds: option.DaySeconds = 60.0,
    duration: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="Simulated seconds. Default: 60, or no end with --speed."),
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
    speed: Annotated[
        float | None,
        typer.Option(
            metavar="X", help="Run X simulated seconds a second, to watch and steer it. Default: flat out."
        ),
    ] = None,
    port: option.Port = 0,
    seed: Seed = 0,
    as_json: Json = False,
    output: Output = None,
) -> None:
    """Run the same control plane on a simulated clock: no root, Ryu or Mininet."""
    from sdnplace import live

    if duration is not None and periods is not None:
        raise InputError("Give --duration or --periods, not both.")
    if duration is None:
        duration = periods * period if periods else 60.0 if speed is None else math.inf
    result = watch_simulation(
        scenario,
        folder,
        speed,
        port,
        None if as_json else Ticker(5.0, day_seconds if traffic == "daily" else None),
        model=model,
        algorithm=algorithm,
        period_s=period,
        traffic=traffic,
        day_s=day_seconds,
        duration_s=duration,
        controllers=controllers,
        connections=connections,
        loss=loss,
        faults=[live.Fault.parse(text) for text in fault or ()],
        random_faults=random_faults,
        seed=seed,
    )
    report(result, as_json, output)


app.command()(reporting.report)


@app.command()
@takes_network
def config(
    scenario: "Scenario",
    folder: Annotated[Path, typer.Option("--dir", metavar="DIR", help="The folder to write.")],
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
