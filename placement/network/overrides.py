"""`--set`: overrides one field, such as `controller.capacity=1250` or `sites.Chicago.demand=80`."""

from collections.abc import Iterable
from typing import TypeVar

from placement.errors import InputError, suggestion
from placement.network.names import SiteNames
from placement.network.scenario import (
    SECTIONS,
    Link,
    Part,
    Scenario,
    Site,
)
from placement.network.text import is_number
from placement.network.validation import shown, validated
from placement.units import JOULES_PER_KWH

P = TypeVar("P", bound=Part)

_SECTIONS: dict[str, type[Part]] = {**SECTIONS, "sites": Site, "links": Link}
_PER_KWH = "sites.price_per_kwh"
_FIELDS = [
    *(
        f"{section}.{field}"
        for section, model in _SECTIONS.items()
        for field in model.model_fields
        if field not in ("name", "a", "b", "attributes")
    ),
    _PER_KWH,
]
_WORDS = {"true": True, "false": False, "none": None, "null": None}


def apply_overrides(scenario: Scenario, overrides: Iterable[str]) -> Scenario:
    """`scenario` with each `FIELD=VALUE` applied in turn. The value `none` takes a field away."""
    last = ""
    for override in [overrides] if isinstance(overrides, str) else overrides:
        last = f"--set {override}"
        scenario = _apply(scenario, override, last)
    # Only now, as a site's lat and lon are set one after the other.
    return validated(Scenario, dict(scenario), last) if last else scenario


def _apply(scenario: Scenario, override: str, where: str) -> Scenario:
    target, equals, word = (part.strip() for part in override.rpartition("="))
    if not equals or not word:
        raise InputError(f"{where}: write FIELD=VALUE, such as controller.capacity=1250.")
    if override.partition("=")[0].strip() == "name":
        return scenario.repaired(name=override.partition("=")[2].strip())
    section, _, rest = target.partition(".")
    site, _, field = rest.rpartition(".")
    section, field = section.lower(), field.lower()
    if f"{section}.{field}" not in _FIELDS or (site and section != "sites"):
        same = [known for known in _FIELDS if known.endswith("." + target.rpartition(".")[2].lower())]
        offer = suggestion(f"{section}.{field}", same if len(same) == 1 else _FIELDS)
        raise InputError(f"{where}: there is no field {shown(target)}. {offer}")
    value = float(word) if is_number(word) else _WORDS.get(word.lower(), word.lower())
    if field == "domain" and value is not None:
        value = word
    if f"{section}.{field}" == _PER_KWH:
        field, value = "price_per_joule", value / JOULES_PER_KWH if isinstance(value, float) else value
    parts = getattr(scenario, section)
    if site:
        name = SiteNames(scenario.names).find(site, where)
        parts = tuple(_set(part, field, value, where) if part.name == name else part for part in parts)
    elif isinstance(parts, tuple):
        parts = tuple(_set(part, field, value, where) for part in parts)
    else:
        parts = _set(parts, field, value, where)
    return scenario.repaired(**{section: parts})


def _set(part: P, field: str, value: object, where: str) -> P:
    document = {**part.model_dump(exclude_unset=True), field: value}
    if value is None:
        del document[field]
    return validated(type(part), document, lambda _: where)
