"""Every algorithm and every bound against brute force."""

import itertools

import pytest

from placement.network.scenario import Scenario
from sdnplace.embedding import embed, generate_requests, generate_substrate
from tests.embedding.oracle import Model, tiny_case

NAMES = ("location", "delay", "resilience")
QOS = [subset for size in range(4) for subset in itertools.combinations(NAMES, size)]
CASES = list(itertools.product(("cost", "delay", "balance"), QOS, range(4)))


def exact_algorithms(objective, qos):
    return [
        "auto",
        "compact",
        *["bp-config", "bp-path"] * (objective != "balance" and "resilience" not in qos),
    ]


def compare(seed, objective, qos):
    network, requests = tiny_case(seed)
    penalty = (10000, 10000, 10000, 0.6 if objective == "balance" else 7)[seed % 4]
    model = Model(network, requests, objective, qos, penalty)
    optimum = model.optimum()
    for algorithm in ("greedy", *exact_algorithms(objective, qos)):
        reports = []
        options = {"objective": objective, "qos": qos, "penalty": penalty, "time_limit": None}
        found = embed(
            Scenario.model_validate(network), requests, algorithm, progress=reports.append, **options
        )
        assert model.score(found.to_document()["embeddings"]) == pytest.approx(found.objective, abs=1e-9)
        assert found.rejected.keys() == {request["name"] for request in requests} - found.embeddings.keys()
        assert all(
            report.bound <= optimum + 1e-5 and report.objective >= optimum - 1e-5 for report in reports
        )
        if algorithm != "greedy":
            assert (algorithm, found.status, found.objective) == (
                algorithm,
                "optimal",
                pytest.approx(optimum, abs=1e-6),
            )
            assert found.bound == found.objective


@pytest.mark.parametrize(
    "seed", range(len(CASES)), ids=lambda seed: "-".join([str(seed), CASES[seed][0], *CASES[seed][1]])
)
def test_algorithms_agree_with_enumeration(seed):
    compare(seed, *CASES[seed][:2])


def root_bounds(network, requests, **options):
    return [
        embed(network, requests, name, root_only=True, time_limit=None, **options).metrics["root_bound"]
        for name in ("compact", "bp-path", "bp-config")
    ]


@pytest.mark.parametrize("seed", range(24))
def test_root_bounds_are_ordered(seed):
    network, requests = tiny_case(1000 + seed)
    options = {
        "objective": ("cost", "delay")[seed % 2],
        "qos": [(), ("location",), ("location", "delay")][seed % 3],
    }
    bounds = [
        *root_bounds(Scenario.model_validate(network), requests, **options),
        Model(network, requests, **options).optimum(),
    ]
    assert all(lower <= upper + 1e-4 for lower, upper in itertools.pairwise(bounds)), bounds


def test_each_relaxation_can_be_strictly_stronger():
    network = generate_substrate(sites=12, degree=4, seed=1)
    compact, path, configuration = root_bounds(
        network, generate_requests(2, network, nodes=(4, 4), link_probability=1, seed=1)
    )
    assert compact + 1 < path < configuration - 1


@pytest.mark.parametrize(
    ("seed", "qos"), [(seed, qos) for seed in range(3) for qos in ("location", "location,resilience")]
)
def test_trees_of_some_depth_prove_the_compact_optimum(seed, qos):
    network = generate_substrate(sites=8, degree=3.5, bandwidth=(30, 60), cpu=(20, 40), seed=seed)
    requests = generate_requests(
        4 - ("resilience" in qos), network, nodes=(2, 3), bandwidth=(10, 30), radius=4, seed=seed
    )
    found = [
        embed(network, requests, name, qos=qos, time_limit=None) for name in exact_algorithms("cost", qos)
    ]
    assert {each.status for each in found} == {"optimal"}
    assert [each.objective for each in found] == pytest.approx([found[1].objective] * len(found), abs=1e-3)


@pytest.mark.parametrize("algorithm", ["auto", "compact", "bp-config", "bp-path", "greedy"])
def test_edge_cases(algorithm, square, pair):
    network = Scenario.model_validate(square)
    empty = embed(network, [], algorithm)
    assert (empty.status, empty.objective, empty.bound, empty.embeddings) == ("optimal", 0, 0, {})
    single = {"name": "one", "nodes": [{"name": "v", "cpu": 10}]}
    apart = {"name": "apart", "nodes": [{"name": "u", "cpu": 0}, {"name": "v", "cpu": 0}]}
    found = embed(network, [single, apart], algorithm)
    assert (found.objective, len(set(found.embeddings["apart"].nodes.values()))) == (0, 2)
    island = Scenario.model_validate({"sites": [{"name": "A", "cpu": 10}]})
    assert embed(island, [single, pair()], algorithm).rejected.keys() == {"r"}
    for link in square["links"]:
        link["bandwidth"] = 0
    found = embed(Scenario.model_validate(square), [pair(), pair("free", bandwidth=0)], algorithm)
    assert (found.objective, list(found.embeddings)) == (10000, ["free"])


@pytest.mark.parametrize("algorithm", ["auto", "compact", "bp-config", "bp-path"])
@pytest.mark.parametrize(("unit", "penalty"), [(1, 1e9), (1e9, 1e13), (1e-3, 10)])
def test_scale_does_not_change_the_answer(algorithm, unit, penalty, square, pair):
    for link in square["links"]:
        link["bandwidth"] *= unit
    requests = [pair(str(k), bandwidth=size * unit) for k, size in enumerate((20, 19, 18, 10))]
    found = embed(
        Scenario.model_validate(square), requests, algorithm, qos="location", penalty=penalty, time_limit=None
    )
    # 19 and 10 take the cheap link, 18 goes round, and 20 is rejected.
    assert (found.status, found.metrics["cost"]) == ("optimal", pytest.approx((29 + 18 * 9) * unit))


def test_decimal_demands_fill_a_link_exactly(square, pair):
    square["links"] = [{"a": "A", "b": "B", "bandwidth": 0.3}]
    for algorithm in ("auto", "compact", "bp-config", "bp-path", "greedy"):
        requests = [pair("a", bandwidth=0.1), pair("b", bandwidth=0.2)]
        assert not embed(Scenario.model_validate(square), requests, algorithm).rejected
