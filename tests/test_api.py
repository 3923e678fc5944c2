import re
from importlib import import_module
from pathlib import Path

import pytest

import sdnplace

ROOT = Path(__file__).parents[1]
MODULES = [
    *("networks", "placing", "embedding", "online", "live", "slices", "studies"),
    *("control_bench", "slice_bench"),
]


@pytest.mark.parametrize("module", MODULES)
def test_the_package_offers_every_public_name(module):
    source = import_module(f"sdnplace.{module}")
    for name in source.__all__:
        assert getattr(sdnplace, name) is getattr(source, name)


def test_the_readme_example_runs(capsys):
    exec(re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.S)[1], {})
    assert capsys.readouterr().out.startswith("['")


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda page: page.name
)
def test_links_between_pages_lead_somewhere(page):
    targets = re.findall(r"\]\(([\w./-]+\.md)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_batch_and_online_kernels_work_in_one_process():
    network = sdnplace.generate_substrate("grid", 12)
    requests = sdnplace.generate_requests(2, network, arrival_rate=1)
    assert set(sdnplace.embed(network, requests, time_limit=1).embeddings) == {"r0", "r1"}
    assert set(sdnplace.replay(network, requests).embeddings) == {"r0", "r1"}
