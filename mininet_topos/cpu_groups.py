"""Control groups that give each slice node its share of the CPU."""

import os
import time
from contextlib import suppress
from pathlib import Path

_PERIOD_US = 100_000
_LEAST_QUOTA_US = 1000  # the kernel's
_EMPTYING_S = 2.0


class CpuGroups:
    """Make it before /sys is mounted afresh. It changes no group but those under its own `name`."""

    def __init__(self, name: str) -> None:
        self._home: Path | None = None
        if (found := _parent()) is not None:
            parent, self._unified = found
            # Through a descriptor, which a later mount cannot hide.
            self._home = Path(f"/proc/{os.getpid()}/fd/{os.open(parent, os.O_RDONLY)}", name)
            self.clear()  # what a killed run has left

    @property
    def available(self) -> bool:
        return self._home is not None

    def open(self, group: str, cpu: float, capped: bool) -> Path | None:
        """The file that a process joins by. `cpu` is its weight, and if `capped`, its percent of a core."""
        if self._home is None:
            return None
        quota_us = max(round(cpu / 100 * _PERIOD_US), _LEAST_QUOTA_US)
        settings: dict[str, object]
        if self._unified:
            settings = {"cpu.weight": min(max(round(10 * cpu), 1), 10_000)}
            settings |= {"cpu.max": f"{quota_us} {_PERIOD_US}"} if capped else {}
        else:
            settings = {"cpu.shares": min(max(round(100 * cpu), 2), 262_144)}
            settings |= {"cpu.cfs_period_us": _PERIOD_US, "cpu.cfs_quota_us": quota_us} if capped else {}
        try:
            (self._home / group).mkdir(parents=True, exist_ok=True)
            if self._unified:
                (self._home / "cgroup.subtree_control").write_text("+cpu")
            for setting, value in settings.items():
                (self._home / group / setting).write_text(str(value))
        except OSError:
            return None
        return self._home / group / "cgroup.procs"

    def close(self, group: str = "") -> None:
        """Its processes must have been killed. They take a moment to leave."""
        deadline = time.monotonic() + _EMPTYING_S
        while self._home and (self._home / group).exists() and time.monotonic() < deadline:
            with suppress(OSError):
                (self._home / group).rmdir()
                return
            time.sleep(0.01)

    def clear(self) -> None:
        if self._home is not None:
            for group in list(self._home.glob("*/cgroup.procs")):
                self.close(group.parent.name)
            self.close()


def _parent(proc: Path = Path("/proc/self")) -> tuple[Path, bool] | None:
    """The nearest group to ours whose children can have a CPU share, and whether it is of version 2."""
    try:
        memberships = [line.split(":", 2) for line in (proc / "cgroup").read_text().splitlines()]
        mounts = [line.split() for line in (proc / "mounts").read_text().splitlines()]
    except OSError:
        return None
    for _, mount, kind, options, *_ in mounts:
        for _, controllers, ours in memberships:
            own = Path(mount + ours)
            if kind == "cgroup" and "cpu" in options.split(",") and "cpu" in controllers.split(","):
                return next(((each, False) for each in (own, Path(mount)) if os.access(each, os.W_OK)), None)
            if kind == "cgroup2" and not controllers:
                for each in (own, *own.parents):
                    delegated = each / "cgroup.subtree_control"
                    if os.access(delegated, os.W_OK) and "cpu" in delegated.read_text().split():
                        return each, True
    return None
