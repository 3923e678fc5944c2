"""The hosts of slices' nodes: each a network namespace, with a cable to one switch.

Every step is done for all hosts at once, because Open vSwitch forwards nothing while it reconfigures.
"""

import os
import signal
import subprocess
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from mininet_topos.machine import run, run_batch
from placement import wiring
from placement.errors import MachineError

_HOSTS_PER_COMMAND = 100
_DOOMED_GROUP = 7  # the interfaces of one group go in one step, which is many times quicker
# It holds the namespace until its input closes. With checksum offload on, ping works and TCP hangs.
_KEEPER = """
echo; read -r _ || exit
[ ! -e /proc/sys/net/ipv6 ] || echo 1 >/proc/sys/net/ipv6/conf/eth0/disable_ipv6
printf '%s' "$1" | ip -batch - && ethtool --offload eth0 tx off >/dev/null || exit
echo; read -r _
"""


class NodeHost(NamedTuple):
    """Node number `node` of a slice that has `nodes`, on `port` of the switch of site number `site`."""

    site: int
    port: int
    node: int
    nodes: int
    mtu: int


class SliceHosts:
    def __init__(self) -> None:
        self._keepers: dict[int, subprocess.Popen[bytes]] = {}  # by port

    @property
    def count(self) -> int:
        return len(self._keepers)

    def pid(self, port: int) -> int:
        return self._keepers[port].pid

    def add(self, hosts: Sequence[NodeHost]) -> None:
        """After a failure, `remove` clears away whatever was made."""
        for first in range(0, len(hosts), _HOSTS_PER_COMMAND):
            self._add(hosts[first : first + _HOSTS_PER_COMMAND])

    def move(self, sites: Mapping[int, int]) -> None:
        """Plugs the host of each port into another site's switch. Its programs run on."""
        _unplug(sites)
        _plug(sites)

    def remove(self, ports: Collection[int]) -> None:
        """Ends the hosts, with every program that runs on them."""
        self.end_programs(ports)
        ports = [port for port in ports if port in self._keepers]
        if not ports:
            return
        _unplug(ports)
        names = [name for name in map(wiring.node_interface, ports) if Path("/sys/class/net", name).exists()]
        if names:
            doomed = [f"link set dev {name} group {_DOOMED_GROUP}" for name in names]
            run_batch("ip", lines=[*doomed, f"link delete group {_DOOMED_GROUP}"])
        for port in ports:
            self._keepers.pop(port).communicate()

    def end_programs(self, ports: Collection[int] | None = None) -> None:
        """Those that were started on these hosts, or on all. A keeper stays, for its cable's sake."""
        keepers = {
            keeper.pid for port, keeper in list(self._keepers.items()) if ports is None or port in ports
        }
        spaces = set(map(_network_of, keepers)) - {None, _network_of(os.getpid())}
        while spaces and (
            pids := [
                pid
                for pid in (int(entry.name) for entry in Path("/proc").glob("[0-9]*"))
                if pid not in keepers and _network_of(pid) in spaces
            ]
        ):
            for pid in pids:
                with suppress(ProcessLookupError):
                    os.kill(pid, signal.SIGKILL)

    def _add(self, hosts: Sequence[NodeHost]) -> None:
        for host in hosts:
            try:
                self._keepers[host.port] = subprocess.Popen(
                    ["mnexec", "-n", "sh", "-c", _KEEPER, "sdnplace-node", _own_settings(host)],
                    bufsize=0,
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                )
            except OSError as error:
                raise MachineError(f"Cannot start a host ({error.strerror}). Remove some slices.") from error
        self._await(hosts)
        run_batch(
            "ip",
            lines=(
                f"link add name {wiring.node_interface(host.port)} mtu {host.mtu} up type veth "
                f"peer name eth0 mtu {host.mtu} address {wiring.node_mac(host.node).hex(':')} "
                f"netns {self.pid(host.port)}"
                for host in hosts
            ),
        )
        for host in hosts:
            if (signal_to_go := self._keepers[host.port].stdin) is not None:
                signal_to_go.write(b"\n")
        self._await(hosts)
        _plug({host.port: host.site for host in hosts})

    def _await(self, hosts: Iterable[NodeHost]) -> None:
        for host in hosts:
            if (word := self._keepers[host.port].stdout) is None or not word.readline():
                raise MachineError("A slice's host did not start. See logs/testbed.log in the run's folder.")


def _own_settings(host: NodeHost) -> str:
    """Neighbours are fixed, since a meter that is overrun would drop ARP's own frames too."""
    lines = [
        f"address add {wiring.node_ip(host.node)}/{wiring.NODE_PREFIX_LENGTH} dev eth0",
        "link set dev lo up",
        "link set dev eth0 up",
        *(
            f"neighbour add {wiring.node_ip(other)} lladdr {wiring.node_mac(other).hex(':')} dev eth0"
            for other in range(host.nodes)
            if other != host.node
        ),
    ]
    return "".join(f"{line}\n" for line in lines)


def _network_of(pid: int) -> Path | None:
    try:
        return Path(f"/proc/{pid}/ns/net").readlink()
    except OSError:  # it has ended
        return None


def _plug(sites: Mapping[int, int]) -> None:
    words = ["ovs-vsctl"]
    for port, site in sites.items():
        name = wiring.node_interface(port)
        words += "--", "add-port", wiring.bridge_name(site), name
        words += "--", "set", "Interface", name, f"ofport_request={port}"
    # It reports a port that it could not open, but does not fail.
    if complaint := run(*words).stderr.strip():
        raise MachineError(f"A switch refused a slice's host: {complaint}")


def _unplug(ports: Iterable[int]) -> None:
    steps = (("--", "--if-exists", "del-port", wiring.node_interface(port)) for port in ports)
    run("ovs-vsctl", *(word for step in steps for word in step))
