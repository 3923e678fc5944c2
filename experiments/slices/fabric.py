"""What the authority's decisions are carried out on: a testbed's hosts, links and switches."""

from collections.abc import Collection, Sequence
from pathlib import Path

from experiments.slices.report import Down
from mininet_topos.cpu_groups import CpuGroups
from mininet_topos.network import EmulatedNetwork
from mininet_topos.slice_hosts import NodeHost, SliceHosts
from placement.errors import InputError, suggestion
from ryu_apps.operator_client import Operator
from ryu_apps.protocol.slices import Slice, SliceNode

_PATIENCE_S = 15.0  # ten times what a failover takes


class LiveFabric:
    def __init__(self, network: EmulatedNetwork, operator: Operator, cpu_groups: CpuGroups) -> None:
        self._network, self._operator, self._cpu_groups = network, operator, cpu_groups
        self._names = [switch.name for switch in operator.config.switches]
        self._number = {name: number for number, name in enumerate(self._names)}
        self._hosts = SliceHosts()

    def down_links(self) -> Down:
        return frozenset(frozenset((self._names[a], self._names[b])) for a, b in self._network.down_links())

    def build(self, slices: Sequence[Slice]) -> None:
        self._hosts.add(
            [
                NodeHost(self._number[node.site], node.port, number, len(each.nodes))
                for each in slices
                for number, node in enumerate(each.nodes)
            ]
        )

    def move(self, old: Slice, new: Slice) -> None:
        self._hosts.move({node.port: self._number[node.site] for node in new.nodes if node not in old.nodes})

    def dismantle(self, slices: Sequence[Slice]) -> None:
        ports = [node.port for each in slices for node in each.nodes]
        self._hosts.remove(ports)
        for port in ports:
            self._cpu_groups.close(str(port))

    def unconfirmed(self, sites: Collection[str], revision: int) -> list[str]:
        return self._operator.await_slices(sites, revision, _PATIENCE_S)

    def pid(self, slice_: Slice, node: str) -> int:
        try:
            return self._hosts.pid(_node(slice_, node).port)
        except KeyError:
            raise InputError(f"The slice {slice_.name!r} has just been removed. Add it again.") from None

    def cpu_group(self, slice_: Slice, node: str) -> Path | None:
        """The file by which a program joins the node's share of the CPU."""
        found = _node(slice_, node)
        return self._cpu_groups.open(str(found.port), found.cpu, slice_.cap_cpu)

    def leave_no_trace(self) -> None:
        """Of all that slices use, only control groups do not end with the testbed's namespaces."""
        self._hosts.end_programs()
        self._cpu_groups.clear()


def _node(slice_: Slice, name: str) -> SliceNode:
    nodes = {node.name: node for node in slice_.nodes}
    if name not in nodes:
        raise InputError(f"The slice {slice_.name!r} has no node {name!r}. {suggestion(name, nodes)}")
    return nodes[name]
