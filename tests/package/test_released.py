"""Programs and scripts written against the last release, as `released.txt` records it, keep working."""

import pickle
import re
from importlib import import_module
from pathlib import Path

import pytest

from placement import moved
from tests.package import surface

RELEASED = Path(__file__).with_name("released.txt").read_text()


def breaks(old, new):
    """Why a call with the parameters `old` may not mean the same under `new`."""
    old = old if "*" in old else [*old, "*"]
    names, old_names = ([word.partition("=")[0] for word in words] for words in (new, old))
    found = [f"{name} is gone" for name in old_names if name not in names]
    if names[: old.index("*")] != old_names[: old.index("*")]:
        found.append("the positions changed")
    for word, name in zip(new, names, strict=True):
        before = old[old_names.index(name)] if name in old_names else f"{name}="
        if "=" in before and "=" not in word:
            found.append(f"{name} is now required")
        # An empty default is not recorded, and None leaves the choice to the function.
        elif len({before.partition("=")[2], word.partition("=")[2]} - {"", "None"}) > 1:
            found.append(f"{before} is now {word}")
    return found


@pytest.mark.parametrize(
    ("new", "count"),
    [
        ("a b=1 d=0 * c=2 e=3", 0),
        ("a b=1 c=2 *", 0),
        ("a b=1 *", 1),
        ("b=1 a * c=2", 1),
        ("a b=2 * c=2", 1),
        ("a b * c=2 e", 2),
    ],
)
def test_the_comparison_tells_a_break_from_an_addition(new, count):
    assert len(breaks(["a", "b=1", "*", "c=2"], new.split())) == count


def test_every_name_is_where_it_was():
    listed = re.findall(r"^([\w.]+):(.*)", RELEASED, re.M)
    assert len(listed) > 200
    # Only what has moved is imported: a Ryu app loads under ryu-manager alone.
    own = dict(surface.modules())
    for path, names in listed:
        if moved_out := set(names.split()) - set(own.get(path, ())):
            assert [name for name in moved_out if not hasattr(import_module(path), name)] == [], path
        elif path not in own:
            import_module(path)


@pytest.mark.parametrize(
    ("pattern", "current"),
    [(r"^([\w.]+)\((.*)\)", surface.signatures), (r"^\$ (.*?): (.*)", surface.commands)],
    ids=["functions", "commands"],
)
def test_every_call_means_what_it_did(pattern, current):
    listed, now = re.findall(pattern, RELEASED, re.M), dict(current())
    assert len(listed) > 20
    found = {name: breaks(old.split(), now[name]) if name in now else ["gone"] for name, old in listed}
    assert {name: why for name, why in found.items() if why} == {}


def test_an_old_path_gives_the_same_objects():
    for old, new in moved.MODULES.items():
        assert import_module(old) is import_module(new)
    for old, names in moved.NAMES.items():
        assert all(
            getattr(import_module(old), name) is getattr(import_module(names[name]), name) for name in names
        )
        assert not hasattr(import_module(old), "no_such_name")
    assert pickle.loads(b"cplacement.controllers.clock\nClock\n.").__module__ == "placement.solving.clock"
