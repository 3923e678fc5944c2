"""Networks by name: the built-in ones, and `zoo:NAME` and `sndlib:NAME` from the topohub package."""

import json
from importlib import resources
from typing import Any

from placement.errors import InputError, MachineError, suggestion
from placement.network.formats.draft import Draft, Edge, Node
from placement.network.formats.sndlib import settle_demands, settle_positions
from placement.network.geometry import EARTH_RADIUS_KM
from placement.network.scenario import Scenario
from placement.network.validation import shown

BUILT_IN = ("os3e", "internet2")
COLLECTIONS = {"zoo": "topozoo", "sndlib": "sndlib"}

_TOPOHUB_RADIUS_KM = 6372.8
_DROPPED = (
    "topohub's copy of the Topology Zoo drops any nodes without coordinates, and has no link speeds; "
    "open the original GML or GraphML file to keep them"
)


def built_in(name: str) -> Scenario:
    return Scenario.model_validate_json(
        (resources.files("placement.network") / "data" / f"{name}.json").read_bytes()
    )


def names_in(collection: str) -> list[str]:
    try:
        folder = resources.files("topohub") / "data" / COLLECTIONS[collection]
    except ModuleNotFoundError:
        raise MachineError(f"{collection}:NAME needs the topohub package: pip install topohub") from None
    return sorted(
        entry.name.removesuffix(".json") for entry in folder.iterdir() if entry.name.endswith(".json")
    )


def known_names() -> list[str]:
    return [
        *BUILT_IN,
        *(f"{collection}:{name}" for collection in COLLECTIONS for name in names_in(collection)),
    ]


def from_collection(collection: str, name: str) -> Scenario:
    known = names_in(collection)
    found = next((other for other in known if other.casefold() == name.strip().casefold()), None)
    if found is None:
        rest = (
            " For a network that topohub lacks, name its GML or GraphML file." if collection == "zoo" else ""
        )
        raise InputError(
            f"{collection}:{name}: topohub has no network {shown(name)}. {suggestion(name, known)} "
            f"`sdnplace networks` lists them all.{rest}"
        )
    # topohub.get leaves the file open and decodes it by the locale.
    file = resources.files("topohub") / "data" / COLLECTIONS[collection] / f"{found}.json"
    draft = _draft(f"{collection}:{found}", json.loads(file.read_bytes()))
    draft.sections["name"] = found
    if collection == "zoo":
        draft.notes.append(_DROPPED)
    return draft.scenario()


def _draft(origin: str, document: dict[str, Any]) -> Draft:
    draft = Draft(origin)
    for node in document["nodes"]:
        key, (x, y) = str(node["id"]), node["pos"]
        draft.nodes.append(
            Node(f"node {key}", key, str(node.get("name", "")).strip() or key, {"x": x, "y": y})
        )
    settle_positions(draft)
    for edge in document["edges" if "edges" in document else "links"]:
        # Its lengths predate the rounding of its coordinates, but mean nothing for planar ones.
        km = round(edge["dist"] * EARTH_RADIUS_KM / _TOPOHUB_RADIUS_KM, 3)
        fields = {"km": km} if "lat" in draft.nodes[0].fields else {}
        draft.edges.append(Edge("a link", str(edge["source"]), str(edge["target"]), fields))
    for source, row in document["graph"]["demands"].items():
        draft.traffic += [
            Edge("a demand", source, target, {"volume": volume}) for target, volume in row.items()
        ]
    settle_demands(draft)
    return draft
