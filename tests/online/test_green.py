"""The power model, images and deadlines, and the admission step as a library."""

import pytest

from placement.errors import InfeasibleError, InputError
from placement.network.scenario import Scenario
from sdnplace.embedding import RequestEmbedding
from sdnplace.online import (
    Rejection,
    Request,
    admit,
    generate_green_workload,
    replay,
    residual_network,
    route_request,
)
from tests.online import oracle

# A - B - C in a row, and a slow way round by D.
NETWORK = Scenario.model_validate(
    {
        "sites": [{"name": name, "cpu": 6, "memory_mb": 300} for name in "ABCD"],
        "links": [
            {"a": "A", "b": "B", "km": 80, "bandwidth": 1000, "delay_ms": 100},
            {"a": "B", "b": "C", "km": 81, "bandwidth": 500, "delay_ms": 100},
            {"a": "A", "b": "D", "km": 0, "bandwidth": 10, "delay_ms": 1},
            {"a": "D", "b": "C", "km": 0, "bandwidth": 10, "delay_ms": 1},
        ],
        "images": [
            {"name": "big", "size_mb": 250, "boot_s": 10, "sites": ["A"]},
            {"name": "small", "size_mb": 50, "boot_s": 30},
        ],
    }
)


def pair(name="r", a="A", b="C", bandwidth=250):
    nodes = [{"name": "a", "cpu": 1, "sites": [a]}, {"name": "b", "cpu": 2, "sites": [b]}]
    links = [{"a": "a", "b": "b", "bandwidth": bandwidth}]
    return Request.model_validate({"name": name, "arrival": 0, "lifetime": 9, "nodes": nodes, "links": links})


def router(name="r", images=("big",), sites=("C",), **more):
    node = {"name": "v", "cpu": 1, "images": images, "sites": sites}
    return Request.model_validate({"name": name, "arrival": 0, "lifetime": 9, "nodes": [node], **more})


def test_what_is_on_costs_nothing_more():
    first, second = replay(NETWORK, [pair("first"), pair("second")], "green").events[:2]
    assert first.watts == 2 * 10920 + 3 * 166 + 4 * 450 + (2 + 3) * 15
    assert first.watts_with_transit == first.watts + 10920
    assert second.watts == first.watts + 3 * 166
    assert (second.routers_on, second.links_on) == (2, 2)


@pytest.mark.parametrize("transit", [False, True])
def test_power_follows_the_papers_formula(transit):
    network, requests = oracle.random_case(1, sites=9, chords=2, requests=25, most_nodes=4)
    result = replay(Scenario.model_validate(network), requests, "greedy", charge_transit=transit)
    embeddings, watts = result.to_document()["embeddings"], []
    for request, held in oracle.states(requests, embeddings):
        new = [(request, embeddings[request["name"]])] if request["name"] in embeddings else []
        watts.append(oracle.router_watts(network, held + new, transit))
    assert [event.watts for event in result.events if event.event != "departed"] == pytest.approx(watts)
    assert result.metrics["mean_watts"] == pytest.approx(sum(watts) / len(watts))


def test_an_image_takes_the_fastest_way_over_the_bandwidth_that_is_left():
    transfers = replay(NETWORK, [pair("tenant"), router()], "green").transfers
    assert transfers["r"]["v"].path == ("A", "B", "C")
    assert transfers["r"]["v"].seconds == pytest.approx(0.2 + 2000 / 750 + 2000 / 250 + 10)


@pytest.mark.parametrize("algorithm", ["auto", "green", "bandwidth", "greedy", "grasp-rvns"])
def test_the_deadline_binds(algorithm):
    def outcome(request):
        result = replay(NETWORK, [request], algorithm, iterations=10)
        return result.rejected.get("r", "").partition(":")[0] or result.embeddings["r"].nodes["v"]

    assert outcome(router(deadline_s=16.2)) == "C"
    assert outcome(router(deadline_s=16.1)) == "deadline"
    assert outcome(router(deadline_s=16.1, sites=["C", "B", "D"])) == "B"


def test_the_smallest_image_that_is_up_in_time_is_taken_until_memory_is_full():
    both = ("big", "small")
    result = replay(
        NETWORK, [router("hurried", both, deadline_s=20), router("calm", both), router("late", both)]
    )
    assert {name: nodes["v"].image for name, nodes in result.transfers.items()} == {
        "hurried": "big",
        "calm": "small",
    }
    assert "memory" in result.rejected["late"]


def test_admit_changes_nothing_and_reserve_is_all_or_nothing():
    network = residual_network(NETWORK)
    embedding = admit(network, pair(bandwidth=400))
    assert network.free_bandwidth("C", "B") == 500
    network.reserve(pair(bandwidth=400), embedding)
    with pytest.raises(InfeasibleError, match="'B' to 'C' has too little bandwidth"):
        network.reserve(pair("twin", bandwidth=400), embedding)
    with pytest.raises(InputError, match="already embedded"):
        network.reserve(pair(bandwidth=1), embedding)
    assert (network.free_cpu("C"), network.free_bandwidth("A", "B")) == (4, 600)
    network.release("r")
    assert (network.free_cpu("C"), network.free_bandwidth("A", "B"), network.watts()) == (6, 1000, 0)


@pytest.mark.parametrize(
    ("request_", "site", "fault"),
    [
        (router(), "B", "may not use"),
        (router(deadline_s=1), "C", "up in time"),
        (router(), "Z", "unknown site"),
    ],
)
def test_reserve_refuses_a_broken_rule(request_, site, fault):
    with pytest.raises(InfeasibleError, match=fault):
        residual_network(NETWORK).reserve(request_, RequestEmbedding(nodes={"v": site}))


def test_links_that_are_down_and_views_under_other_constraints():
    network, hosts = residual_network(NETWORK), {"a": "A", "b": "C"}
    protected = network.under("resilience")
    protected.reserve(pair("safe", bandwidth=4), admit(protected, pair("safe", bandwidth=4)))
    assert (network.free_bandwidth("A", "D"), network.free_bandwidth("A", "B")) == (6, 996)
    network.set_link("B", "A", up=False)
    assert route_request(network, pair(bandwidth=0), hosts).links[0].paths == (("A", "D", "C"),)
    assert isinstance(route_request(network, pair(bandwidth=7), hosts), Rejection)
    assert isinstance(admit(protected, pair(bandwidth=0)), Rejection)


def test_the_workload_is_table_1_and_sharing_routers_saves_power():
    network, requests = generate_green_workload(20, cores=1, duration_s=150, seed=1)
    assert {(site.cpu, site.memory_mb) for site in network.sites} == {(6, 768)}
    assert {(len(r.nodes), len(r.links), r.deadline_s) for r in requests.requests} == {(4, 5, 100)}
    ours, theirs = (
        replay(network, requests, name, objective="energy", qos="delay") for name in ("auto", "bandwidth")
    )
    assert ours.metrics["accepted"] >= theirs.metrics["accepted"]
    assert ours.objective < theirs.objective
    assert ours.metrics["bandwidth_per_request"] >= theirs.metrics["bandwidth_per_request"]
