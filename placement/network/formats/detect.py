"""Chooses a file's reader by what the file holds, since `.txt` and `.xml` say little."""

import re
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

from placement.errors import InputError
from placement.network.scenario import Scenario
from placement.network.text import Text, read_text
from placement.network.validation import shown


class _Format(NamedTuple):
    reader: str
    suffixes: tuple[str, ...]
    start: str


_FORMATS = (
    _Format("scenario_file.read_json", (".json",), r"\A\s*+\{"),
    _Format(
        "xml_file.read", (".xml", ".graphml"), r"\A\s*+<(?:[?!]|(?:\w+:)?(?:graphml|network|settings)\b)"
    ),
    _Format("sndlib_native.read", (), r"^[ \t]*+(?:\?SNDlib|NODES[ \t]*+\([ \t]*+$)"),
    _Format("brite.read", (".brite",), r"^[ \t]*+Topology:[ \t]*+\("),
    _Format("gml.read", (".gml",), r"(?:^|[ \t])graph\s*+\["),
    _Format("scenario_file.read_toml", (".toml",), r"^[ \t]*+(?:\[\[ *sites *\]\]|(?:format|sites)[ \t]*+=)"),
    _Format("vineyard.read_substrate", (), r"\A(?:\s*+#.*+)*+\s*+\d++(?:[ \t]++[\d.]++)++[ \t]*+(?:#.*+)?$"),
)
_TABLE_SUFFIXES = (".csv", ".tsv")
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
    module, function = _reader_name(text, suffix).split(".")
    read: Callable[[Text], Scenario] = getattr(import_module(f"{__package__}.{module}"), function)
    return read


def _reader_name(text: Text, suffix: str) -> str:
    if suffix in _TABLE_SUFFIXES:
        return "link_table.read"
    head = text.content[:_HEAD]
    by_suffix = [form for form in _FORMATS if suffix in form.suffixes]
    by_content = [form for form in (*by_suffix, *_FORMATS) if re.search(form.start, head, re.I | re.M)]
    # The suffix breaks ties, and names the format of a file that is too damaged to recognise.
    if found := by_content or by_suffix:
        return found[0].reader
    if re.search(r"[,;\t|]", head):
        return "link_table.read"
    raise InputError(
        f"{text.name}: its format is not known; it starts with {shown(head.strip()[:40])}. Give a scenario "
        "(JSON, TOML), GML, GraphML, SNDlib, BRITE, ViNE-Yard, eCPPSolver or node-link file, "
        "or a CSV of links."
    )
