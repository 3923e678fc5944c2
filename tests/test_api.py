from importlib import import_module

import pytest

import sdnplace

MODULES = [
    *("networks", "placing", "embedding", "online", "live", "slices", "studies"),
    *("control_bench", "slice_bench"),
]


@pytest.mark.parametrize("module", MODULES)
def test_the_package_offers_every_public_name(module):
    source = import_module(f"sdnplace.{module}")
    for name in source.__all__:
        assert getattr(sdnplace, name) is getattr(source, name)


def test_batch_and_online_kernels_work_in_one_process():
    network = sdnplace.generate_substrate("grid", 12)
    requests = sdnplace.generate_requests(2, network, arrival_rate=1)
    assert set(sdnplace.embed(network, requests, time_limit=1).embeddings) == {"r0", "r1"}
    assert set(sdnplace.replay(network, requests).embeddings) == {"r0", "r1"}
