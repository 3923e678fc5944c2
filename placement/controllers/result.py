"""A checked placement: `sdnplace/placement-1`."""

from dataclasses import dataclass, field
from typing import Any

from placement.solving.result import Result, Status

FORMAT = "sdnplace/placement-1"


@dataclass(frozen=True)
class Placement(Result):
    """Where the controllers are, and which one serves each switch.

    `objective` is money per second (energy), the number of controllers (capacity) or km (latency).
    `backup` names each switch's second controller under `survive=1`.
    """

    model: str
    algorithm: str
    status: Status
    objective: float
    bound: float | None
    seconds: float
    controllers: list[str]
    assignment: dict[str, str]
    loads: dict[str, float] = field(default_factory=dict)
    metrics: dict[str, float] = field(default_factory=dict)
    backup: dict[str, str] | None = None
    options: dict[str, Any] = field(default_factory=dict)
    assumed: dict[str, object] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def to_document(self) -> dict[str, Any]:
        document = self._document(FORMAT)
        if self.backup is None:
            del document["backup"]
        return document
