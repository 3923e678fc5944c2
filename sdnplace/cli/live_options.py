"""Options that the live and simulated commands share."""

from pathlib import Path
from typing import Annotated

import typer

from placement.controllers.catalog import ALGORITHMS
from sdnplace.cli.options import one_of

_MODELS = ("energy", "capacity")

Folder = Annotated[
    Path | None,
    typer.Option(
        "--dir",
        metavar="DIR",
        help="The run's folder. Default: $SDNPLACE_DIR, or sdnplace-UID in the temp folder.",
    ),
]
Model = Annotated[str, one_of(_MODELS, "What to minimise: money, or the number of controllers.")]
Algorithm = Annotated[
    str | None,
    one_of(
        (name for model in _MODELS for name in ALGORITHMS[model]),
        "Any that `place` has for the model. Default: hgcg2, or blp for capacity.",
    ),
]
Period = Annotated[float, typer.Option(metavar="SECONDS", help="Seconds between planning rounds.")]
Traffic = Annotated[
    str,
    typer.Option(
        metavar="KIND|FILE",
        help="none, daily (a wave that peaks at each site's demand), steady, or a CSV of rates.",
    ),
]
DaySeconds = Annotated[float, typer.Option(metavar="SECONDS", help="The length of a day of `daily` traffic.")]
Controllers = Annotated[
    int | None, typer.Option(metavar="N", min=1, help="Run controllers only at the N most central sites.")
]
Connections = Annotated[
    int | None, typer.Option(metavar="N", min=1, help="Connect each switch to its N nearest controllers.")
]
Delays = Annotated[bool, typer.Option("--delays", help="Give control channels their fibre delay.")]
Port = Annotated[
    int,
    typer.Option(
        metavar="N", min=0, max=65535, help="Serve the dashboard on this port of 127.0.0.1; 0 is any."
    ),
]
