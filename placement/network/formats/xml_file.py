"""Chooses the reader of an XML file by its root element."""

from placement.errors import InputError
from placement.network.formats import ecpp, graphml, sndlib_xml
from placement.network.formats.xml_tree import parse_xml
from placement.network.scenario import Scenario
from placement.network.text import Text

_READERS = {"graphml": graphml.read, "network": sndlib_xml.read, "settings": ecpp.read}


def read(text: Text) -> Scenario:
    root = parse_xml(text)
    if root.tag not in _READERS:
        raise InputError(
            f"{text.line(root.line)}: <{root.tag[:40]}> starts no known format. "
            "Give GraphML (<graphml>), SNDlib (<network>) or eCPPSolver (<settings>)."
        )
    return _READERS[root.tag](text, root)
