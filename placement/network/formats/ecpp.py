"""eCPPSolver's XML: the explicit form here, and the generator form in `ecpp_generator`."""

import random

from placement.errors import InputError, suggestion
from placement.network.formats.draft import Draft, Edge, Node
from placement.network.formats.ecpp_generator import generated, with_sampled_limits
from placement.network.formats.xml_tree import Element
from placement.network.scenario import Channel, Scenario
from placement.network.text import Text, whole_number
from placement.network.validation import counted, shown

# In place of the capacity or the total latency, this asks for one that random assignments can meet.
_SAMPLED = -1

_NODE = {
    "freq": "demand",
    "cost": "price_per_joule",
    "procTime": "processing_s",
    "staticPower": "switch_idle_watts",
    "procEnergy": "switch_joules_per_request",
}
_EDGE = {"node1": "a", "node2": "b", "propTime": "delay_s", "energyCost": "joules_per_message"}
_CONTROLLER = {
    "freq": "capacity",
    "staticPower": "idle_watts",
    "procEnergy": "joules_per_request",
    "procTime": "processing_s",
}
_LIMITS = {"maxTotalLatency": "total_rtt_s", "maxSingleLatency": "switch_rtt_s"}
_TAGS = ("nodes", "edges", "node", "edge", "controller", *_LIMITS)


def read(text: Text, root: Element) -> Scenario:
    seed = whole_number(root.attributes.get("seed", "0").strip(), text.line(root.line), "seed")
    chance = random.Random(seed)
    if root.attributes.get("autogen", "").strip().lower() in ("true", "1"):
        draft = generated(text, root, chance)
        draft.notes.append(
            f'drew this network with seed {seed}; add seed="{seed + 1}" to <settings> for another'
        )
    else:
        draft = _explicit(text, root)
    # Its model: a switch reaches only its neighbours, and every request is answered.
    draft.sections["channel"] = {"reach": "adjacent", "per_link": True}
    controller, limits = draft.sections["controller"], draft.sections["limits"]
    controller["reply_probability"] = 1.0
    asked = []
    for section, field in ((controller, "capacity"), (limits, "total_rtt_s")):
        if section.get(field) == _SAMPLED:
            del section[field]
            asked.append(field)
    return with_sampled_limits(draft.scenario(), asked, chance)


def _explicit(text: Text, root: Element) -> Draft:
    _refuse_unknown(text, root, "element", [child.tag for child in root.children], _TAGS)
    draft = Draft(text.name)
    for number, node in enumerate(root.descendants("node")):
        draft.nodes.append(Node(node.place, number, str(number), _fields(text, node, _NODE)))
    _add_edges(text, root, draft)
    if (controller := root.first("controller")) is None:
        raise InputError(
            f"{text.line(root.line)}: <settings> has no <controller>. "
            'Add one, or autoGen="True" to draw a network.'
        )
    draft.sections["controller"] = _fields(text, controller, _CONTROLLER)
    draft.sections["limits"] = {
        field: limit.number("value", text) for tag, field in _LIMITS.items() if (limit := root.first(tag))
    }
    return draft


def _add_edges(text: Text, root: Element, draft: Draft) -> None:
    directions: dict[tuple[float, float], tuple[Element, dict[str, float]]] = {}
    for edge in root.descendants("edge"):
        fields = _fields(text, edge, _EDGE)
        if min(fields.values()) < 0:
            name = next(name for name, field in _EDGE.items() if fields[field] < 0)
            raise InputError(f"{text.line(edge.line)}, {name}: this is negative. Give 0 or more.")
        # As in eCPPSolver, the last edge in one direction counts.
        directions[fields["a"], fields["b"]] = edge, fields
    km_per_second, two_way = Channel().km_per_second, 0
    for a, b in list(directions):
        if (a, b) not in directions:
            continue
        edge, there = directions.pop((a, b))
        _, back = directions.pop((b, a), (edge, there))
        two_way += back is not there
        # The mean keeps the time and energy of a round trip.
        seconds, joules = ((there[field] + back[field]) / 2 for field in ("delay_s", "joules_per_message"))
        link = {"km": seconds * km_per_second, "delay_ms": seconds * 1e3, "joules_per_message": joules}
        source, target = (int(end) if end.is_integer() else end for end in (a, b))
        draft.edges.append(Edge(edge.place, source, target, {k: _tidy(v) for k, v in link.items()}))
    draft.notes.append(f"took each link's length as its propTime at {km_per_second:,.0f} km/s")
    if two_way:
        draft.notes.append(f"gave {counted(two_way, 'link')} the mean figures of their two directions")


def _fields(text: Text, element: Element, names: dict[str, str]) -> dict[str, float]:
    _refuse_unknown(text, element, "attribute", list(element.attributes), tuple(names))
    return {field: element.number(name, text) for name, field in names.items()}


def _refuse_unknown(
    text: Text, element: Element, kind: str, found: list[str], known: tuple[str, ...]
) -> None:
    folded = {name.lower() for name in known}
    for name in found:
        if name not in folded:
            raise InputError(
                f"{text.line(element.line)}: <{element.tag}> takes no {kind} {shown(name)}. "
                f"{suggestion(name, known)}"
            )


def _tidy(value: float) -> float:
    """Without the last digit's noise from a change of unit."""
    return float(f"{value:.15g}")
