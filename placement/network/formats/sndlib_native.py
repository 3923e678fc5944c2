"""SNDlib's native text format: sections such as `NODES ( ... )`, with one record a line."""

import re
from collections.abc import Iterator

from placement.errors import InputError, suggestion
from placement.network.bounds import MAX_SITES, require_size
from placement.network.formats.draft import Draft, Edge, Node
from placement.network.formats.lines import Line, content_lines
from placement.network.formats.sndlib import link_fields, require_version, settle_demands, settle_positions
from placement.network.scenario import Scenario
from placement.network.text import Text, count_matches, number
from placement.network.validation import shown

_SECTIONS = ("META", "NODES", "LINKS", "DEMANDS", "ADMISSIBLE_PATHS")
_PLACED_NODE = re.compile(r"\n[ \t]*+[^\s(#]++ *+\( *+[-\d.]++ ++[-\d.]++ *+\) *+(?=\n)")
_LINK = "NAME ( SOURCE TARGET ) CAPACITY CAPACITY_COST ROUTING_COST SETUP_COST ( MODULE COST ... )"


def read(text: Text) -> Scenario:
    require_size(text.name, count_matches(_PLACED_NODE, text.content, MAX_SITES))
    draft = Draft(text.name)
    for section, line in _records(text):
        if section == "NODES":
            draft.nodes.append(_node(line))
            if len(draft.nodes) > MAX_SITES:
                require_size(text.name, len(draft.nodes))
        elif section == "LINKS":
            draft.edges.append(_link(line))
        elif section == "DEMANDS":
            draft.traffic.append(_demand(line))
        elif section == "META":
            name, _, value = " ".join(line.words).partition("=")
            draft.sections.setdefault("attributes", {})[name.strip()] = value.strip()
    settle_positions(draft)
    settle_demands(draft)
    return draft.scenario()


def _records(text: Text) -> Iterator[tuple[str, Line]]:
    section, opened, depth = None, 0, 0
    for line, content in content_lines(text):
        if section is None and content.startswith("?"):
            _check_header(content, text.line(line))
            continue
        words = content.replace("(", " ( ").replace(")", " ) ").split()
        if section is None:
            section, opened, depth = words[0].upper(), line, 1
            if section not in _SECTIONS or words[1:2] != ["("]:
                raise InputError(
                    f"{text.line(line)}: {shown(content)} starts no section, as `NODES (` does. "
                    + ("Add its bracket." if section in _SECTIONS else suggestion(section, _SECTIONS))
                )
            words = words[2:]
        # Free text, such as a META line, may hold a stray bracket.
        if section != "META" or words == [")"]:
            depth += words.count("(") - words.count(")")
        if record := words if depth > 0 else words[:-1]:
            yield section, Line(text, line, record)
        if depth <= 0:
            section = None
    if section is not None:
        raise InputError(
            f"{text.line(opened)}: {section} is never closed. Add its ), or copy the file again."
        )


def _check_header(content: str, where: str) -> None:
    kind = re.search(r"type\s*:\s*(\w+)", content, re.IGNORECASE)
    if kind and kind[1].lower() != "network":
        raise InputError(f"{where}: this is an SNDlib {kind[1][:40]} file. Give the network file instead.")
    if version := re.search(r"version\s*:\s*([\d.]+)", content, re.IGNORECASE):
        require_version(version[1], where)


def _node(line: Line) -> Node:
    match line.words:
        case [name] | [name, "(", ")"]:
            return Node(line.place, name, name, {})
        case [name, "(", x, y, ")"]:
            position = {
                "x": number(x, line.where, "the longitude"),
                "y": number(y, line.where, "the latitude"),
            }
            return Node(line.place, name, name, position)
    raise InputError(
        f"{line.where}: this is not a node. Write NAME ( LONGITUDE LATITUDE ), with no space in NAME."
    )


def _link(line: Line) -> Edge:
    match line.words:
        case [_, "(", source, target, ")"]:
            return Edge(line.place, source, target, {})
        case [_, "(", source, target, ")", capacity, _, routing, _, "(", *modules, ")"] if (
            len(modules) % 2 == 0
        ):
            fields = link_fields(
                number(capacity, line.where, "the capacity"),
                number(routing, line.where, "the routing cost"),
                [number(size, line.where, "a module's capacity") for size in modules[::2]],
            )
            return Edge(line.place, source, target, fields)
    raise InputError(f"{line.where}: this is not a link. Write {_LINK}.")


def _demand(line: Line) -> Edge:
    match line.words:
        case [_, "(", source, target, ")", _, volume, _]:
            return Edge(line.place, source, target, {"volume": number(volume, line.where, "the demand")})
    raise InputError(
        f"{line.where}: this is not a demand. "
        "Write NAME ( SOURCE TARGET ) 1 VALUE UNLIMITED, with no space in a name."
    )
