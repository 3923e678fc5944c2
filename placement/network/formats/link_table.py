"""A table of links, one a row: `a,b` and any of `km`, `bandwidth`, `delay_ms` and `unit_cost`."""

import re

from placement.errors import InputError
from placement.network.bounds import MAX_LINKS, MAX_SITES, require_size
from placement.network.formats.draft import Draft, Edge, Node
from placement.network.headings import LINK_ENDS, LINK_FIELDS, key
from placement.network.names import tidy
from placement.network.scenario import Scenario
from placement.network.table import Table, read_table
from placement.network.text import Text, count_matches
from placement.network.validation import counted, listed

_FILLED_ROW = re.compile(r"\w.*")


def read(text: Text) -> Scenario:
    table = read_table(text, "`a,b,km` or `source,target,bandwidth`", _is_header)
    a, b = table.column(LINK_ENDS, "a"), table.column(LINK_ENDS, "b")
    assert a is not None and b is not None
    if text.content.count("\n") > MAX_LINKS:
        # Not by lines alone: a spreadsheet may save a million empty rows.
        require_size(text.name, links=count_matches(_FILLED_ROW, text.content, MAX_LINKS + 1) - 1)
    meanings = table.meanings(LINK_FIELDS, {a, b})
    draft = Draft(text.name, notes=table.unused({a, b, *meanings}))
    site_of = _sites(table, (a, b), draft)
    for row, values in table.values(meanings):
        draft.edges.append(Edge(f"line {row.line}", site_of[row.cells[a]], site_of[row.cells[b]], values))
    # A table with every link there and back lists directions, not parallel links.
    pairs = {(edge.source, edge.target) for edge in draft.edges}
    draft.directed = all((target, source) in pairs for source, target in pairs)
    return draft.scenario()


def _is_header(cells: list[str]) -> bool:
    return {LINK_ENDS[word].field for word in map(key, cells) if word in LINK_ENDS} == {"a", "b"}


def _sites(table: Table, columns: tuple[int, int], draft: Draft) -> dict[str, str]:
    """Adds a node for each name, and gives the node of each spelling."""
    site_of: dict[str, str] = {}
    first_spelling: dict[str, str] = {}
    for row in table.stream():
        for column in columns:
            if (name := row.cells[column]) in site_of:
                continue
            if not name:
                raise InputError(
                    f"{table.place(row, column)}: this is empty. Name a site, or remove the row."
                )
            site_of[name] = first_spelling.setdefault(tidy(name), name)
            if site_of[name] == name:
                draft.nodes.append(Node(f"line {row.line}", name, name, {}))
        if len(draft.nodes) > MAX_SITES:
            require_size(draft.origin, len(draft.nodes))
    if others := [name for name, site in site_of.items() if name != site]:
        draft.notes.append(
            f"took {counted(len(others), 'name')} in another case or spacing for an earlier site: "
            f"{listed(others)}"
        )
    return site_of
