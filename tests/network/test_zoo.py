"""The whole Topology Zoo, against NetworkX's reader and the capacity paper's Table 1."""

import tarfile
from collections import Counter

import networkx as nx
import pytest

from placement.controllers.solve import solve
from placement.network.formats.writers import to_graphml
from placement.network.load import load_network
from placement.network.summary import summarise
from sdnplace.networks import to_networkx

# Schütz and Martins placed the unknown nodes of the last two by hand, so those diameters are not ours.
TABLE_1 = {
    "Abilene": (11, 14, 4823.10),
    "Fccn": (23, 25, 2420.21),
    "BtEurope": (24, 37, 11468.77),
    "AttMpls": (25, 56, 4814.11),
    "Janetbackbone": (29, 45, 868.85),
    "Arnes": (34, 46, 254.79),
    "NetworkUsa": (35, 39, 1175.37),
    "Geant2010": (37, 56, 5784.10),
    "Palmetto": (45, 64, 617.88),
    "Surfnet": (50, 68, 395.17),
    "Iris": (51, 64, 859.80),
    "Uninett2010": (74, 101, 2489.74),
    "RedBestel": (84, 93, 4312.6),
    "VtlWavenet2011": (92, 96, None),
    "TataNld": (145, 186, None),
}
CITIES = {
    "BtEurope": "New York,40.71,-74.01\nWashington,38.90,-77.04",
    "Janetbackbone": "Dublin,53.34,-6.27",
}


@pytest.fixture(scope="module")
def zoo(shared, tmp_path_factory):
    """Each network's GraphML file and scenario. The GML file lies beside it."""
    folder = tmp_path_factory.mktemp("zoo")
    with tarfile.open(shared / "zoo/whole-zoo.tar.xz") as tar:
        for member in tar:
            if member.isfile():
                (folder / member.name.rpartition("/")[2]).write_bytes(tar.extractfile(member).read())
    networks = {path: load_network(path) for path in sorted(folder.glob("*.graphml"))}
    assert len(networks) == 276
    return networks


def test_both_formats_give_the_same_network(zoo):
    # The Zoo's GraphML escapes some of its free text twice.
    free_text = {
        "attributes": True,
        "sites": {"__all__": {"attributes"}},
        "links": {"__all__": {"attributes"}},
    }
    for path, scenario in zoo.items():
        from_gml = load_network(path.with_suffix(".gml"))
        assert from_gml.model_dump(exclude=free_text) == scenario.model_dump(exclude=free_text), path.name


def test_every_node_link_and_speed_that_networkx_finds_is_kept(zoo):
    for path, scenario in zoo.items():
        graph = nx.read_graphml(path, force_multigraph=True)
        site = dict(zip(graph, scenario.sites, strict=True))
        for node, given in graph.nodes(data=True):
            if "Latitude" in given:
                assert (site[node].lat, site[node].lon) == (given["Latitude"], given["Longitude"])
        speeds = {}
        for a, b, speed in graph.edges(data="LinkSpeedRaw"):
            if a != b:
                speeds.setdefault(frozenset((site[a].name, site[b].name)), []).append(speed)
        assert len(scenario.links) == len(speeds)
        for link in scenario.links:
            if all(given := speeds[frozenset((link.a, link.b))]):
                assert link.bandwidth == pytest.approx(sum(given) / 1e6)


def test_only_networks_with_no_coordinates_lack_distances(zoo):
    summaries = [summarise(scenario) for scenario in zoo.values()]
    assert sum(summary.diameter_km is None for summary in summaries) == 16
    assert sum(summary.components > 1 for summary in summaries) == 23


def test_each_with_coordinates_gets_a_feasible_placement(zoo):
    located = [scenario for scenario in zoo.values() if scenario.sites[0].lat is not None]
    assert len(located) == 260
    for scenario in located:
        assignment = solve(scenario, "energy", "hgcg2").assignment
        graph, loads = to_networkx(scenario), Counter()
        for site in scenario.sites:
            assert nx.has_path(graph, site.name, assignment[site.name])
            loads[assignment[site.name]] += site.demand
        assert max(loads.values()) <= scenario.controller.capacity


def test_each_reads_back(zoo, write):
    for scenario in zoo.values():
        assert load_network(write("back.json", scenario.to_json())) == scenario
        assert load_network(write("back.graphml", to_graphml(scenario))) == scenario


@pytest.mark.parametrize("name", TABLE_1)
def test_table_1(shared, write, name):
    sites = write("cities.csv", "site,lat,lon\n" + CITIES[name]) if name in CITIES else None
    summary = summarise(load_network(shared / f"zoo/{name}.graphml", sites=sites))
    assert (summary.sites, summary.links) == TABLE_1[name][:2]
    if diameter := TABLE_1[name][2]:
        assert summary.diameter_km == pytest.approx(diameter, rel=1e-4)
