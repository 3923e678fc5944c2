"""What every reader of another tool's format builds: nodes and edges as found, before repair."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from placement.errors import InputError, suggestion
from placement.network.bounds import require_size
from placement.network.links import merge_links
from placement.network.names import SiteNames
from placement.network.scenario import Scenario
from placement.network.text import is_number
from placement.network.validation import FieldPath, counted, listed, shown, validated


class Node(NamedTuple):
    place: str
    id: Hashable
    label: str
    fields: dict[str, Any]


class Edge(NamedTuple):
    place: str
    source: Hashable
    target: Hashable
    fields: dict[str, Any]


@dataclass
class Draft:
    """`fields` hold what a `Site` or `Link` takes, and `sections` the rest of the scenario.

    A `place`, such as "line 12", finds a record in the file called `origin`.
    """

    origin: str
    nodes: list[Node] = field(default_factory=list)
    edges: list[Edge] = field(default_factory=list)
    traffic: list[Edge] = field(default_factory=list)
    sections: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    directed: bool = False

    def where(self, place: str) -> str:
        return f"{self.origin}, {place}"

    def scenario(self) -> Scenario:
        require_size(self.origin, len(self.nodes), len(self.edges))
        if not self.nodes:
            raise InputError(f"{self.origin}: there are no nodes in it. Give a network with at least one.")
        names = self._names()
        document = {
            **self.sections,
            "sites": [{**node.fields, "name": names[node.id]} for node in self.nodes],
            "links": [self._between(edge, names) for edge in self.edges],
            "repairs": self.notes,
        }
        if self.traffic:
            document["traffic_matrix"] = [self._between(entry, names) for entry in self.traffic]
        return merge_links(validated(Scenario, document, self._place), self.directed)

    def _names(self) -> dict[Hashable, str]:
        """Each node's label. A label that is taken gains a number."""
        labels = {node.label for node in self.nodes}
        uses: dict[str, int] = {}
        names: dict[Hashable, str] = {}
        renamed = []
        for node in self.nodes:
            if node.id in names:
                raise InputError(
                    f"{self.where(node.place)}: an earlier node has the id {shown(node.id)} too. "
                    "Give each node its own."
                )
            name = node.label
            uses[node.label] = uses.get(node.label, 0) + 1
            if uses[node.label] > 1:
                while (name := f"{node.label} ({uses[node.label]})") in labels:
                    uses[node.label] += 1
                renamed.append(name)
            names[node.id] = name
        if renamed:
            self.notes.append(
                f"renamed {counted(len(renamed), 'site')} whose name was taken: {listed(renamed)}"
            )
        return names

    def _between(self, edge: Edge, names: dict[Hashable, str]) -> dict[str, Any]:
        a, b = self.ends(edge)
        return {**edge.fields, "a": names[a], "b": names[b]}

    def ends(self, edge: Edge) -> tuple[Hashable, Hashable]:
        """The ids of the edge's nodes, as the nodes spell them. Call it only once every node is added."""
        a, b, ids = edge.source, edge.target, self._ids
        return a if a in ids else self._node_like(a, edge), b if b in ids else self._node_like(b, edge)

    @cached_property
    def _ids(self) -> set[Hashable]:
        return {node.id for node in self.nodes}

    @cached_property
    def _text_ids(self) -> SiteNames:
        return SiteNames(node.id for node in self.nodes if isinstance(node.id, str))

    def _node_like(self, end: Hashable, edge: Edge) -> str:
        """The one node that `end` names in another case or spacing."""
        if isinstance(end, str) and len(found := self._text_ids.matches(end)) == 1:
            return found[0]
        fix = "Add it, or correct the number."
        if not is_number(str(end)):
            fix = suggestion(str(end), (str(node.id) for node in self.nodes))
        raise InputError(f"{self.where(edge.place)}: there is no node {shown(end)}. {fix}")

    def _place(self, path: FieldPath) -> str:
        steps = [str(step) for step in path]
        if len(path) > 1 and isinstance(number := path[1], int):
            if path[0] == "sites":
                steps[:2] = [f"{self.nodes[number].place} ({shown(self.nodes[number].label)})"]
            elif number < len(records := self.edges if path[0] == "links" else self.traffic):
                steps[:2] = [records[number].place]
        return ", ".join((self.origin, *steps))
