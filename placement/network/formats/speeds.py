"""Link speeds in Mbit/s, from the Topology Zoo's attributes and from labels such as `OC-48` or `2x10Gb/s`."""

import re
from collections.abc import Mapping

from placement.network.text import is_number

_PREFIXES = {"k": 1e-3, "m": 1.0, "g": 1e3, "t": 1e6}
# Rounded as the Zoo rounds them where it gives both the carrier and the speed.
_CARRIERS = {
    **dict.fromkeys(("t1", "ds1"), 1.544),
    "e1": 2.0,
    "e3": 34.0,
    **dict.fromkeys(("t3", "ds3"), 45.0),
    **dict.fromkeys(("oc3", "stm1"), 155.0),
    **dict.fromkeys(("oc12", "stm4"), 622.0),
    **dict.fromkeys(("oc48", "stm16"), 2500.0),
    **dict.fromkeys(("oc192", "stm64"), 10_000.0),
    **dict.fromkeys(("oc768", "stm256"), 40_000.0),
}
_SPEED = re.compile(
    r"(?<![\w.])(?:(?P<before>\d+) ?[x*] ?)?"
    r"(?:(?P<amount>\d+(?:\.\d+)?) ?(?P<prefix>[kmgt])(?:bit/s|bps|b/s|bs|be|b|e)?"
    r"|(?P<carrier>(?:oc|stm|ds|t|e)-?\d+)c?)"
    r"(?: ?x ?(?P<after>\d+))?(?!\w)"
)
_VAGUE = re.compile(r"[<>+]|\d ?[-/] ?\d|less|more|below|n\*")


def zoo_speed(attributes: Mapping[str, object]) -> float | None:
    raw, amount = str(attributes.get("LinkSpeedRaw")), str(attributes.get("LinkSpeed"))
    if is_number(raw):
        return float(raw) / 1e6
    scale = _PREFIXES.get(str(attributes.get("LinkSpeedUnits")).lower())
    return float(amount) * scale if scale and is_number(amount) else None


def speed_in_label(label: str) -> float | None:
    """The one speed that `label` names. A range, a ceiling or a choice of speeds names none."""
    label = label.lower()
    if len(label) > 200 or _VAGUE.search(label):
        return None
    speeds = set()
    for found in _SPEED.finditer(label):
        if found["carrier"]:
            each = _CARRIERS.get(found["carrier"].replace("-", ""))
        else:
            each = float(found["amount"]) * _PREFIXES[found["prefix"]]
        if each:
            speeds.add(each * int(found["before"] or found["after"] or 1))
    return speeds.pop() if len(speeds) == 1 else None
