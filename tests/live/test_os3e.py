"""The whole loop on OS3E, under 34 ryu-manager processes."""

import json
import subprocess
import time
from collections import Counter

import networkx as nx
import pytest

import sdnplace
from placement.network.distances import link_lengths
from sdnplace import load_network
from tests.live.harness import PROBE, Bed, until
from tests.live.slice_bed import holdings, reaches, ring_request
from tests.manual.pages import steps

pytestmark = [pytest.mark.live, pytest.mark.large]
SCENARIO = load_network("os3e")
# One busy switch fills a controller. The load is light, so that a slow machine loses no flows.
CAPACITY, RATE = 24, 14


@pytest.fixture(scope="module")
def bed(tmp_path_factory):
    with Bed(tmp_path_factory.mktemp("os3e"), "os3e", "--set", f"controller.capacity={CAPACITY}") as running:
        yield running


def test_with_no_traffic_most_controllers_stand_by(bed, cli):
    until(lambda: bed.status().generation)
    bed.settled()
    status = json.loads(cli("status", "--dir", bed.folder, "--json").stdout)
    assert len(status["alive"]) == 34
    assert len(status["controllers"]) <= 8
    assert set(status["rates"].values()) == {0}
    assert bed.recorded_masters() == {switch: [master] for switch, master in status["assignment"].items()}
    for site in bed.sites.values():
        assert "ryu-manager" in bed.run("cat", f"/proc/{site['controller_pid']}/cmdline")


def test_arp_for_an_absent_host_goes_nowhere(bed):
    before = bed.packets_sent()
    ping = subprocess.run(bed.command(["ping", "-c", "2", "-W", "1", "10.0.0.200"], "Chicago"), check=False)
    assert ping.returncode == 1
    assert bed.packets_sent() == before
    assert len(before) == 34 + 2 * 42


def test_the_plan_follows_measured_rates_and_then_holds_still(bed):
    busy, target = [*SCENARIO.names[1::3], "Seattle"], "Kansas City"
    graph = nx.Graph()
    for (a, b), km in link_lengths(SCENARIO).items():
        graph.add_edge(SCENARIO.names[a], SCENARIO.names[b], weight=km)

    def spread():
        status = bed.status()
        measured = all(abs(status.rates[site] - RATE) < 0.15 * RATE for site in busy)
        return measured and max(Counter(status.planned[site] for site in busy).values()) * RATE <= CAPACITY

    with bed.traffic(busy, target, RATE) as counts:
        until(spread)
        time.sleep(4)
        status = bed.settled()
        time.sleep(10)
        until(spread)
        assert bed.status().generation == status.generation
    rtts = [2 * nx.dijkstra_path_length(graph, *pair) / 200_000 for pair in status.assignment.items()]
    assert sum(rtts) <= 0.2
    assert max(rtts) <= 0.02
    assert all(rate < 1 for site, rate in status.rates.items() if site not in busy)
    assert counts["lost"] < 0.01 * counts["sent"]
    assert counts["repeated"] == 0
    assert not bed.events("openflow_error")


def test_every_host_reaches_every_other_by_ping_and_tcp(bed):
    sites = bed.sites
    sinks = [bed.start_sink(site) for site in sites]
    script = 'for ip; do ping -c 1 -W 30 "$ip" >/dev/null || exit 1; done'
    visitors = []
    for site in sites:
        others = [each["ip"] for name, each in sites.items() if name != site]
        for words in (["sh", "-c", script, "sh"], [*PROBE, "fetch"]):
            visitors.append(subprocess.Popen(bed.command([*words, *others], site)))
    assert [visitor.wait() for visitor in visitors] == [0] * 68
    for sink in sinks:
        sink.communicate()


def test_vancouver_is_still_heard_without_seattle(bed):
    bed.fault("kill", "Seattle")
    until(lambda: bed.status().dead)
    with bed.traffic(["Vancouver"], "Miami", 20):
        bed.migrate("Vancouver", "Vancouver")
        time.sleep(5)
        until(lambda: abs(bed.status().rates["Vancouver"] - 20) < 3)
        status = bed.settled()
    assert status.dead == ["Seattle"]
    assert "Seattle" not in status.controllers


def test_fifty_slices_live_together_and_leave_nothing(bed):
    empty = holdings(bed)
    rings = [ring_request(f"r{k}", 3 + k % 3) for k in range(50)]
    assert not sdnplace.add_slices(bed, rings, time_limit=1).rejected
    assert [each["name"] for each in rings if not reaches(bed, each["name"], 0, 2)] == []
    sdnplace.remove_slices(bed, None)
    assert holdings(bed) == empty


def test_the_commands_that_the_manual_shows(bed, tmp_path):
    for step in steps("docs/live.md"):
        if step.is_live and step.kind == "words":
            step.take(tmp_path, SDNPLACE_DIR=bed.folder)
    until(lambda: "Atlanta" in bed.status().dead and bed.status().pinned.get("Miami") == "Atlanta")
