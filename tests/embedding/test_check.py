import copy

import pytest

from placement.errors import InputError
from placement.network.scenario import Scenario
from sdnplace.embedding import check_embedding, embed


def claim(*paths, u="A", v="B", name="r"):
    return {
        "embeddings": {
            name: {"nodes": {"u": u, "v": v}, "links": [{"paths": [list(path) for path in paths]}]}
        }
    }


@pytest.mark.parametrize(("objective", "value"), [("cost", 20 * 9), ("delay", 6), ("balance", 20 / 30)])
def test_objectives(square, pair, objective, value):
    verdict = check_embedding(
        Scenario.model_validate(square),
        [pair(), pair("other")],
        claim("ADCB"),
        objective=objective,
        penalty=50,
    )
    assert verdict.feasible
    assert verdict.objective == pytest.approx(value + 50)
    assert verdict.link_use == pytest.approx([0, 2 / 3, 2 / 3, 2 / 3])


@pytest.mark.parametrize(
    ("answer", "qos", "violation"),
    [
        (claim("AB", name="s"), "", "there is no request 's'"),
        (claim("AB", v="Z"), "", "node 'v' is on the unknown site 'Z'"),
        (claim("A", v="A"), "", "nodes 'u' and 'v' share the site 'A'"),
        (claim("BA"), "", "does not lead from 'A' to 'B'"),
        (claim("ACB"), "", "goes from 'A' to 'C', which are not linked"),
        (claim("ADAB"), "", "visits a site twice"),
        (claim(), "", "has 0 paths and needs 1"),
        (claim("AB", "ADCB"), "", "has 2 paths and needs 1"),
        (claim("AB"), "resilience", "has 1 path and needs 2"),
        (claim("AB", "AB"), "resilience", "paths that share a link"),
        (claim("AB"), "delay", "takes 10 ms, above its limit of 8"),
        (claim("AD", v="D"), "location", "node 'v' is 12.7279 from 'D', beyond the radius of 1"),
        ({"embeddings": {"r": {"nodes": {"u": "A", "w": "B"}}}}, "", "it has no node 'w'"),
        (
            {"embeddings": {"r": {"nodes": {"u": "A", "v": "B"}}}},
            "",
            "it has 1 link, but 0 are listed",
        ),
    ],
)
def test_each_rule_can_fail(square, pair, answer, qos, violation):
    assert violation in "\n".join(
        check_embedding(Scenario.model_validate(square), [pair()], answer, qos=qos).violations
    )


def test_resilience_bounds_the_mean_delay(square, pair):
    network, answer = Scenario.model_validate(square), claim("AB", "ADCB")
    assert check_embedding(network, [pair(max_delay_ms=8)], answer, qos="delay,resilience").feasible
    assert not check_embedding(network, [pair(max_delay_ms=7.9)], answer, qos="delay,resilience").feasible


def test_both_directions_share_a_link_and_guests_a_site(square, pair):
    answer = claim("AB")
    answer["embeddings"] |= claim("BA", u="B", v="A", name="s")["embeddings"]
    assert check_embedding(
        Scenario.model_validate(square), [pair(cpu=5), pair("s", cpu=6)], answer
    ).violations == [
        "site 'A' carries 11 cpu of its 10",
        "site 'B' carries 11 cpu of its 10",
        "link 'A' to 'B' carries 40 Mbit/s of its 30",
    ]


def test_an_embedding_is_held_to_its_own_options_and_objective(square, pair):
    network = Scenario.model_validate(square)
    document = embed(network, [pair()], qos="location,resilience").to_document()
    assert check_embedding(network, [pair()], document).objective == 200
    boast = copy.deepcopy(document) | {"objective": 199}
    assert check_embedding(network, [pair()], boast).violations == [
        "it states an objective of 199, but has 200"
    ]


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ({"format": "sdnplace/placement-1"}, "another kind of file"),
        ({}, "embeddings: this field is missing"),
        ({"embeddings": {"r": {"nodes": []}}}, "embeddings, r, nodes"),
        ({"embeddings": {"r": {"nodes": {}, "links": [{"paths": ["AB"]}]}}}, r"links\[0\], paths\[0\]"),
    ],
)
def test_a_malformed_embedding_is_bad_input(square, pair, document, message):
    with pytest.raises(InputError, match=message):
        check_embedding(Scenario.model_validate(square), [pair()], document)
