"""Bad input is refused with the file, the place and the fix."""

import gzip
import json

import pytest

from placement.embedding.request_files import load_requests
from placement.errors import InputError, MachineError
from placement.network import bounds, text
from placement.network.distances import shortest_km
from placement.network.load import load_network
from placement.network.scenario import Scenario, Site

# The sample, the text to spoil, what it becomes, the place, and the cause or fix.
FAULTS = [
    (
        "square.json",
        '"demand": 15.5',
        '"demnad": 15.5',
        "sites[1] ('Brasília'), demnad",
        "Did you mean 'demand'?",
    ),
    ("square.json", '"name": "Recife"', '"Name": "Recife"', "sites[2], Name", "Did you mean 'name'?"),
    ("square.json", '"limits"', '"limts"', "limts", "Did you mean 'limits'?"),
    ("square.json", "15.5", "NaN", "sites[1] ('Brasília'), demand", "not a finite number"),
    ("square.json", "15.5", "true", "sites[1] ('Brasília'), demand", "Write a number"),
    ("square.json", "15.5", "1e200", "demand", "beyond the limit"),
    ("square.json", "2120", "-2120", "links[1] ('Brasília' to 'Recife'), km", "negative. Give 0 or more"),
    ("square.json", "-8.05", "-134.88", "sites[2] ('Recife'), lat", "look swapped"),
    ("square.json", '"lat": -8.05,', "", "sites[2] ('Recife')", "Give both"),
    ("square.json", '"b": "Recife"', '"b": "Recif"', "links[1]", "Did you mean 'Recife'?"),
    ("square.json", '"name": "Recife"', '"name": "Brasília"', "sites[2]", "Rename one"),
    ("square.json", "scenario-1", "scenario-2", "format", "Upgrade sdnplace"),
    ("square.json", "scenario-1", "requests-1", "format", "another kind of file"),
    ("square.json", "2500", "0", "controller, capacity", "Give more than 0"),
    ("square.json", "2500", '2500, "capacity": 9', "'capacity'", "given twice"),
    ("square.json", "2500", "2500,", "line 16", "Remove the comma"),
    ("square.toml", "15.5", "nan", "sites[1] ('Brasília'), demand", "not a finite number"),
    ("square.toml", "0.2", "0,2", "line 20", "decimals a point"),
    ("awkward.gml", "Latitude 0.0 Longitude 14.0", "Latitude 114.0 Longitude 0.0", "line 7", "look swapped"),
    ("awkward.gml", "Latitude 0.0", "Latitude NAN", "line 5, Latitude", "not a finite number"),
    ("awkward.gml", "target 3", "target 9", "line 14", "there is no node '9'"),
    ("awkward.gml", "id 3", "id 2", "line 8", "Give each node its own"),
    ("awkward.gml", "target 3 ]", "target 3", "line 2", "never closed"),
    ("awkward.graphml", '"lon">14', '"lng">14', "line 19", "Did you mean 'lon'?"),
    ("awkward.graphml", ">1000000000.0", ">-5", "line 23, bandwidth", "negative"),
    ("awkward.graphml", "&amp;", "&", "line 19", "write & as &amp;"),
    ("node-link.json", "235", "-235", "edges[0], km", "negative"),
    ("sndlib.txt", "( Bonn Trier )", "( Bonn Trie )", "line 16", "Did you mean 'Trier'?"),
    ("sndlib.txt", "version: 1.0", "version: 2.0", "line 1", "version 1.0"),
    ("sndlib.txt", "type: network", "type: model", "line 1", "Give the network file"),
    ("sndlib.txt", "12.50", "-12.50", "line 21, volume", "negative"),
    ("sndlib.txt", "LINKS (", "LNKS (", "line 14", "Did you mean 'LINKS'?"),
    ("sndlib.xml", "<y>50.73</y>", "", "line 7", "has no <y>"),
    ("waxman.brite", "Edges: ( 2 )", "Edges: ( 3 )", "line 9", "3 edges are announced, and 2 follow"),
    ("waxman.brite", "50.0", "-1", "line 10, km", "negative"),
    ("substrate.txt", "3 2", "3 3", "line 1", "Correct the counts"),
    ("substrate.txt", "1 2 70", "1 3 70", "line 6", "there is no node 3"),
    ("substrate.txt", "61.5", "61,5", "line 2", "such as 12.5"),
    ("requests/req2.txt", "2 1", "2 1", "ViNE-Yard request", "sdnplace convert"),
    ("ecpp.xml", 'freq="700"', 'frq="700"', "line 4", "Did you mean 'freq'?"),
    ("ecpp.xml", "0.007", "-0.007", "line 9, propTime", "negative"),
    ("ecpp.xml", "maxSingleLatency", "maxSingleLatncy", "line 1", "Did you mean 'maxSingleLatency'?"),
    ("ecpp-generator.xml", 'nEdges="11"', 'nEdges="29"', "line 1", "give 7 to 28"),
    ("ecpp-generator.xml", 'minCost="0.001"', 'minCost="1"', "minCost", "rising order"),
    ("links.csv", "2120", "-2120", "line 3, km", "negative"),
    ("links.csv", "bandwidth", "bandwith", "column 'bandwith'", "Did you mean 'bandwidth'?"),
    ("links.csv", "a,b,km,bandwidth\n", "", "no header row", "a,b,km"),
]


