"""The `tc` commands that hold one end of a link to its capacity, and that delay it."""

from collections.abc import Iterator

_SLICES, _OTHERS = "1:10", "1:20"
# The switches send through one socket, which a long queue on one link would fill for all.
_QUEUED_FRAMES = 12
_OTHERS_FLOOR = 0.01  # of the capacity, so that a link that slices fill still carries a ping
_OTHERS_BURST_S = 0.02
_LEAST_BURST_BYTES = 6400


def shaping(interface: str, mbps: float, slice_burst_s: float) -> Iterator[str]:
    """Slices come first, and the sites' own hosts get what they leave.

    The slices' bucket is as deep as their meters' together, so what a meter passes never has to queue.
    """
    bits = min(max(mbps * 1e6, 8000.0), 1e12)

    def traffic_class(parent: str, name: str, rate: float, burst_s: float) -> str:
        burst = f"{min(max(bits * burst_s / 8, _LEAST_BURST_BYTES), 1e9):.0f}"
        own_burst = burst if rate == bits else "1600"
        limits = (
            f"rate {max(rate, 800):.0f}bit burst {own_burst} ceil {bits:.0f}bit cburst {burst} quantum 1600"
        )
        return f"class add dev {interface} parent {parent} classid {name} htb {limits}"

    yield f"qdisc replace dev {interface} root handle 1: htb default {_OTHERS[2:]}"
    yield traffic_class("1:", "1:1", bits, _OTHERS_BURST_S)
    yield traffic_class("1:1", _SLICES, bits, slice_burst_s)
    yield traffic_class("1:1", _OTHERS, bits * _OTHERS_FLOOR, _OTHERS_BURST_S)
    for leaf in (_SLICES, _OTHERS):
        yield f"qdisc add dev {interface} parent {leaf} pfifo limit {_QUEUED_FRAMES}"
    yield f"filter add dev {interface} parent 1: protocol 802.1q u32 match u32 0 0 flowid {_SLICES}"


def delaying(interface: str, delay_s: float, shaped: bool) -> Iterator[str]:
    for place in (f"parent {_SLICES}", f"parent {_OTHERS}") if shaped else ("root",):
        yield f"qdisc replace dev {interface} {place} netem delay {delay_s * 1e6:.0f}us"
