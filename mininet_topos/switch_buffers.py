"""Gives the switches' ports room for bursts.

Open vSwitch reads each port through a socket of the default size, which holds under a hundred frames. It has
no setting for that, and the default is the whole machine's. So we borrow each socket, and set its size.
"""

import ctypes
import os
import socket
from pathlib import Path

_PIDFD_GETFD = 438  # the same on every architecture, since Linux 5.6
_SO_SNDBUFFORCE, SO_RCVBUFFORCE = 32, 33
_RECEIVE_BYTES, _SEND_BYTES = 1 << 20, 1 << 22  # all ports send through one socket


def enlarge_buffers(switch_pid: int) -> bool:
    """Says whether the kernel allowed it."""
    process, syscall = Path(f"/proc/{switch_pid}"), ctypes.CDLL(None).syscall
    try:
        ports = {f"socket:[{line.split()[-1]}]" for line in (process / "net/packet").read_text().splitlines()}
        descriptors = [int(entry.name) for entry in (process / "fd").iterdir() if _target(entry) in ports]
        with os.fdopen(os.pidfd_open(switch_pid), "rb", buffering=0) as handle:
            for descriptor in descriptors:
                if (borrowed := syscall(_PIDFD_GETFD, handle.fileno(), descriptor, 0)) < 0:
                    return False
                with socket.socket(fileno=borrowed) as port:
                    port.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, _RECEIVE_BYTES)
                    port.setsockopt(socket.SOL_SOCKET, _SO_SNDBUFFORCE, _SEND_BYTES)
    except OSError:
        return False
    return True


def _target(descriptor: Path) -> str:
    try:
        return str(descriptor.readlink())
    except OSError:  # closed since it was listed
        return ""
