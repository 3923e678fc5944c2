import json

import networkx as nx
import pytest

import sdnplace
from ryu_apps.protocol.config import read_config, read_key
from tests.protocol.worlds import line


def test_a_large_network_gets_bounded_connections_and_a_connected_overlay(tmp_path):
    config = sdnplace.configure("zoo:TataNld", tmp_path, controllers=12, connections=4)
    assert read_config(tmp_path / "control.json") == config
    assert {len(switch.controllers) for switch in config.switches} == {4}
    assert all(config.switches[each.site].controllers[0] == n for n, each in enumerate(config.controllers))
    assert nx.is_connected(nx.Graph({n: each.neighbours for n, each in enumerate(config.controllers)}))
    assert {controller.host for controller in config.controllers} == {"127.0.0.1"}


def test_controllers_in_separate_components_still_hear_each_other():
    scenario = line(4)
    split = scenario.model_copy(update={"links": scenario.links[::2]})
    status = sdnplace.simulate(split, traffic="none", duration_s=10).status
    assert len(status.alive) == 4
    assert len(status.controllers) == 2


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_config_saved_by_a_windows_editor_is_read(tmp_path, encoding):
    config, path = sdnplace.configure(line(), tmp_path), tmp_path / "control.json"
    path.write_text(path.read_text(), encoding=encoding, newline="\r\n")
    assert read_config(path) == config


@pytest.mark.parametrize(
    ("change", "hint"),
    [
        (lambda c: c["controllers"][1].update(peer_port=70000), r"controllers\[1\].peer_port"),
        (lambda c: c["controllers"][2].update(neighbours=[9]), r"controllers\[2\].neighbours holds 9"),
        (lambda c: c["planning"].update(periods=1), "unknown field `periods`"),
        (lambda c: c["planning"].update(algorithm="hgcg3"), "planning: .*Did you mean"),
        (lambda c: c.update(format="sdnplace/control-2"), "format"),
    ],
)
def test_a_wrong_config_names_the_file_and_the_place(tmp_path, change, hint):
    sdnplace.configure(line(), tmp_path)
    document = json.loads((path := tmp_path / "control.json").read_text())
    change(document)
    path.write_text(json.dumps(document))
    with pytest.raises(sdnplace.InputError, match=f"control.json: .*{hint}"):
        read_config(path)


def test_the_key_is_private_and_survives_a_new_config(tmp_path):
    config = sdnplace.configure(line(), tmp_path)
    key = read_key(config, tmp_path)
    assert read_key(sdnplace.configure(line(5), tmp_path), tmp_path) == key
    (tmp_path / "peer.key").chmod(0o644)
    with pytest.raises(sdnplace.InputError, match="chmod 600"):
        read_key(config, tmp_path)


def test_a_users_own_file_is_never_overwritten(tmp_path):
    (tmp_path / "control.json").write_text("mine")
    with pytest.raises(sdnplace.InputError, match="did not write"):
        sdnplace.configure(line(), tmp_path)
    assert (tmp_path / "control.json").read_text() == "mine"
