"""BRITE's own output: a `Nodes:` and an `Edges:` section, in km, ms and Mbit/s."""

import re
from typing import Any

from placement.errors import InputError
from placement.network.bounds import require_size
from placement.network.formats.draft import Draft, Edge, Node
from placement.network.formats.lines import Line, word_lines
from placement.network.scenario import Scenario
from placement.network.text import Text, literal

_SECTION = re.compile(r"^[ \t]*+(nodes|edges)[ \t]*+:[ \t]*+\(?[ \t]*+(\d{1,18})?", re.IGNORECASE)
_SIZES = re.compile(r"(\d{1,18}+)\s++nodes\s*+,\s*+(\d{1,18}+)\s++edges", re.IGNORECASE)


def read(text: Text) -> Scenario:
    if sizes := _SIZES.search(text.content, 0, 4096):
        require_size(text.name, int(sizes[1]), int(sizes[2]))
    draft = Draft(text.name)
    section = None
    declared: dict[str, tuple[Line, int]] = {}
    for line in word_lines(text):
        if line.words[0][0].isalpha() and (heading := _SECTION.match(" ".join(line.words))):
            section = heading[1].lower()
            if heading[2]:
                declared[section] = line, int(heading[2])
        elif section == "nodes":
            draft.nodes.append(_node(line))
        elif section == "edges":
            draft.edges.append(_edge(line))
            draft.directed |= line.words[9:10] in (["D"], ["d"])
    if section != "edges":
        raise InputError(
            f"{text.name}: it has no `Edges:` section after its `Nodes:`. Copy the whole file again."
        )
    for section, (line, count) in declared.items():
        if count != (found := len(draft.nodes if section == "nodes" else draft.edges)):
            raise InputError(
                f"{line.where}: {count:,} {section} are announced, and {found:,} follow. "
                "Correct the count, or copy the file again if it was cut short."
            )
    return draft.scenario()


def _node(line: Line) -> Node:
    values = line.named(("id", "x", "y"), more=True)
    fields: dict[str, Any] = {"x": values["x"], "y": values["y"]}
    # Degrees follow from the links, and -1 is no autonomous system.
    if rest := {k: literal(w) for k, w in zip(("as", "type"), line.words[5:], strict=False) if w != "-1"}:
        fields["attributes"] = rest
    node = line.whole(0, "id")
    return Node(line.place, node, str(node), fields)


def _edge(line: Line) -> Edge:
    values = line.named(("id", "from", "to", "length", "delay", "bandwidth"), more=True)
    given = {"km": values["length"], "delay_ms": values["delay"], "bandwidth": values["bandwidth"]}
    # BRITE writes -1 for the delay of a link between autonomous systems.
    fields: dict[str, Any] = {name: value for name, value in given.items() if value != -1 or name == "km"}
    if len(line.words) > 8:
        fields["attributes"] = {"type": line.words[8]}
    return Edge(line.place, line.whole(1, "from"), line.whole(2, "to"), fields)