@pytest.mark.parametrize(("name", "old", "new", "place", "fix"), FAULTS)
def test_a_fault_is_named(edited, refusal, name, old, new, place, fix):
    path = edited(name, old, new)
    message = refusal(path)
    assert message.startswith(str(path))
    assert place in message
    assert fix in message


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"PK\x03\x04\x14\x00", "Save the sheet as CSV"),
        (bytes(range(128)), "not a text file"),
        (b"just some words", "format is not known"),
        (gzip.compress(b"a,b\n1,2\n" * 50, mtime=0)[:-12], "cut short"),
        ("a,b\nKöln,Zürich\n".encode() + b"Bonn,Tri\xffer\n", "line 3: this is not valid UTF-8"),
    ],
)
def test_a_file_that_holds_no_network(write, refusal, content, cause):
    assert cause in refusal(write("network.dat", content))


@pytest.mark.parametrize(
    ("name", "offer"),
    [("os3", "os3e"), ("zoo:Abilen", "Abilene"), ("sndlib:polsca", "polska"), ("Geant2010", "zoo:Geant2010")],
)
def test_an_unknown_name_gets_the_nearest(refusal, name, offer):
    assert f"Did you mean {offer!r}?" in refusal(name)


def test_a_missing_file_gets_its_nearest_neighbour(files, refusal):
    assert "Did you mean 'square.json'?" in refusal(str(files / "sqare.json"))


@pytest.mark.parametrize(
    "doctype",
    [
        '<!DOCTYPE graphml [<!ENTITY e "x"><!ENTITY f "&e;&e;">]>',
        '<!DOCTYPE graphml [<!ENTITY e SYSTEM "other.txt">]>',
        '<!DOCTYPE graphml SYSTEM "other.txt">',
    ],
)
def test_xml_entities_are_refused(write, refusal, doctype):
    write("other.txt", '<!ENTITY e "x">')
    path = write("e.graphml", f'{doctype}<graphml><graph><node id="a&e;"/></graph></graphml>')
    assert "entities are never expanded" in refusal(path)


def test_a_doctype_that_is_not_needed_is_not_read(write):
    write("other.dtd", "not a DTD at all")
    path = write(
        "d.graphml", '<!DOCTYPE graphml SYSTEM "other.dtd"><graphml><graph><node id="a"/></graph></graphml>'
    )
    assert load_network(path).names == ["a"]


@pytest.mark.parametrize("depth", [bounds.MAX_DEPTH + 1, 50_000])
@pytest.mark.parametrize(
    ("name", "start", "opening", "closing", "end"),
    [
        ("d.json", '{"sites": ', "[", "]", "}"),
        ("d.toml", "sites = ", "[", "]", ""),
        ("d.toml", "", "a.", "", "b = 1"),
        ("d.gml", "graph [ ", "a [ ", "] ", "]"),
        ("d.graphml", "<graphml>", "<a>", "</a>", "</graphml>"),
    ],
)
def test_deep_nesting(write, refusal, depth, name, start, opening, closing, end):
    assert "limit of 64 levels" in refusal(write(name, start + opening * depth + closing * depth + end))


@pytest.mark.parametrize(
    ("name", "start", "site"),
    [
        ("n.json", '{"sites": [', '{{"name": "{}"}},'),
        ("n.toml", "", '[[sites]]\nname = "{}"\n'),
        ("n.gml", "graph [", " node [ id {} ]"),
        ("n.graphml", "<graphml><graph>", '<node id="{}"/>'),
        ("n.txt", "NODES (\n", "n{}\n"),
        ("n.csv", "a,b\n", "hub,n{}\n"),
    ],
)
def test_too_many_sites_are_refused_before_the_rest_is_parsed(write, refusal, name, start, site):
    content = start + "".join(map(site.format, range(bounds.MAX_SITES + 1))) + "this is a syntax error"
    assert "limit of 100,000 sites" in refusal(write(name, content))


def test_announced_sizes_are_refused(edited, refusal):
    assert "100,000 sites" in refusal(edited("substrate.txt", "3 2", "100001 2"))
    assert "1,000,000 links" in refusal(edited("ecpp-generator.xml", 'nEdges="11"', 'nEdges="1e9"'))


def test_too_large_a_file(write, refusal, monkeypatch):
    path = write("large.json", "")
    with path.open("wb") as file:
        file.truncate(bounds.MAX_FILE_BYTES + 1)
    assert "limit of 200 MB" in refusal(path)
    monkeypatch.setattr(text, "MAX_FILE_BYTES", 1_000_000)
    assert "limit of 1 MB" in refusal(write("small.json.gz", gzip.compress(b" " * 1_000_001)))


def test_a_model_that_would_not_fit(monkeypatch):
    with pytest.raises(MachineError, match="a petabyte needs about"):
        bounds.require_memory(10**15, "a petabyte")
    monkeypatch.setattr(bounds, "free_memory", lambda: 50_000_000)
    scenario = Scenario(sites=tuple(Site(name=str(i)) for i in range(3000)))
    with pytest.raises(MachineError, match="3,000 sites needs about 81 MB of memory, and 50 MB is free"):
        shortest_km(scenario)


def test_faults_in_requests(files, edited, write):
    with pytest.raises(InputError, match=r"req2.txt, line 4, b: there is no node '7'"):
        load_requests(edited("requests/req2.txt", "0 1 20", "0 7 20"))
    document = load_requests(files / "requests").to_dict()
    document["requests"][1]["links"][0]["bandwith"] = 1
    with pytest.raises(InputError, match=r"requests\[1\] \('req10'\), links\[0\].*Did you mean 'bandwidth'"):
        load_requests(write("r.json", json.dumps(document)))
