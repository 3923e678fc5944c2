"""Chooses a file's reader by what the file holds, since `.txt` and `.xml` say little."""

import re
from collections.abc import Callable
from importlib import import_module
from pathlib import Path

from placement.errors import InputError
from placement.network.scenario import Scenario
from placement.network.text import Text, read_text
from placement.network.validation import shown

# Each row: what the start of such a file looks like, its usual suffixes, and its module and reader.
_FORMATS = (
    (r"\A\s*\{", (".json",), "scenario_file.read_json"),
    (r"\A\s*<(?:[?!]|(?:\w+:)?(?:graphml|network|settings)\b)", (".xml", ".graphml"), "detect_xml.read"),
    (r"^[ \t]*(?:\?SNDlib|NODES[ \t]*\()", (), "sndlib_native.read"),
    (r"^[ \t]*Topology:[ \t]*\(", (".brite",), "brite.read"),
    (r"(?:^|[ \t])graph\s*\[", (".gml",), "gml.read"),
    (r"^[ \t]*(?:\[\[ *sites *\]\]|(?:format|sites)[ \t]*=)", (".toml",), "scenario_file.read_toml"),
    (r"\A(?:\s*+#.*+)*+\s*+\d+[ \t]+\d+(?:[ \t]+[\d.]+)*+[ \t]*$", (), "vineyard.read_substrate"),
    (r"[,;\t|]", (".csv", ".tsv"), "link_table.read"),
)
_HEAD = 65_536


def read_network_file(path: str | Path) -> Scenario:
    text = read_text(path)
    file = Path(Path(path).name.removesuffix(".gz"))
    scenario = _reader(text, file.suffix.lower())(text)
    # A file's name need not be valid Unicode, and a scenario's must.
    name = (
        scenario.name if "name" in scenario.model_fields_set else file.stem.encode(errors="replace").decode()
    )
    return scenario.repaired(*text.notes, name=name)


def _reader(text: Text, suffix: str) -> Callable[[Text], Scenario]:
    head = text.content[:_HEAD]
    by_suffix = [row for row in _FORMATS if suffix in row[1]]
    # The suffix breaks ties, and names the format of a file that is too damaged to recognise.
    by_content = [
        row for row in (*by_suffix, *_FORMATS) if re.search(row[0], head, re.IGNORECASE | re.MULTILINE)
    ]
    for _, _, reader in [
        row for row in by_content if row is not _FORMATS[-1] or not by_suffix or row in by_suffix
    ] + by_suffix:
        module, function = reader.split(".")
        read: Callable[[Text], Scenario] = getattr(import_module(f"{__package__}.{module}"), function)
        return read
    raise InputError(
        f"{text.name}: its format is not known; it starts with {shown(head.strip()[:40])}. Give a scenario "
        "(JSON, TOML), GML, GraphML, SNDlib, BRITE, ViNE-Yard, eCPPSolver or node-link file, or a CSV of links."
    )
