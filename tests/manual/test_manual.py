"""The manual shows only what works, and leaves nothing out. Its live examples run under tests/live."""

import inspect
import re
import runpy
import sys
from types import SimpleNamespace

import networkx as nx
import pytest
from typer.main import get_command

import sdnplace
from placement.controllers import catalog
from sdnplace.cli.main import app
from tests.manual.pages import PAGES, ROOT, steps

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
# These take minutes, never end, or need root. Their own tests run them at a smaller size.
ONLY_PARSED = ("up", "demo", "doctor", "bench", "reproduce", "sweep", "config")


def commands(group=None, prefix=()):
    for name, command in (group or get_command(app)).commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, (*prefix, name))
        else:
            yield (*prefix, name), command


@each_page
def test_every_command_shown_is_one_that_exists(page):
    known = dict(commands())
    for words in (step.words for step in steps(page) if step.kind == "words" and step.words[0][0] != "-"):
        path = words[:1] if words[:1] in known else words[:2]
        known[path].make_context("sdnplace", list(words[len(path) :]))


@each_page
def test_the_examples_run_in_their_order(page, tmp_path):
    # What formats.md supposes that its reader has.
    nx.write_gml(nx.relabel_nodes(_located_path(), str), tmp_path / "Cogentco.gml")
    (tmp_path / "prices.csv").write_text("name,price_per_kwh\nDE,0.3\n")
    for step in steps(page):
        endless = step.kind == "words" and "--speed" in step.words
        if not (step.is_live or endless or (step.kind == "words" and step.words[0] in ONLY_PARSED)):
            step.take(tmp_path)


def _located_path():
    graph = nx.path_graph(3)
    for node in graph:
        graph.nodes[node].update(Latitude=50.0, Longitude=float(node))
    return graph


@each_page
def test_links_lead_to_a_file_and_a_heading(page):
    def anchors(target):
        headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
        return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}

    for file, anchor in re.findall(r"\]\((?!https?:)([\w./-]*)(?:#([\w-]+))?\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), (file, anchor)


def test_the_readme_leads_to_every_page():
    found = {ROOT / "README.md"}
    for _ in range(2):
        for page in list(found):
            found |= {
                (page.parent / to).resolve() for to in re.findall(r"\]\(([\w./-]+\.md)", page.read_text())
            }
    assert {page.resolve() for page in PAGES} <= {page.resolve() for page in found}


def test_the_reference_names_every_command_and_function():
    named = set(re.findall(r"`([\w-]+)`", (ROOT / "docs" / "reference.md").read_text()))
    functions = {name for name in sdnplace.__all__ if inspect.isfunction(getattr(sdnplace, name))}
    assert (functions | {word for path, _ in commands() for word in path}) - named == set()


def test_the_solver_that_the_architecture_page_adds_works(tmp_path, monkeypatch):
    page = ROOT / "docs" / "architecture.md"
    (file,) = (step for step in steps(page) if step.kind == "file")
    name, target = re.search(r'add `"(\w+)": "([\w.:]+)"`', page.read_text()).groups()
    module = f"placement.controllers.{target.partition(':')[0]}"
    assert file.words[0] == module.replace(".", "/") + ".py"
    file.take(tmp_path)
    monkeypatch.setitem(sys.modules, module, SimpleNamespace(**runpy.run_path(tmp_path / f"{name}.py")))
    monkeypatch.setitem(catalog.SOLVERS["energy"], name, target)
    monkeypatch.setitem(catalog.ALGORITHMS, "energy", tuple(catalog.SOLVERS["energy"]))
    plan = sdnplace.place("os3e", algorithm=name)
    assert (plan.algorithm, plan.assignment) == (name, {site: site for site in plan.assignment})
    assert len(plan.assignment) == 34
