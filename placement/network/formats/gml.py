"""GML, as the Topology Zoo, NetworkX, igraph and Virne write it.

NetworkX's reader stops at the Zoo's repeated labels and undeclared parallel links, and names no line.
"""

import html
import re
from collections.abc import Hashable
from typing import Any

from placement.errors import InputError
from placement.network.bounds import MAX_DEPTH, MAX_LINKS, MAX_SITES, require_size, too_deep
from placement.network.formats.attributed import attributed_draft
from placement.network.scenario import Scenario
from placement.network.text import Text, count_matches, literal
from placement.network.validation import shown

_ITEM = re.compile(
    r"""(?:\s++|\#[^\n]*+)*+
    (?: (?P<key>[^\W\d][\w.-]*+) (?:\s++|\#[^\n]*+)*+
        (?: (?P<open>\[) | "(?P<string>[^"]*+)" | (?P<word>[^\s\[\]"\#]++) )
      | (?P<close>\]) | (?P<end>\Z) | (?P<other>\S++) )""",
    re.VERBOSE,
)
_ENTITY = re.compile(r"&(?:#\d{1,7}|#[xX][0-9a-fA-F]{1,6}|[a-zA-Z]\w{1,30});")
_NODE, _EDGE = re.compile(r"node\s*+\["), re.compile(r"edge\s*+\[")
_STRUCTURE = {"graph", "node", "edge", "id", "label", "source", "target", "directed"}


class _Block(dict[str, Any]):
    """The keys between one pair of brackets. A repeated key holds a list."""

    __slots__ = ("line",)

    def __init__(self, line: int) -> None:
        self.line = line

    def add(self, key: str, value: object) -> None:
        if key not in self:
            self[key] = value
        elif isinstance(self[key], list):
            self[key].append(value)
        else:
            self[key] = [self[key], value]


def read(text: Text) -> Scenario:
    require_size(text.name, sites=count_matches(_NODE, text.content, MAX_SITES))
    require_size(text.name, links=count_matches(_EDGE, text.content, MAX_LINKS))
    graphs = _blocks(text, _parse(text), "graph")
    if len(graphs) != 1:
        raise InputError(f"{text.name}: it holds {len(graphs)} `graph [ ]` blocks. Give a file with one.")
    graph = graphs[0]
    nodes = [(f"line {node.line}", _id(text, node, "id"), node) for node in _blocks(text, graph, "node")]
    edges = [
        (f"line {edge.line}", _id(text, edge, "source"), _id(text, edge, "target"), edge)
        for edge in _blocks(text, graph, "edge")
    ]
    return attributed_draft(text.name, graph, nodes, edges, graph.get("directed") == 1).scenario()


def _parse(text: Text) -> _Block:
    content, blocks = text.content, [_Block(1)]
    line, counted_to = 1, 0
    for item in _ITEM.finditer(content):
        kind, key = item.lastgroup, item["key"]
        # The Zoo's graphs have a `Source`, which is no edge's source.
        if key and key.lower() in _STRUCTURE and (len(blocks) != 2 or key.lower() != "source"):
            key = key.lower()
        if kind == "word":
            # A label is text even without quotes: 007 is not 7.
            blocks[-1].add(key, item["word"] if key == "label" else literal(item["word"]))
        elif kind == "string":
            blocks[-1].add(key, _unescaped(item["string"]))
        elif kind == "open":
            line += content.count("\n", counted_to, item.start("key"))
            counted_to = item.start("key")
            if len(blocks) > MAX_DEPTH:
                raise too_deep(text.line(line))
            blocks.append(_Block(line))
            blocks[-2].add(key, blocks[-1])
        elif kind == "close" and len(blocks) > 1:
            blocks.pop()
        elif kind != "end":
            assert kind is not None
            raise InputError(
                f"{text.at(item.start(kind))}: {shown(item[kind])} is out of place. "
                "GML is pairs of a key and "
                "a value: check the quotes and brackets here and above."
            )
    if len(blocks) > 1:
        raise InputError(
            f"{text.line(blocks[-1].line)}: this [ is never closed. Add its ], or copy the file again if it "
            "was cut short."
        )
    return blocks[0]


def _unescaped(string: str) -> str:
    """Only entities with their semicolon, as the Zoo has names such as `C&NLMAN`."""
    return _ENTITY.sub(lambda entity: html.unescape(entity[0]), string) if "&" in string else string


def _blocks(text: Text, parent: _Block, key: str) -> list[_Block]:
    found = parent.pop(key, [])
    blocks = found if isinstance(found, list) else [found]
    if not all(isinstance(block, _Block) for block in blocks):
        raise InputError(
            f"{text.line(parent.line)}: a `{key}` in this block has no [ ]. Write `{key} [ ... ]`."
        )
    return blocks


def _id(text: Text, block: _Block, key: str) -> Hashable:
    value = block.get(key)
    if not isinstance(value, int | float | str):
        raise InputError(f"{text.line(block.line)}: this block needs exactly one `{key}`. Write `{key} 7`.")
    return str(value)
