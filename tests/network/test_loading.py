"""Named networks, the options that shape a network, and distances."""

import random
import subprocess
import sys

import networkx as nx
import pytest

from placement.errors import InputError
from placement.network.components import require_connected
from placement.network.distances import diameter_km, link_lengths, shortest_km
from placement.network.load import load_network
from placement.network.summary import summarise
from sdnplace.networks import inspect_network, list_networks


def test_every_named_network_loads():
    names = list_networks()
    assert len(names) > 200
    for name in names:
        scenario = load_network(name)
        assert len(link_lengths(scenario)) == len(scenario.links) > 0
        assert max(site.demand for site in scenario.sites) <= scenario.controller.capacity


def test_a_zoo_network_by_name_has_the_papers_figures_and_a_warning():
    summary = inspect_network("ZOO:geant2010")
    assert (summary.name, summary.sites, summary.links, summary.diameter_km) == ("Geant2010", 37, 56, 5784.1)
    assert "drops any nodes without coordinates" in summary.repairs[0]


def test_a_built_in_network_needs_no_heavy_import():
    code = (
        "import sys; from placement.network.load import load_network; load_network('os3e');"
        "print({'numpy', 'scipy', 'networkx', 'topohub'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_overrides(square):
    overrides = [
        "controller.capacity = 1250",
        "limits.total_rtt_s=none",
        "channel.reach=Adjacent",
        "sites.demand=5",
        "sites.sao paulo.demand=7",
        "sites.Recife.candidate=true",
        "sites.Recife.x=1",
        "sites.Recife.y=2",
        "sites.price_per_kwh=0.36",
        "links.bandwidth=10",
    ]
    scenario = load_network(square, overrides=overrides)
    assert (scenario.controller.capacity, scenario.limits.total_rtt_s) == (1250, None)
    assert scenario.channel.reach == "adjacent"
    assert [site.demand for site in scenario.sites] == [7, 5, 5, 5]
    assert (scenario.sites[2].candidate, scenario.sites[2].x) == (True, 1)
    assert scenario.sites[0].price_per_joule * 1e7 == pytest.approx(1)
    assert {link.bandwidth for link in scenario.links} == {10}
    assert scenario.assumed("sites.demand", "controller.idle_watts") == {"controller.idle_watts": 600}


@pytest.mark.parametrize(
    ("override", "fix"),
    [
        ("controller.capacty=5", "Did you mean 'controller.capacity'?"),
        ("capacity=5", "Did you mean 'controller.capacity'?"),
        ("controller.capacity", "write FIELD=VALUE"),
        ("controller.capacity=-5", "Give more than 0"),
        ("controller.capacity=nan", "Write a number"),
        ("controller.capacity=1,250", "Write a number"),
        ("channel.reach=near", "'routed' or 'adjacent'"),
        ("sites.Recif.demand=1", "Did you mean 'Recife'?"),
        ("sites.Recife.x=1", "Give both"),
    ],
)
def test_a_bad_override(square, refusal, override, fix):
    message = refusal(square, overrides=[override])
    assert message.startswith(f"--set {override}")
    assert fix in message


def test_without_coordinates_only_distances_need_link_km(refusal):
    graph = nx.path_graph(4)
    summary = inspect_network(graph)
    assert (summary.sites, summary.diameter_km, summary.links_without_length) == (4, None, 3)
    with pytest.raises(InputError, match="--link-km"):
        shortest_km(load_network(graph))
    graph.edges[0, 1]["km"] = 5
    assert shortest_km(load_network(graph, link_km=100))[0, 3] == 205
    assert "no length" in refusal(graph, link_km=float("nan"))


def test_components(files):
    with pytest.raises(InputError, match=r"2 components: 4 sites .*; 1 site \('Île'\).*--largest-component"):
        require_connected(load_network(files / "awkward.gml"), "the capacity model")
    largest = load_network(files / "awkward.gml", largest_component=True)
    assert largest.names == ["West", "None", "East & Co", "West (2)"]
    require_connected(largest, "the capacity model")


def test_a_chain_of_unknown_sites_is_spread_evenly():
    graph = nx.path_graph(5)
    graph.nodes[0]["pos"], graph.nodes[4]["pos"] = (0, 0), (40, 8)
    assert [(site.x, site.y) for site in load_network(graph).sites] == [(10 * i, 2 * i) for i in range(5)]


def test_an_unknown_site_is_placed_across_the_date_line():
    graph = nx.path_graph(3)
    graph.nodes[0].update(lat=0, lon=170)
    graph.nodes[2].update(lat=0, lon=-160)
    assert load_network(graph).sites[1].lon == -175


def test_a_table_of_positions_comes_before_any_guess(files, write):
    scenario = load_network(files / "awkward.gml", sites=write("s.csv", "site,lat,lon\nNone,5,6\nIle,1,2"))
    assert (scenario.sites[1].lat, scenario.sites[1].lon) == (5, 6)
    assert not any(note.startswith("placed") for note in scenario.repairs)


@pytest.mark.parametrize("seed", range(25))
def test_the_diameter_is_networkxs(seed):
    chance = random.Random(seed)
    graph = nx.gnm_random_graph(chance.randint(1, 40), chance.randint(0, 70), seed=seed)
    for edge in graph.edges:
        graph.edges[edge]["km"] = chance.choice([0, 1, chance.uniform(0, 100)])
    expected = max(max(row.values()) for _, row in nx.all_pairs_dijkstra_path_length(graph, weight="km"))
    assert diameter_km(load_network(graph)) == pytest.approx((expected, expected))


def test_a_search_that_is_cut_short_brackets_the_diameter():
    summary = summarise(load_network(nx.cycle_graph(50), link_km=1), seconds=0)
    assert summary.diameter_km <= 25 < summary.diameter_at_most_km
