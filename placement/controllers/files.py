"""Placements as files: ours, another tool's JSON, or a table of switches and their controllers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from placement.controllers.catalog import ALGORITHMS
from placement.controllers.result import FORMAT, Placement
from placement.errors import InputError, suggestion
from placement.moved import moved_from
from placement.network.formats.documents import parse_json
from placement.network.headings import key
from placement.network.names import SiteNames
from placement.network.scenario import Scenario
from placement.network.table import read_table
from placement.network.text import Text, read_text
from placement.network.validation import require_format, shown

PlacementSource = Placement | Mapping[str, Any] | Sequence[str] | str | Path

__getattr__ = moved_from(__name__)

_SWITCH, _CONTROLLER, _BACKUP = ("switch", "site", "node", "name"), ("controller", "master"), ("backup",)
_SHAPES = 'Give "assignment": {"SWITCH": "CONTROLLER", ...}, or "controllers": ["SITE", ...].'


@dataclass(frozen=True)
class Proposal:
    """Anyone's placement, not yet checked. Either `assignment` or `controllers` may be empty."""

    origin: str
    assignment: dict[str, str] = field(default_factory=dict)
    controllers: list[str] = field(default_factory=list)
    backup: dict[str, str] = field(default_factory=dict)
    model: str | None = None
    objective: float | None = None
    options: Mapping[str, Any] = field(default_factory=dict)


def read_placement(source: PlacementSource, scenario: Scenario) -> Proposal:
    names = SiteNames(scenario.names)
    if isinstance(source, Placement):
        return _from_document(source.to_document(), "The placement", names)
    if not isinstance(source, str | Path):
        return _from_document(
            dict(source) if isinstance(source, Mapping) else list(source), "The placement", names
        )
    text = read_text(source)
    if text.content.lstrip()[0] in "[{" or text.name.lower().endswith(".json"):
        return _from_document(parse_json(text), text.name, names)
    return _from_table(text, names)


def _from_document(document: Any, origin: str, names: SiteNames) -> Proposal:
    def site(name: object, place: str) -> str:
        if isinstance(name, bool) or not isinstance(name, str | int):
            raise InputError(f"{origin}, {place}: {shown(name)} is no site's name. Write the name in quotes.")
        return names.find(str(name), f"{origin}, {place}")

    def pairs(section: str) -> dict[str, str]:
        given, found = document.get(section) or {}, dict[str, str]()
        if not isinstance(given, Mapping):
            raise InputError(
                f'{origin}, {section}: this must be an object, such as {{"SWITCH": "CONTROLLER"}}.'
            )
        for switch, host in given.items():
            _assign(found, site(switch, section), site(host, f"{section} of {shown(switch)}"), origin)
        return found

    if isinstance(document, list):
        document = {"controllers": document}
    if not isinstance(document, dict):
        raise InputError(f"{origin}: this is not a placement. {_SHAPES}")
    if "format" not in document and not any(isinstance(value, Mapping | list) for value in document.values()):
        document = {"assignment": document}
    require_format(document, FORMAT, origin)
    listed, options = document.get("controllers") or [], document.get("options")
    if not isinstance(listed, list):
        raise InputError(f'{origin}, controllers: this must be a list, such as ["Chicago", "Denver"].')
    objective, model = document.get("objective"), document.get("model")
    model = model.strip().lower() if isinstance(model, str) else model
    if model is not None and str(model) not in ALGORITHMS:
        raise InputError(f"{origin}, model: {shown(model)} is no model. {suggestion(str(model), ALGORITHMS)}")
    proposal = Proposal(
        origin,
        pairs("assignment"),
        list(dict.fromkeys(site(name, "controllers") for name in listed)),
        pairs("backup"),
        model,
        objective if isinstance(objective, int | float) else None,
        options if isinstance(options, dict) else {},
    )
    if not (proposal.assignment or proposal.controllers):
        raise InputError(f"{origin}: this names no controller. {_SHAPES}")
    return proposal


def _assign(assignment: dict[str, str], switch: str, host: str, where: str) -> None:
    if assignment.setdefault(switch, host) != host:
        raise InputError(
            f"{where}: {shown(switch)} already has {shown(assignment[switch])}. Keep one of the two."
        )


def _from_table(text: Text, names: SiteNames) -> Proposal:
    def column(cells: list[str], headings: Sequence[str]) -> int | None:
        keys = [key(cell) for cell in cells]
        return next((keys.index(heading) for heading in headings if heading in keys), None)

    def is_header(cells: list[str]) -> bool:
        return None not in (column(cells, _SWITCH), column(cells, _CONTROLLER))

    table = read_table(text, "`switch,controller`", is_header)
    switches, hosts, backups = (column(table.header.cells, each) for each in (_SWITCH, _CONTROLLER, _BACKUP))
    assert switches is not None
    proposal = Proposal(text.name)
    for row in table.rows:
        switch = names.find(row.cells[switches], table.place(row, switches))
        for found, at in ((proposal.assignment, hosts), (proposal.backup, backups)):
            if at is not None and (row.cells[at] or at == hosts):
                _assign(found, switch, names.find(row.cells[at], table.place(row, at)), text.line(row.line))
    return proposal
