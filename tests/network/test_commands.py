"""`inspect`, `convert` and `networks`, run as a user runs them."""

import json

import networkx as nx

from placement.embedding.request_files import load_requests
from placement.network.load import load_network


def test_inspect(cli):
    done = cli("inspect", "os3e", "--json")
    expected = {"sites": 34, "links": 42, "components": 1, "diameter_km": 5072.7, "repairs": []}
    assert (done.returncode, done.stderr) == (0, "")
    assert json.loads(done.stdout).items() >= expected.items()


def test_inspect_tells_people_of_repairs_components_and_defaults(cli, files):
    done = cli("inspect", files / "awkward.gml")
    assert "Awkward: dropped 1 self-loop" in done.stderr
    assert "2: 4 sites" in done.stdout
    assert "sites.demand=20" in done.stdout


def test_bad_input_is_one_message_and_status_2(cli, files):
    done = cli("inspect", files / "square.json", "--json", "--set", "limits.total_rtt=1")
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)


def test_convert_applies_every_option(cli, write, tmp_path):
    links = write("links.csv", "a,b\n=1+1,<b>\n<b>,a; b\nfar,away\n")
    sites = write("sites.csv", "site,demand\n=1+1,3\n")
    options = ("--sites", sites, "--link-km", 9, "--largest-component", "--set", "controller.capacity=7")
    done = cli("convert", links, *options, "-o", tmp_path / "out.graphml", "--json")
    assert json.loads(done.stdout)["sites"] == 3
    graph = nx.read_graphml(tmp_path / "out.graphml")
    assert list(graph.edges(data="km")) == [("=1+1", "<b>", 9), ("<b>", "a; b", 9)]
    assert (graph.nodes["=1+1"]["demand"], graph.graph["controller_capacity"]) == (3, 7)


def test_convert_prints_json_and_reads_a_pipe(cli, files):
    done = cli(
        "convert", "/dev/stdin", input=(files / "square.toml").read_text(encoding="utf-8"), encoding="utf-8"
    )
    assert json.loads(done.stdout) == load_network(files / "square.json").to_dict()


def test_convert_leaves_the_output_alone_when_it_fails(cli, write):
    kept = write("kept.gml", "precious")
    done = cli("convert", "os3e", "-o", kept)
    assert (done.returncode, kept.read_text()) == (2, "precious")
    assert ".graphml" in done.stderr


def test_convert_requests(cli, files, tmp_path):
    assert cli("convert", files / "requests", "-o", tmp_path / "r.json").returncode == 0
    assert load_requests(tmp_path / "r.json").requests == load_requests(files / "requests").requests
    assert json.loads(cli("convert", files / "requests/req2.txt").stdout)["format"] == "sdnplace/requests-1"


def test_networks(cli):
    assert {"os3e", "zoo:Abilene", "sndlib:polska"} <= set(cli("networks").stdout.split())
