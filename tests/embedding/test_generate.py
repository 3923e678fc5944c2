import math
from statistics import mean

import networkx as nx
import pytest

from placement.errors import InputError
from sdnplace.embedding import embed, generate_capacities, generate_requests, generate_substrate
from tests.embedding.oracle import graph_of


@pytest.mark.parametrize("kind", ["grid", "waxman", "barabasi-albert"])
@pytest.mark.parametrize(("sites", "degree"), [(1, 4), (2, 4), (40, 0.5), (40, 4), (5, 100)])
def test_substrates_are_connected_and_seeded(kind, sites, degree):
    network = generate_substrate(kind, sites, degree=degree, cpu=(5, 7), seed=3)
    graph = graph_of(network.to_dict())
    assert (len(graph), len(graph.edges), nx.is_connected(graph)) == (sites, len(network.links), True)
    assert all(5 <= site.cpu <= 7 for site in network.sites)
    assert all(50 <= link.bandwidth <= 100 and 1 <= link.unit_cost <= 10 for link in network.links)
    assert network == generate_substrate(kind, sites, degree=degree, cpu=(5, 7), seed=3)
    assert network != generate_substrate(kind, sites, degree=degree, cpu=(5, 7), seed=4)


def test_the_kinds_differ_as_their_models_say():
    grid, waxman, hubs = (generate_substrate(kind, 200) for kind in ("grid", "waxman", "barabasi-albert"))
    assert len(generate_substrate().links) == 181
    assert mean(link.delay_ms for link in waxman.links) < 0.7 * mean(link.delay_ms for link in grid.links)
    busiest = [max(degree for _, degree in graph_of(each.to_dict()).degree) for each in (grid, hubs)]
    assert busiest[1] > 2 * busiest[0]


def test_capacities_go_on_any_network_and_requests_among_its_sites():
    network = generate_capacities("os3e", bandwidth=(1000, 1000))
    assert (len(network.sites), {link["bandwidth"] for link in network.to_dict()["links"]}) == (34, {1000})
    found = embed(network, generate_requests(20, network), "greedy", qos="location")
    assert len(found.embeddings) >= 10
    assert generate_requests(1, nx.path_graph(3)).requests[0].radius is None


def test_requests_are_connected_and_a_longer_batch_extends_a_shorter():
    batch = generate_requests(300, link_probability=0.1, arrival_rate=0.5, mean_lifetime=40).requests
    assert {len(request.nodes) for request in batch} == {2, 3, 4, 5, 6}
    for request in batch:
        graph = nx.Graph([(link.a, link.b) for link in request.links])
        assert len(graph) == len(request.nodes) and nx.is_connected(graph)
    assert (
        batch[:5] == generate_requests(5, link_probability=0.1, arrival_rate=0.5, mean_lifetime=40).requests
    )
    assert batch[-1].arrival == pytest.approx(600, rel=0.2)
    assert mean(request.lifetime for request in batch) == pytest.approx(40, rel=0.2)


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (generate_substrate, {"kind": "waxmann"}, "Did you mean 'waxman'"),
        (generate_substrate, {"sites": 0}, "at least one site"),
        (generate_substrate, {"degree": math.nan}, "--degree is nan"),
        (generate_substrate, {"cpu": (9, 1)}, "--cpu is 9 to 1"),
        (generate_requests, {"nodes": (0, 3)}, "--nodes is 0 to 3"),
        (generate_requests, {"count": -1}, "-n is -1"),
        (generate_requests, {"arrival_rate": 0}, "--arrival-rate is 0"),
    ],
)
def test_bad_options(function, options, message):
    with pytest.raises(InputError, match=message):
        function(**options)
