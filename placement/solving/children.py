"""Runs one of this package's modules in a process of its own."""

import os
import subprocess
import sys
from pathlib import Path


def start_module(name: str, *arguments: str, pipes: int = subprocess.DEVNULL) -> subprocess.Popen[bytes]:
    """The process has its own session, so a Ctrl-C at the terminal does not reach it."""
    # The same code as this process runs, and nothing from the current folder.
    path = os.pathsep.join(
        filter(None, [str(Path(__file__).resolve().parents[2]), os.environ.get("PYTHONPATH")])
    )
    return subprocess.Popen(
        [sys.executable, "-P", "-m", name, *arguments],
        stdin=pipes,
        stdout=pipes,
        stderr=subprocess.DEVNULL,
        env={**os.environ, "PYTHONPATH": path},
        start_new_session=True,
    )
