"""The command `replay`, and the papers' workloads under `generate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from placement.errors import InputError
from placement.files import write_atomically
from sdnplace.cli import generating
from sdnplace.cli.network_options import takes_network
from sdnplace.cli.output import Json, Output, Seed, answer, say, warn
from sdnplace.cli.placing import Plot
from sdnplace.cli.progress import KEEPS_THE_DONE, progress

if TYPE_CHECKING:
    from placement.embedding.online.decision import Admission
    from placement.embedding.requests import Requests
    from placement.network.scenario import Scenario

app = typer.Typer()

Folder = Annotated[
    Path,
    typer.Option("-o", "--output", metavar="FOLDER", help="Where to write network.json and requests.json."),
]
_ALGORITHM = "auto, greedy, green, bandwidth, grasp-rvns, or your own as FILE.py:FUNCTION."
_OBJECTIVE = "Default: energy for green and bandwidth, profit among domains, else cost."


@app.command()
@takes_network
def replay(
    scenario: "Scenario",
    requests: Annotated[Path, typer.Argument(help="Requests with arrivals and lifetimes.")],
    algorithm: Annotated[str, typer.Option(metavar="NAME", help=_ALGORITHM)] = "auto",
    objective: Annotated[str | None, typer.Option(metavar="cost|energy|profit", help=_OBJECTIVE)] = None,
    qos: Annotated[
        list[str] | None,
        typer.Option(metavar="NAMES", help="Any of location, delay and resilience, with commas."),
    ] = None,
    orchestrator: Annotated[
        str, typer.Option(metavar="central|partial|blind", help="How much it knows of the domains.")
    ] = "central",
    refuse_losses: Annotated[
        bool, typer.Option("--refuse-losses", help="Domains turn away what would cost more than it pays.")
    ] = False,
    charge_transit: Annotated[
        bool, typer.Option("--charge-transit", help="Count routers that only forward as on.")
    ] = False,
    iterations: Annotated[
        int | None, typer.Option(metavar="N", help="A request's effort, for auto and grasp-rvns.")
    ] = None,
    grasp_ms: Annotated[
        float, typer.Option(metavar="MS", help="grasp-rvns: the time for constructions.")
    ] = 60,
    rvns_ms: Annotated[
        float, typer.Option(metavar="MS", help="grasp-rvns: the time for local search.")
    ] = 240,
    root_only: Annotated[
        bool, typer.Option("--root-only", help="green, bandwidth: stop after the root node.")
    ] = False,
    request_time_limit: Annotated[
        float, typer.Option(metavar="SECONDS", help="green, bandwidth: for each request.")
    ] = 60,
    seed: Seed = 0,
    time_limit: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="Stop then, with the decisions so far. So does Ctrl-C."),
    ] = None,
    csv: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a row for each arrival and departure.")
    ] = None,
    plot: Plot = None,
    as_json: Json = False,
    output: Output = None,
) -> None:
    """Admit a stream of virtual networks, each as it arrives."""
    from placement.controllers.files import check_picture
    from placement.embedding.online.kernels.loader import KERNEL
    from placement.embedding.online.stream import in_arrival_order
    from placement.embedding.request_files import load_requests
    from sdnplace import online
    from sdnplace.cli import online_reports as reports

    check_picture(plot)
    stream = load_requests(requests)
    in_arrival_order(stream, scenario, str(requests))  # here, where an error can name the file
    if time_limit is None and not KERNEL.load_cached():
        warn("The search is not compiled yet. That takes about half a minute, once.")
    with progress("Deciding", total=len(stream.requests), time_limit=time_limit, hint=KEEPS_THE_DONE) as bar:
        result = online.replay(
            *(scenario, stream, _own_function(algorithm) if ".py" in algorithm else algorithm),
            objective=objective,
            qos=qos or (),
            orchestrator=orchestrator,
            refuse_losses=refuse_losses,
            charge_transit=charge_transit,
            seed=seed,
            iterations=iterations,
            grasp_ms=grasp_ms,
            rvns_ms=rvns_ms,
            root_only=root_only,
            request_time_limit=request_time_limit,
            time_limit=time_limit,
            progress=lambda event: bar.advance(f"{event.acceptance:.1%} accepted"),
        )
    for note in result.notes:
        warn(note)
    answer(result.to_document(), as_json, output, lambda: reports.show_replay(scenario, result))
    if csv:
        online.write_events(result, csv)
    if plot:
        online.plot_replay(result, plot)


def _own_function(spec: str) -> "Admission":
    """What the user's code prints goes to stderr, and what it raises becomes one message with its line."""
    import contextlib
    import functools
    import runpy
    import sys
    import traceback
    from collections.abc import Iterator

    file, _, name = spec.rpartition(":")
    if not file.endswith(".py") or not Path(file).is_file():
        raise InputError(
            f"--algorithm {spec}: name a Python file that exists and a function in it, as mine.py:admit."
        )

    @contextlib.contextmanager
    def guarded() -> Iterator[None]:
        try:
            with contextlib.redirect_stdout(sys.stderr):
                yield
        except Exception as error:
            lines = [
                frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == file
            ]
            where = f"{file}, line {lines[-1]}" if lines else file
            raise InputError(f"{where}: {type(error).__name__}: {error}. Correct the function.") from None

    with guarded():
        function = runpy.run_path(file).get(name)
    if not callable(function):
        raise InputError(f"{file}: there is no function {name!r} in it. Define {name}(network, request).")
    admission: Admission = functools.wraps(function)(guarded()(function))
    return admission


