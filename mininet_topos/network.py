"""A topology brought to life in Mininet, on the userspace datapath."""

from collections.abc import Mapping, Sequence
from functools import partial

from mininet.net import Mininet
from mininet.node import OVSSwitch

from mininet_topos.machine import run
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

    def delay_links(self, seconds: Mapping[tuple[int, int], float]) -> None:
        for (a, b), delay_s in seconds.items():
            for interface in self._interfaces(a, b):
                run(
                    "tc",
                    "qdisc",
                    "replace",
                    "dev",
                    interface,
                    "root",
                    "netem",
                    "delay",
                    f"{delay_s * 1e6:.0f}us",
                )

    def _interfaces(self, a: int, b: int) -> tuple[str, str]:
        (link,) = self._net.linksBetween(self._net[wiring.bridge_name(a)], self._net[wiring.bridge_name(b)])
        return link.intf1.name, link.intf2.name
