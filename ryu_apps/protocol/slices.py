"""A slice as the authority records it, and as masters read it. Sites are named, nodes are numbered."""

from typing import Any

from msgspec import Struct

TAGS = range(1, 4095)  # the VLAN ids
HOST_PORTS = range(10_000, 60_000)  # above any link's port, below OpenFlow's reserved ones


class SliceNode(Struct, frozen=True):
    """No two nodes of a network share a `port`, so a node keeps it on whichever switch it moves to."""

    name: str
    site: str
    port: int
    cpu: float


class SliceLink(Struct, frozen=True):
    """Each path leads from the site of node `a` to that of `b`. A second path is the spare."""

    a: int
    b: int
    bandwidth: float
    tag: int
    paths: tuple[tuple[str, ...], ...]


class Slice(Struct, frozen=True, kw_only=True):
    """`serial` is new whenever the rules change, and marks them in the switches."""

    name: str
    serial: int
    nodes: tuple[SliceNode, ...]
    links: tuple[SliceLink, ...]
    request: dict[str, Any] = {}
    qos: tuple[str, ...] = ()
    cap_cpu: bool = False
    expires: float | None = None  # seconds since 1970

    @property
    def sites(self) -> set[str]:
        """Those whose switches hold its rules."""
        on_paths = {site for link in self.links for path in link.paths for site in path}
        return on_paths | {node.site for node in self.nodes}

    def first_links(self, node: int) -> dict[int, SliceLink]:
        """For each node that `node` can reach, the link to leave by: fewest hops, then the widest."""
        around: list[list[tuple[int, SliceLink]]] = [[] for _ in self.nodes]
        for link in sorted(self.links, key=lambda link: -link.bandwidth):
            around[link.a].append((link.b, link))
            around[link.b].append((link.a, link))
        first: dict[int, SliceLink] = {}
        frontier = [node]
        for here in frontier:
            for there, link in around[here]:
                if there != node and there not in first:
                    first[there] = first.get(here, link)
                    frontier.append(there)
        return first