@generating.app.command()
def green(
    output: Folder,
    count: Annotated[int, typer.Option("-n", "--count", metavar="N", help="The number of routers.")] = 140,
    cores: Annotated[
        float, typer.Option(metavar="N", help="What a virtual router needs of a router's six.")
    ] = 6,
    mean_gap: Annotated[float, typer.Option(metavar="SECONDS", help="Between arrivals.")] = 25,
    duration: Annotated[float, typer.Option(metavar="SECONDS", help="Until the last arrival.")] = 5000,
    seed: Seed = 0,
    as_json: Json = False,
) -> None:
    """The green embedding paper's network and stream, for replay."""
    from sdnplace.online import generate_green_workload

    made = generate_green_workload(count, cores=cores, mean_gap_s=mean_gap, duration_s=duration, seed=seed)
    _deliver(*made, output, "--objective energy --qos delay", as_json)


@generating.app.command("multi-domain")
def multi_domain(
    output: Folder,
    stream: Annotated[str, typer.Argument(help="S1: 250 long requests. S2: 2,000 short ones.")] = "S1",
    count: Annotated[
        int | None, typer.Option("-n", "--count", metavar="N", help="Another number of requests.")
    ] = None,
    seed: Seed = 0,
    as_json: Json = False,
) -> None:
    """The multi-domain paper's three domains and stream, for replay."""
    from sdnplace.online import generate_multi_domain_workload

    _deliver(
        *generate_multi_domain_workload(stream, count=count, seed=seed),
        output,
        "--qos location --orchestrator blind",
        as_json,
    )


def _deliver(scenario: "Scenario", requests: "Requests", folder: Path, options: str, as_json: bool) -> None:
    import shlex

    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"{folder}: cannot be made ({error.strerror}). Name a folder that you can write to."
        ) from None
    files = {"network": str(folder / "network.json"), "requests": str(folder / "requests.json")}
    write_atomically(Path(files["network"]), scenario.to_json())
    write_atomically(Path(files["requests"]), requests.to_json())
    counts = f"{len(scenario.sites):,} sites and {len(requests.requests):,} requests"
    answer(
        files,
        as_json,
        None,
        lambda: say(f"Wrote {counts}. Try:\nsdnplace replay {shlex.join(files.values())} {options}"),
    )
