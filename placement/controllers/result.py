"""A checked placement: `sdnplace/placement-1`."""

from dataclasses import dataclass, field
from typing import Any, Literal

FORMAT = "sdnplace/placement-1"


@dataclass(frozen=True)
class Placement:
    """Where the controllers are, and which one serves each switch.

    `objective` is money per second (energy), the number of controllers (capacity) or km (latency).
    `bound` is a proven lower bound on it, or None. `backup` names each switch's second controller under
    `survive=1`. `assumed` holds the defaults that the scenario left to us.
    """

    model: str
    algorithm: str
    status: Literal["optimal", "feasible"]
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

    @property
    def gap(self) -> float | None:
        """The share of the objective by which a better placement could undercut this one, at most."""
        if self.bound is None:
            return None
        return 1 - self.bound / self.objective if self.objective else 0.0

    def to_document(self) -> dict[str, Any]:
        document = {"format": FORMAT, **vars(self)}
        if self.backup is None:
            del document["backup"]
        return document
