"""Gathers the commands, and turns every expected error into one message and its exit status."""

import io
import sys

import typer

from placement.errors import SdnplaceError
from sdnplace.cli import (
    bench_embedding,
    bench_live,
    bench_online,
    bench_placement,
    embedding,
    live,
    networks,
    online,
    placing,
    running,
)
from sdnplace.cli.output import warn

app = typer.Typer(
    help="Place the controllers of a wide-area SDN, offline or on a live network.",
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for commands in (running.app, live.app, placing.app, embedding.app, online.app, networks.app):
    app.add_typer(commands)

bench = typer.Typer(help="Measure sdnplace beside a peer, in one run.", no_args_is_help=True)
bench.add_typer(bench_placement.app)
bench.add_typer(bench_embedding.app)
bench.add_typer(bench_online.app)
bench.add_typer(bench_live.app)
app.add_typer(bench, name="bench")


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name may hold letters that the terminal lacks
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="sdnplace")
    except SdnplaceError as error:
        warn(f"sdnplace: {error}")
        sys.exit(error.exit_status)
