"""eCPPSolver's generator form: a random connected network, drawn from the ranges in the file."""

import itertools
import math
import random

from placement.errors import InputError
from placement.network.bounds import MAX_NUMBER, require_size
from placement.network.formats.draft import Draft, Edge, Node
from placement.network.formats.xml_tree import Element
from placement.network.geometry import great_circle_km
from placement.network.scenario import Scenario
from placement.network.text import Text, whole_number

_SAMPLES = 10
_ANY = (0.0, MAX_NUMBER)
# Each field, with the name of its range in the file and the bounds of that range.
_SITE = {
    "lat": ("Latitude", (-90.0, 90.0)),
    "lon": ("Longitude", (-180.0, 180.0)),
    "demand": ("SwitchRequestFrequency", _ANY),
    "price_per_joule": ("Cost", _ANY),
    "processing_s": ("SwitchPacketProcessingTime", _ANY),
    "switch_idle_watts": ("SwitchStaticPower", _ANY),
    "switch_joules_per_request": ("SwitchPacketProcessingEnergy", _ANY),
}
_LINK = {"km_per_second": ("LightSpeed", (1.0, MAX_NUMBER)), "joules_per_bit_km": ("EnergyPerBitPerKm", _ANY)}
_CONTROLLER = {
    "idle_watts": ("ControllerStaticPower", _ANY),
    "joules_per_request": ("ControllerPacketProcessingEnergy", _ANY),
    "processing_s": ("ControllerPacketProcessingTime", _ANY),
}

Ranges = dict[str, tuple[float, float]]


def generated(text: Text, root: Element, chance: random.Random) -> Draft:
    where = text.line(root.line)
    sites, links = (
        whole_number(root.required(name, text).strip(), where, name) for name in ("nNodes", "nEdges")
    )
    require_size(where, sites, links)
    if not sites - 1 <= links <= (most := sites * (sites - 1) // 2):
        raise InputError(f"{where}: nEdges is {links}. To connect {sites} nodes, give {sites - 1} to {most}.")
    site, link, controller = (_ranges(text, root, fields) for fields in (_SITE, _LINK, _CONTROLLER))
    bits = root.number("avgMsgSize", text)

    def draw(ranges: Ranges) -> dict[str, float]:
        return {field: min(high, chance.uniform(low, high)) for field, (low, high) in ranges.items()}

    draft = Draft(text.name, [Node(root.place, i, str(i), draw(site)) for i in range(sites)])
    for a, b in _connected_pairs(sites, links, chance):
        one, other, medium = draft.nodes[a].fields, draft.nodes[b].fields, draw(link)
        km = great_circle_km(one["lat"], one["lon"], other["lat"], other["lon"])
        fields = {
            "delay_ms": km / medium["km_per_second"] * 1e3,
            "joules_per_message": km * medium["joules_per_bit_km"] * bits,
        }
        draft.edges.append(Edge(root.place, a, b, fields))
    given = "controllerresponsefrequency" in root.attributes
    capacity = root.number("controllerResponseFrequency", text) if given else -1
    draft.sections = {"controller": {"capacity": capacity, **draw(controller)}, "limits": {"total_rtt_s": -1}}
    return draft


def with_sampled_limits(scenario: Scenario, fields: list[str], chance: random.Random) -> Scenario:
    """Sets `capacity` or `total_rtt_s` to the least that ten random assignments need, as eCPPSolver does."""
    if not fields:
        return scenario
    choices = {site.name: [(site.name, 0.0)] for site in scenario.sites}
    for link in scenario.links:
        rtt_s = 2e-3 * (link.delay_ms or 0)
        choices[link.a].append((link.b, rtt_s))
        choices[link.b].append((link.a, rtt_s))
    processing = sum(
        (site.processing_s or 0) + (scenario.controller.processing_s or 0) for site in scenario.sites
    )
    capacity = total_rtt_s = MAX_NUMBER
    for _ in range(_SAMPLES):
        picks = [chance.choice(choices[site.name]) for site in scenario.sites]
        loads = dict.fromkeys(choices, 0.0)
        for site, (controller, _rtt_s) in zip(scenario.sites, picks, strict=True):
            loads[controller] += site.demand
        capacity = min(capacity, max(loads.values()) or 1.0)
        total_rtt_s = min(total_rtt_s, processing + math.fsum(rtt_s for _, rtt_s in picks))
    for section, field, value in (
        ("controller", "capacity", capacity),
        ("limits", "total_rtt_s", total_rtt_s),
    ):
        if field in fields:
            note = f"set {section}.{field} to {value:.6g}, the least that {_SAMPLES} random assignments need"
            scenario = scenario.repaired(
                note, **{section: getattr(scenario, section).model_copy(update={field: value})}
            )
    return scenario


def _ranges(text: Text, root: Element, fields: dict[str, tuple[str, tuple[float, float]]]) -> Ranges:
    ranges = {}
    for field, (name, (least, most)) in fields.items():
        low, high = ranges[field] = root.number(f"min{name}", text), root.number(f"max{name}", text)
        if not least <= low <= high <= most:
            raise InputError(
                f"{text.line(root.line)}: min{name} is {low:g} and max{name} is {high:g}. "
                f"Give them in rising order, from {least:g} to {most:g}."
            )
    return ranges


def _connected_pairs(sites: int, links: int, chance: random.Random) -> list[tuple[int, int]]:
    """A random tree, then random pairs."""
    pairs = {(chance.randrange(site), site) for site in range(1, sites)}
    if links > sites * (sites - 1) // 4:
        # Nearly every draw would be a pair that is taken.
        free = [pair for pair in itertools.combinations(range(sites), 2) if pair not in pairs]
        pairs.update(chance.sample(free, links - len(pairs)))
    while len(pairs) < links:
        a, b = sorted(chance.sample(range(sites), 2))
        pairs.add((a, b))
    return sorted(pairs)
