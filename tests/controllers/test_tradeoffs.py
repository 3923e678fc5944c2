"""`evaluate` and `pareto` against failures worked out one by one with NetworkX."""

import itertools
import math
import random

import networkx as nx
import pytest

from placement.controllers.tradeoffs import scores
from placement.errors import InputError
from placement.network.load import load_network
from sdnplace.placing import METRICS, evaluate, pareto, place
from tests.controllers.oracle import graph_of, random_scenario, scenario_of


def state(scenario, graph, hosts, wishes=None):
    """The figures when each switch takes its first wish that it can reach, or else its nearest controller."""
    hosts = [name for name in scenario.names if name in hosts and name in graph]
    km = {host: nx.single_source_dijkstra_path_length(graph, host, weight="km") for host in hosts}
    served = {host: [] for host in hosts}
    for site in (site for site in scenario.sites if site.name in graph):
        near = sorted((h for h in hosts if site.name in km[h]), key=lambda h: round(km[h][site.name], 6))
        for host in [h for h in (wishes or {}).get(site.name, [site.name]) if h in near][:1] or near[:1]:
            served[host].append((km[host][site.name], site.demand))
    legs, counts = (
        [leg for own in served.values() for leg, _ in own],
        [len(own) for own in served.values()] or [0],
    )
    return {
        "mean_km": sum(legs) / max(1, len(legs)),
        "worst_km": max(legs, default=0),
        "imbalance": max(counts) - min(counts),
        "max_load": max((sum(demand for _, demand in own) for own in served.values()), default=0),
        "cut_off": len(graph) - len(legs),
    }


def all_metrics(scenario, hosts, most=1, wishes=None):
    graph = graph_of(scenario)
    found = state(scenario, graph, hosts, wishes)
    for kind, parts in (("controller", hosts), ("node", graph.nodes), ("link", graph.edges)):
        states = []
        for failed in (each for n in range(most + 1) for each in itertools.combinations(parts, n)):
            left = nx.restricted_view(
                graph, failed if kind == "node" else [], failed if kind == "link" else []
            )
            states.append(state(scenario, left, set(hosts) - set(failed), wishes))
        found |= {f"{kind}_failure_{name}": max(each[name] for each in states) for name in states[0]}
    apart = [
        nx.shortest_path_length(graph, a, b, weight="km") for a, b in itertools.combinations(hosts, 2)
    ] or [0]
    return found | {"controller_distance_km": max(apart), "controller_mean_km": sum(apart) / len(apart)}


def case(seed, size):
    scenario = load_network(random_scenario(seed, size, connected=True), overrides=["channel.reach=routed"])
    return scenario, [site.name for site in scenario.sites if site.candidate], random.Random(seed)


@pytest.mark.parametrize("seed", range(25))
def test_evaluate_with_each_switch_at_its_nearest(seed):
    scenario, sites, chance = case(seed, 8)
    hosts, most = chance.sample(sites, 1 + seed % 3), 1 + seed % 2
    found = evaluate(scenario, hosts, controller_failures=most, failures=most).metrics
    expected = all_metrics(scenario, hosts, most)
    assert {name: found[name] for name in METRICS} == pytest.approx(
        {name: expected[name] for name in METRICS}
    )


@pytest.mark.parametrize("seed", range(15))
def test_evaluate_keeps_switches_where_they_are_then_uses_their_backups(seed):
    scenario, sites, chance = case(seed, 8)
    assignment = {name: chance.choice(sites[:3]) for name in scenario.names}
    hosts = sorted(set(assignment.values()))
    backup = {name: chance.choice(hosts) for name in scenario.names} if seed % 2 else {}
    found = evaluate(scenario, {"assignment": assignment, "backup": backup}).metrics
    expected = all_metrics(scenario, hosts, 1, {n: [assignment[n], backup.get(n)] for n in assignment})
    assert {name: found[name] for name in METRICS} == pytest.approx(
        {name: expected[name] for name in METRICS}
    )
    overload = max(0, expected["controller_failure_max_load"] - scenario.controller.capacity)
    assert found["controller_failure_overload"] == pytest.approx(overload, abs=1e-9)


