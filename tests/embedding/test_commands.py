import json
from xml.etree import ElementTree

import pytest


def test_generate_embed_and_check(cli, tmp_path):
    network, requests, answer = (tmp_path / f"{name}.json" for name in ("network", "requests", "answer"))
    assert cli("generate", "substrate", "waxman", "-n", 12, "-o", network).returncode == 0
    requests.write_text(cli("generate", "requests", network, "-n", 2, "--nodes", 2, 3).stdout)
    done = cli("embed", network, requests, "--qos", "location", "--time-limit", "inf", "--json", "-o", answer)
    document = json.loads(done.stdout)
    assert (document["format"], document["status"]) == ("sdnplace/embedding-1", "optimal")
    assert document == json.loads(answer.read_text())
    assert "ignored without --qos delay" in done.stderr
    done = cli("check-embedding", network, requests, answer, "--set", "links.bandwidth=0.5")
    assert (done.returncode, "Mbit/s of its 0.5" in done.stdout) == (3, True)


def test_names_stay_text_in_the_table_and_the_plot(cli, files, square, pair, tmp_path):
    names = ["[red]$x$", "<b>=1+1", "_third"]
    paths = files(
        square,
        [pair(name, bandwidth=size) for name, size in zip([*names, "out"], (20, 19, 5, 31), strict=True)],
    )
    done = cli("embed", *paths, "--qos", "location", "--plot", tmp_path / "plot.svg")
    assert all(
        text in done.stdout
        for text in (*names, "3 of 4 requests accepted", "10,196.00", "capacity", "optimal (proven)")
    )
    assert set(names) <= set(ElementTree.parse(tmp_path / "plot.svg").getroot().itertext())


@pytest.mark.parametrize(
    ("field", "value", "fault"), [("b", "w", "no node 'w'"), ("bandwidth", -1, "negative")]
)
def test_a_bad_request_is_refused_by_name(cli, files, square, pair, field, value, fault):
    request = pair("faulty")
    request["links"][0][field] = value
    done = cli("embed", *files(square, [pair(), request]), "--json")
    assert (done.returncode, done.stdout) == (2, "")
    assert all(text in done.stderr for text in ("requests.json", "'faulty'", fault))


def test_bench_runs_both_solvers(cli):
    done = cli("bench", "embedding", "grid8-2-location", "--time-limit", "inf", "--json")
    ours, peer = json.loads(done.stdout)["cases"][0]["runs"]
    assert (ours["algorithm"], peer["algorithm"], peer["status"]) == ("auto", "compact", "optimal")
    assert ours["objective"] == pytest.approx(peer["objective"])
    assert cli("bench", "embedding", "nonsense").returncode == 2
