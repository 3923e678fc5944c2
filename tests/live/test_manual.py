"""The manual's examples that need a testbed."""

import pytest

from tests.live.harness import Bed
from tests.manual.pages import steps

pytestmark = pytest.mark.live


def test_the_tutorial_and_the_page_on_slices(tmp_path):
    with Bed(tmp_path / "run", "internet2") as bed:
        for page in ("docs/tutorial.md", "docs/slices.md"):
            for step in steps(page):
                if step.is_live or step.kind == "file" or step.words[0] == "generate":
                    step.take(tmp_path, SDNPLACE_DIR=bed.folder)
        assert len(bed.events("slice_added")) == len(bed.events("slice_removed")) > 2


def test_the_python_example_of_the_live_network(tmp_path):
    (example,) = (step for step in steps("docs/live.md") if step.kind == "python")
    assert "Tally(sent=" in example.take(tmp_path, SDNPLACE_DIR=tmp_path / "run")
