"""Options that the live and simulated commands share."""

from pathlib import Path
from typing import Annotated

import typer

Folder = Annotated[
    Path | None,
    typer.Option(
        "--dir", help="The run's folder. Default: $SDNPLACE_DIR, or sdnplace-UID in the temp folder."
    ),
]
Model = Annotated[str, typer.Option(help="energy or capacity.")]
Algorithm = Annotated[
    str | None, typer.Option(help="Any that `place` has for the model. Default: hgcg2, or blp for capacity.")
]
Period = Annotated[float, typer.Option(metavar="SECONDS", help="Seconds between planning rounds.")]
Traffic = Annotated[
    str,
    typer.Option(help="none, daily (a wave that peaks at each site's demand), steady, or a CSV of rates."),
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
    typer.Option(min=0, max=65535, help="Serve the dashboard on this port of 127.0.0.1; 0 is any."),
]
