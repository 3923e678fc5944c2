"""A topology brought to life in Mininet, on the userspace datapath."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

from mininet.net import Mininet
from mininet.node import OVSSwitch

from mininet_topos.machine import run, run_batch
from mininet_topos.shaping import delaying, shaping
from mininet_topos.topos import ScenarioTopo
from placement import wiring
from placement.network.scenario import Scenario

_SWITCHES_PER_COMMAND = 50


class EmulatedNetwork:
    """It has no `stop`: it lives in namespaces whose end removes all of it."""

    def __init__(self, scenario: Scenario) -> None:
        Mininet.inited = True  # skips its raising of limits for the whole machine
        switch = partial(OVSSwitch, datapath="user", batch=True)
        self._net = Mininet(ScenarioTopo(scenario), switch=switch, controller=None)
        self._net.start()
        site = {wiring.bridge_name(number): number for number in range(len(scenario.sites))}
        self._links: dict[tuple[int, int], tuple[str, str]] = {
            (site[link.intf1.node.name], site[link.intf2.node.name]): (link.intf1.name, link.intf2.name)
            for link in self._net.links
            if link.intf1.node.name in site
        }
        self._shaped: set[str] = set()

    def host_pid(self, site: int) -> int:
        return int(self._net[wiring.host_name(site)].pid)

    def connect(self, targets: Sequence[Sequence[str]]) -> None:
        """Points each switch at its controllers, given as Open vSwitch targets."""
        for first in range(0, len(targets), _SWITCHES_PER_COMMAND):
            words = ["ovs-vsctl"]
            for site in range(first, min(first + _SWITCHES_PER_COMMAND, len(targets))):
                rows = [f"@c{site}_{number}" for number in range(len(targets[site]))]
                for row, target in zip(rows, targets[site], strict=True):
                    # Leases, not probes, find a frozen controller, and probing a full mesh is costly.
                    settings = (f'target="{target}"', "max_backoff=1000", "inactivity_probe=60000")
                    words += "--", f"--id={row}", "create", "Controller", *settings
                words += "--", "set", "Bridge", wiring.bridge_name(site), f"controller=[{','.join(rows)}]"
            run(*words)

    def set_link(self, a: int, b: int, up: bool) -> None:
        for interface in self._interfaces(a, b):
            run("ip", "link", "set", interface, "up" if up else "down")

    def set_link_mtu(self, mtu: int) -> None:
        lines = (f"link set dev {end} mtu {mtu}" for ends in self._links.values() for end in ends)
        run_batch("ip", "-force", lines=lines)

    def down_links(self) -> list[tuple[int, int]]:
        """As the kernel has it, so that a link counts however it was cut."""
        return [ends for ends, (interface, _) in self._links.items() if not _has_carrier(interface)]

    def shape_links(self, mbps: Mapping[tuple[int, int], float], slice_burst_s: float) -> None:
        """Holds each link to its capacity, each way."""
        run_batch(
            "tc",
            lines=(
                line
                for (a, b), capacity in mbps.items()
                for interface in self._interfaces(a, b)
                for line in shaping(interface, capacity, slice_burst_s)
            ),
        )
        self._shaped.update(interface for a, b in mbps for interface in self._interfaces(a, b))

    def delay_links(self, seconds: Mapping[tuple[int, int], float]) -> None:
        run_batch(
            "tc",
            lines=(
                line
                for (a, b), delay_s in seconds.items()
                for interface in self._interfaces(a, b)
                for line in delaying(interface, delay_s, interface in self._shaped)
            ),
        )

    def _interfaces(self, a: int, b: int) -> tuple[str, str]:
        return self._links[min(a, b), max(a, b)]


def _has_carrier(interface: str) -> bool:
    try:
        return Path("/sys/class/net", interface, "carrier").read_bytes() == b"1\n"
    except OSError:  # it is switched off, or gone
        return False
