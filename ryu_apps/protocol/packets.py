"""The few Ethernet frames that a controller reads or writes. Hosts may send any bytes at all."""

import struct
from typing import NamedTuple

from placement import wiring

TCP, UDP, SCTP = 6, 17, 132
IPV4_TYPE, ARP_TYPE = 0x0800, 0x0806

_ETHERNET_BYTES = 14
_IPV4 = struct.Struct("!12xHB5xHxB2x4s4s")
_PORTS = struct.Struct("!HH")
_ARP_HEADER = struct.pack("!HHHBB", ARP_TYPE, 1, IPV4_TYPE, 6, 4)
_ARP = struct.Struct("!12x8sH6s4s6x4s")
# A local experimental EtherType. No rule sends it to a controller, so hosts cannot forge a marker.
_MARKER_HEADER = bytes(12) + b"\x88\xb5"
_FRAGMENT_BITS = 0x3FFF


class Flow(NamedTuple):
    source: bytes
    destination: bytes
    protocol: int
    source_port: int = 0
    destination_port: int = 0


def flow_of(frame: bytes) -> Flow | None:
    """The 5-tuple of an IPv4 frame. Like the switch, it gives fragments no ports."""
    if len(frame) < _IPV4.size:
        return None
    ether_type, version_length, fragment, protocol, source, destination = _IPV4.unpack_from(frame)
    if ether_type != IPV4_TYPE:
        return None
    start = _ETHERNET_BYTES + 4 * (version_length & 0xF)
    if protocol in (TCP, UDP, SCTP) and not fragment & _FRAGMENT_BITS and len(frame) >= start + _PORTS.size:
        return Flow(source, destination, protocol, *_PORTS.unpack_from(frame, start))
    return Flow(source, destination, protocol)


def arp_reply(frame: bytes, asking_site: int, site_count: int) -> bytes | None:
    """The answer to a request for another site's host. Any other ARP frame gets none."""
    if len(frame) < _ARP.size:
        return None
    header, operation, sender_mac, sender_ip, wanted_ip = _ARP.unpack_from(frame)
    site = wiring.site_of_ip(wanted_ip)
    if header != _ARP_HEADER or operation != 1 or site == asking_site or not 0 <= site < site_count:
        return None
    mac = wiring.host_mac(site)
    return b"".join((sender_mac, mac, _ARP_HEADER, b"\0\2", mac, wanted_ip, sender_mac, sender_ip))


def marker(source: int, nonce: int) -> bytes:
    return (_MARKER_HEADER + struct.pack("!HQ", source, nonce)).ljust(60, b"\0")


def is_marker(frame: bytes) -> bool:
    return frame.startswith(_MARKER_HEADER)
