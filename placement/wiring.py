"""The numbering that switches and controllers must agree on. Sites count from 0, in the scenario's order.

Names are made from numbers alone, so no label can yield an unsafe interface name or datapath id.
"""

from collections.abc import Iterable
from ipaddress import IPv4Address

HOST_PORT = 1
HOST_PREFIX_LENGTH = 8
NODE_PREFIX_LENGTH = 16
_FIRST_HOST = IPv4Address("10.0.0.1")
_FIRST_NODE = IPv4Address("172.16.0.1")


def bridge_name(site: int) -> str:
    return f"s{site + 1}"


def host_name(site: int) -> str:
    return f"h{site + 1}"


def datapath_id(site: int) -> int:
    return site + 1


def host_ip(site: int) -> IPv4Address:
    return _FIRST_HOST + site


def host_mac(site: int) -> bytes:
    return b"\x02\x00" + host_ip(site).packed


def site_of_ip(packed: bytes) -> int:
    """The inverse of `host_ip`. The result may lie outside the network."""
    return int.from_bytes(packed) - int(_FIRST_HOST)


def link_ports(site_count: int, links: Iterable[tuple[int, int]]) -> list[dict[int, int]]:
    """For each site, the switch port that leads to each neighbour."""
    ports: list[dict[int, int]] = [{} for _ in range(site_count)]
    for a, b in sorted(links):
        ports[a][b] = HOST_PORT + 1 + len(ports[a])
        ports[b][a] = HOST_PORT + 1 + len(ports[b])
    return ports


def node_ip(node: int) -> IPv4Address:
    """The address of a slice's node, by its place in the request. Every slice uses the same ones."""
    return _FIRST_NODE + node


def node_mac(node: int) -> bytes:
    return b"\x02\x00" + node_ip(node).packed


def node_interface(port: int) -> str:
    """The switch's end of a slice node's cable."""
    return f"v{port}"
