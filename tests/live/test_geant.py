from collections import Counter

import pytest

from sdnplace import load_network
from tests.live.harness import Bed, until

pytestmark = [pytest.mark.live, pytest.mark.large]


def test_the_capacity_model_runs_the_same_loop(tmp_path):
    busy = load_network("zoo:Geant2010").names[::3][:12]
    (rates := tmp_path / "rates.csv").write_text("site,rate\n" + "".join(f"{site},14\n" for site in busy))
    model = "--model", "capacity", "--algorithm", "blp", "--set", "controller.capacity=24"
    options = *model, "--traffic", rates, "--controllers", 20  # all 37 fill the cores of a slow machine

    def spread():
        status = bed.status()
        measured = all(abs(status.rates[site] - 14) < 0.15 * 14 for site in busy)
        loads = Counter(status.assignment.get(site) for site in busy)
        return measured and len(loads) == len(status.controllers) == 12 and not status.broken_limits

    with Bed(tmp_path / "run", "zoo:Geant2010", *options) as bed:
        until(spread)
        status = bed.settled()
        assert all(status.assignment[controller] == controller for controller in status.controllers)
        flows = bed.drain()
        assert flows.lost < 0.01 * flows.sent
        until(lambda: len(bed.status().controllers) == 1)
        until(lambda: bed.status().broken_limits == ["controller.min_load"])
