"""What a run came to, worked out from its event log. Live and simulated runs share it."""

import statistics
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Summary:
    """Costs are modelled money a second, as a mean over the planning periods."""

    plans: int
    moves: int
    takeovers: int
    median_handover_s: float | None
    openflow_errors: int
    cost_per_second: float | None
    all_on_cost_per_second: float | None


def summarise(events: Iterable[Mapping[str, Any]]) -> Summary:
    counts = dict.fromkeys(("plan", "takeover", "openflow_error", "cost"), 0)
    handovers_s: list[float] = []
    cost = all_on = 0.0
    for event in events:
        kind = event["event"]
        counts[kind] = counts.get(kind, 0) + 1
        if kind == "move":
            handovers_s.append(event["seconds"])
        elif kind == "cost":
            cost += event["per_second"]
            all_on += event["all_on_per_second"]
    periods = counts["cost"]
    return Summary(
        plans=counts["plan"],
        moves=len(handovers_s),
        takeovers=counts["takeover"],
        median_handover_s=statistics.median(handovers_s) if handovers_s else None,
        openflow_errors=counts["openflow_error"],
        cost_per_second=cost / periods if periods else None,
        all_on_cost_per_second=all_on / periods if periods else None,
    )
