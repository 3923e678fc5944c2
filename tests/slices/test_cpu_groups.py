"""Where control groups are made, on layouts that this machine may not have."""

import pytest

from mininet_topos import cpu_groups


def machine(folder, membership, mount, delegations):
    (folder / "cgroup").write_text(membership)
    (folder / "mounts").write_text(f"proc /proc proc rw 0 0\nnone {folder}/root {mount} 0 0\n")
    for group, controllers in delegations.items():
        (folder / "root" / group).mkdir(parents=True, exist_ok=True)
        (folder / "root" / group / "cgroup.subtree_control").write_text(controllers)
    return cpu_groups._parent(folder)


@pytest.mark.parametrize(
    ("membership", "mount", "delegations", "expected"),
    [
        ("0::/user/shell\n", "cgroup2 rw", {"": "cpu", "user": "cpu io", "user/shell": ""}, ("user", True)),
        ("0::/user/shell\n", "cgroup2 rw", {"": "cpuset", "user/shell": ""}, None),
        ("2:cpu,cpuacct:/job\n1:cpuset:/\n", "cgroup rw,cpu,cpuacct", {"job": ""}, ("job", False)),
        ("1:cpuset:/\n", "cgroup rw,cpuset", {"": ""}, None),
    ],
)
def test_the_nearest_group_that_hands_out_cpu_is_chosen(tmp_path, membership, mount, delegations, expected):
    found = machine(tmp_path, membership, mount, delegations)
    assert found == (expected and (tmp_path / "root" / expected[0], expected[1]))
