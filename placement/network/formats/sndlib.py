"""What SNDlib's native, XML and topohub forms share: positions, link modules and the demand matrix."""

import math
from collections import Counter
from collections.abc import Hashable, Sequence

from placement.errors import InputError
from placement.network.formats.draft import Draft
from placement.network.scenario import Controller, Site
from placement.network.validation import shown


def require_version(version: str, where: str) -> None:
    if version.strip().partition(".")[0] != "1":
        raise InputError(
            f"{where}: SNDlib version {shown(version)} is not known. Give a file of version 1.0."
        )


def link_fields(installed: float, routing_cost: float, modules: Sequence[float]) -> dict[str, float]:
    """A link with no capacity installed is given the largest module that can be bought for it."""
    fields = {"unit_cost": routing_cost} if routing_cost else {}
    if bandwidth := installed or max(modules, default=0):
        fields["bandwidth"] = bandwidth
    return fields


def settle_positions(draft: Draft, geographic: bool | None = None) -> None:
    """Turns x and y into longitude and latitude. Unless the file says, they are degrees if they can be."""
    placed = [node.fields for node in draft.nodes if "x" in node.fields and "y" in node.fields]
    if geographic is None:
        geographic = all(abs(fields["x"]) <= 180 and abs(fields["y"]) <= 90 for fields in placed)
    if geographic:
        for fields in placed:
            fields["lon"], fields["lat"] = fields.pop("x"), fields.pop("y")
    elif placed:
        draft.notes.append(
            "its coordinates are not degrees, so they are planar, and one unit is taken as 1 km"
        )


def settle_demands(draft: Draft) -> None:
    """A site's demand is the traffic that enters there, with one request a second for each unit."""
    if not draft.traffic or not draft.nodes:
        return
    ends = [draft.ends(entry) for entry in draft.traffic]
    pairs = {(source, target) for source, target in ends if source != target}
    one_way = not any((target, source) in pairs for source, target in pairs)
    entering: Counter[Hashable] = Counter()
    for entry, (source, target) in zip(draft.traffic, ends, strict=True):
        for end in {source, target} if one_way else {source}:
            # A negative volume is refused where it stands, not in the sum.
            entering[end] += max(entry.fields["volume"], 0)
    for node in draft.nodes:
        node.fields["demand"] = float(f"{entering[node.id]:.12g}")
    how = "start or end" if one_way else "start"
    draft.notes.append(f"took each site's requests per second as the sum of the demands that {how} there")
    largest, usual = max(entering.values()), Controller().capacity
    if largest > usual and math.isfinite(total := entering.total()):
        sites_served = usual / Site.model_fields["demand"].default
        capacity = math.ceil(max(largest, total / len(draft.nodes) * sites_served))
        draft.sections["controller"] = {"capacity": capacity}
        draft.notes.append(
            "as a demand exceeds the default controller.capacity, "
            f"that is {capacity:,} unless --set changes it"
        )
