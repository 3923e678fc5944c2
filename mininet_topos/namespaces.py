"""Opens sockets as another host. A socket stays in the network namespace where it was made."""

import ctypes
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_CLONE_NEWNET = 0x40000000


@contextmanager
def as_host(process: Path) -> Iterator[None]:
    """Puts this thread in the network of `process`, a folder under /proc."""
    with Path("/proc/thread-self/ns/net").open() as home, (process / "ns/net").open() as there:
        _enter(there.fileno())
        try:
            yield
        finally:
            _enter(home.fileno())


def _enter(namespace: int) -> None:
    # os.setns came with Python 3.12.
    if ctypes.CDLL(None, use_errno=True).setns(namespace, _CLONE_NEWNET):
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
