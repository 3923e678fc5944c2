"""The wheel, built from the sdist, and run outside the checkout with only the packages that it asks for."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from email import message_from_bytes
from importlib.metadata import distribution
from pathlib import Path

import pytest
from packaging.requirements import Requirement

import sdnplace

ROOT = Path(__file__).parents[2]
PACKAGES = ("placement", "ryu_apps", "mininet_topos", "experiments", "sdnplace")


def run(*command, cwd):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def sources():
    if not (ROOT / ".git").exists():
        pytest.skip("only a git checkout says which files belong to the project")
    listed = run("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=ROOT)
    return [name for name in listed.split("\0") if (ROOT / name).is_file()]


@pytest.fixture(scope="module")
def wheel(sources, tmp_path_factory):
    # From a copy, as the checkout's egg-info could list files that the settings no longer do.
    copy = tmp_path_factory.mktemp("source")
    for name in sources:
        (copy / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, copy / name)
    run(sys.executable, "-m", "build", "--no-isolation", cwd=copy)
    return next(copy.glob("dist/*.whl"))


@pytest.fixture(scope="module")
def metadata(wheel):
    with zipfile.ZipFile(wheel) as archive:
        return message_from_bytes(archive.read(f"sdnplace-{sdnplace.__version__}.dist-info/METADATA"))


def lend(requirements, extras, site, lent):
    """Links the installed packages that `requirements` reach into `site`, which spares a download."""
    for wanted in map(Requirement, requirements):
        if wanted.marker and not any(wanted.marker.evaluate({"extra": extra}) for extra in ("", *extras)):
            continue
        found = distribution(wanted.name)
        assert wanted.specifier.contains(found.version, prereleases=True), wanted
        if (key := (found.name, *wanted.extras)) not in lent:
            lent.add(key)
            for top in {file.parts[0] for file in found.files} - {"..", "__pycache__"}:
                if not (site / top).exists():
                    (site / top).symlink_to(found.locate_file(top))
            lend(found.requires or (), wanted.extras, site, lent)


def installed(wheel, metadata, folder, *extras):
    venv.create(folder, symlinks=True)
    pip = (sys.executable, "-m", "pip", "--python", folder / "bin/python")
    run(*pip, "install", "--no-deps", "--no-index", "--no-compile", wheel, cwd=folder)
    site = Path(sysconfig.get_path("purelib", "venv", {"base": str(folder)}))
    lend(metadata.get_all("Requires-Dist"), extras, site, set())
    return folder


def test_it_holds_every_file_of_the_packages_and_nothing_else(sources, wheel, metadata):
    with zipfile.ZipFile(wheel) as archive:
        held = set(archive.namelist())
    about = {name for name in held if ".dist-info/" in name}
    wanted = {name for name in sources if name.split("/")[0] in PACKAGES}
    assert held - about == wanted | {"ryu_manager_compat.pth"}
    assert {f"{package}/py.typed" for package in PACKAGES} <= held
    assert {"LICENSE", "NOTICE"} <= {Path(name).name for name in about}
    assert metadata["License"] == "Apache-2.0"


def test_a_plain_install_solves_and_simulates(wheel, metadata, tmp_path):
    command = installed(wheel, metadata, tmp_path) / "bin/sdnplace"
    assert run(command, "--version", cwd=tmp_path) == f"sdnplace {metadata['Version']}\n"
    script = """
import importlib.util, sdnplace, sdnplace.api
print(sdnplace.__file__, importlib.util.find_spec("ryu"))
print(*sdnplace.place("os3e", "latency", "exact", k=1, export="model.lp").controllers)
sdnplace.plot_placement("zoo:Abilene", ["Denver"], "map.svg")
"""
    origin, controllers = run(tmp_path / "bin/python", "-c", script, cwd=tmp_path).splitlines()
    assert origin.startswith(str(tmp_path)) and origin.endswith(" None")
    assert controllers == "Chicago" and "Denver" in (tmp_path / "map.svg").read_text()
    simulated = json.loads(run(command, "simulate", "internet2", "--duration", "10", "--json", cwd=tmp_path))
    assert len(simulated["status"]["assignment"]) == 10


def test_the_live_extra_starts_ryu_manager(wheel, metadata, tmp_path):
    python = installed(wheel, metadata, tmp_path, "live") / "bin/python"
    manager = Path(sysconfig.get_path("scripts"), "ryu-manager")
    assert "ryu-manager 4.34" in run(python, manager, "--version", cwd=tmp_path)
    (manager := tmp_path / "ryu-manager").write_text("import mininet_topos.topos, ryu_apps.controller")
    run(python, manager, cwd=tmp_path)