@pytest.mark.parametrize("seed", range(len(METRICS)))
def test_the_front_is_that_of_all_placements(monkeypatch, seed):
    scenario, sites, chance = case(seed, 7)
    metrics, k = list(dict.fromkeys([list(METRICS)[seed], *chance.sample(list(METRICS), 2)])), 1 + seed % 3
    monkeypatch.setattr(scores, "CACHE_BYTES", seed % 2 * 1e9)

    def vector(hosts):
        found = all_metrics(scenario, hosts)
        return tuple(round(found[name], 5) for name in metrics)

    every = {vector(hosts) for hosts in itertools.combinations(sites, k)}
    best = {
        v for v in every if not any(w != v and all(a <= b for a, b in zip(w, v, strict=True)) for w in every)
    }
    front = pareto(scenario, k, metrics)
    assert (front.method, front.evaluated) == ("exhaustive", math.comb(len(sites), k))
    assert sorted(vector(point.controllers) for point in front.front) == sorted(best)
    for point in front.front:
        assert tuple(point.metrics.values()) == pytest.approx(vector(point.controllers), abs=1e-4)


def test_os3e_has_the_k_median_and_the_k_centre_at_the_ends_of_its_front():
    front = pareto("os3e", 5)
    assert (front.method, front.evaluated) == ("exhaustive", 278_256)
    for point, objective in ((front.front[0], "mean"), (front.front[-1], "worst")):
        optimum = place("os3e", "latency", k=5, objective=objective).objective
        assert point.metrics[f"{objective}_km"] == pytest.approx(optimum)
    weighted = pareto("os3e", 3, ["mean"], weighted=True).front[0].metrics["mean_km"]
    assert weighted == pytest.approx(place("os3e", "latency", k=3, weighted=True).objective)


def test_the_heuristic_says_so_and_finds_the_front_of_os3e():
    metrics = ["mean_km", "worst_km", "controller_distance_km"]
    exhaustive, heuristic = (
        pareto("os3e", 4, metrics, method=method) for method in ("exhaustive", "heuristic")
    )
    assert heuristic.method == "heuristic"
    assert [point.metrics for point in heuristic.front] == [point.metrics for point in exhaustive.front]
    assert pareto("os3e", 12, method="exhaustive", time_limit=1e-9).method == "heuristic"


def test_a_front_serves_every_component():
    islands = scenario_of(dict.fromkeys("abcde", 20), [("a", "b", 10), ("b", "c", 10), ("d", "e", 10)])
    assert [point.controllers for point in pareto(islands, 2).front] == [["b", "d"]]
    with pytest.raises(InputError, match="--largest-component"):
        pareto(islands, 2, ["controller_distance_km"])


def test_a_placement_that_survives_is_never_overloaded():
    assert evaluate("os3e", place("os3e")).metrics["controller_failure_overload"] > 0
    found = evaluate("os3e", place("os3e", survive=1))
    assert found.feasible and found.metrics["controller_failure_overload"] == 0


def test_evaluate_charges_idle_controllers_and_finds_unlisted_ones():
    pair = scenario_of({"a": 0, "b": 0}, [("a", "b", 1)])
    assignment = {"a": "a", "b": "a"}
    both = evaluate(
        pair, {"model": "energy", "objective": 1, "assignment": assignment, "controllers": ["a", "b"]}
    )
    assert both.objective == pytest.approx(2 * 600 * 3e-8) and "states an objective of 1" in both.notes[0]
    wrong = evaluate(pair, {"assignment": assignment, "controllers": ["b"]})
    assert [violation.limit for violation in wrong.violations] == ["controllers"]
