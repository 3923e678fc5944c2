"""The event log's lines as typed records, so that a damaged line cannot reach the page."""

from collections.abc import Mapping
from typing import Annotated, Any, get_args

import msgspec
from msgspec import Meta, Struct

Amount = Annotated[float, Meta(ge=0, le=1e100)]


class Line(Struct, frozen=True, kw_only=True, tag_field="event"):
    time: Amount
    controller: str | None = None


class Ready(Line, frozen=True, tag="ready"):
    pass


class Rates(Line, frozen=True, tag="rates"):
    rates: dict[str, Amount]


class Cost(Line, frozen=True, tag="cost"):
    per_second: Amount
    all_on_per_second: Amount
    broken_limits: list[str] = []
    dead: list[str] | None = None


class Plan(Line, frozen=True, tag="plan"):
    generation: int
    reason: str
    assignment: dict[str, str]


class Algorithm(Line, frozen=True, tag="algorithm"):
    algorithm: str


class Takeover(Line, frozen=True, tag="takeover"):
    switch: str
    source: str = msgspec.field(name="from")
    target: str = msgspec.field(name="to")


class Move(Takeover, frozen=True, tag="move"):
    seconds: Amount


class Fault(Line, frozen=True, tag="fault"):
    kind: str
    sites: list[str]


class Traffic(Line, frozen=True, tag="traffic"):
    site: str
    rate: Amount | None


class SliceLink(Struct, frozen=True):
    a: str
    b: str
    bandwidth: Amount
    paths: list[list[str]]


class Slice(Struct, frozen=True):
    name: str
    state: str
    nodes: dict[str, str]
    links: list[SliceLink]
    addresses: dict[str, str] = {}
    reason: str | None = None
    expires: Amount | None = None


class SliceAdded(Line, frozen=True, tag="slice_added"):
    slice: Slice


class SliceChanged(SliceAdded, frozen=True, tag="slice_changed"):
    pass


class SliceRemoved(Line, frozen=True, tag="slice_removed"):
    name: str
    why: str


class OpenflowError(Line, frozen=True, tag="openflow_error"):
    switch: Any = None
    error: Any = None


class SolverFailed(Line, frozen=True, tag="solver_failed"):
    reason: str


Event = (
    Ready
    | Rates
    | Cost
    | Plan
    | Algorithm
    | Takeover
    | Move
    | Fault
    | Traffic
    | SliceAdded
    | SliceChanged
    | SliceRemoved
    | OpenflowError
    | SolverFailed
)
_KINDS: dict[str, type[Line]] = {kind.__struct_config__.tag: kind for kind in get_args(Event)}


class _Other(Struct):
    time: Amount
    event: str


def typed(fields: Mapping[str, Any]) -> Line:
    """Raises ValueError for a damaged event. One of a kind that the page does not show is a bare `Line`."""
    other = msgspec.convert(fields, _Other)
    return msgspec.convert(fields, _KINDS[other.event]) if other.event in _KINDS else Line(time=other.time)


def parse(line: bytes) -> Line | None:
    """None for a line that is damaged or cut short."""
    try:
        return typed(msgspec.json.decode(line.removeprefix(b"\xef\xbb\xbf")))
    except (ValueError, RecursionError, msgspec.MsgspecError):
        return None
