"""SNDlib's XML format."""

from placement.errors import InputError
from placement.network.formats.draft import Draft, Edge, Node
from placement.network.formats.sndlib import link_fields, require_version, settle_demands, settle_positions
from placement.network.formats.xml_tree import Element
from placement.network.scenario import Scenario
from placement.network.text import Text, number


def read(text: Text, root: Element) -> Scenario:
    def word(parent: Element, tag: str) -> str:
        if (child := parent.first(tag)) is None:
            raise InputError(f"{text.line(parent.line)}: <{parent.tag}> has no <{tag}>. Add it.")
        return child.text.strip()

    def amount(parent: Element, tag: str) -> float:
        return number(word(parent, tag), text.line(parent.line), f"<{tag}>")

    require_version(root.attributes.get("version", "1.0"), text.line(root.line))
    draft = Draft(text.name)
    if meta := root.first("meta"):
        draft.sections["attributes"] = {child.tag: child.text.strip() for child in meta.children}
    for node in root.descendants("node"):
        name = node.required("id", text).strip()
        position = {axis: amount(node, axis) for axis in "xy"} if node.first("coordinates") else {}
        draft.nodes.append(Node(node.place, name, name, position))
    for link in root.descendants("link"):
        installed = link.first("preInstalledModule")
        fields = link_fields(
            amount(installed, "capacity") if installed else 0,
            amount(link, "routingCost") if link.first("routingCost") else 0,
            [amount(module, "capacity") for module in link.descendants("addmodule")],
        )
        draft.edges.append(Edge(link.place, word(link, "source"), word(link, "target"), fields))
    for demand in root.descendants("demand"):
        volume = {"volume": amount(demand, "demandValue")}
        draft.traffic.append(Edge(demand.place, word(demand, "source"), word(demand, "target"), volume))
    nodes = root.first("nodes")
    kind = nodes.attributes.get("coordinatestype", "").strip().lower() if nodes else ""
    settle_positions(draft, {"geographical": True, "pixel": False}.get(kind))
    settle_demands(draft)
    return draft.scenario()
