"""A slice as people and programs are told of it."""

from msgspec import Struct


class LinkReport(Struct, frozen=True):
    a: str
    b: str
    bandwidth: float  # Mbit/s, each way
    paths: list[list[str]]  # from the site of `a` to that of `b`; a second is the spare
    tag: int = 0


class SliceReport(Struct, frozen=True, kw_only=True):
    """`state` is active, protected (every link has a working spare path) or degraded; `reason` says why."""

    name: str
    state: str
    reason: str = ""
    nodes: dict[str, str]
    addresses: dict[str, str]
    links: list[LinkReport]
    expires: float | None = None  # seconds since 1970
