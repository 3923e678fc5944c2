"""Runs the solver in a process of its own, so that planning never holds up a request."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import eventlet
import msgspec
from eventlet.green import subprocess

from ryu_apps.protocol.actions import Decide
from ryu_apps.protocol.events import Decided, Event

_PATIENCE_S = 120.0


class SolverClient:
    """The process starts on first use, so only the planner pays for NumPy and the engine."""

    def __init__(self, config_file: Path, post: Callable[[Event], None]) -> None:
        self._command = [sys.executable, "-P", "-m", "ryu_apps.solver_worker", str(config_file)]
        self._post = post
        self._process: Any = None
        self._busy = False

    def ask(self, question: Decide) -> None:
        self._busy = True
        eventlet.spawn_n(self._consult, question)

    def wake(self) -> None:
        if self._process is None:
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
            self._process = subprocess.Popen(self._command, start_new_session=True, **pipes)

    def rest(self) -> None:
        """Frees the process's memory, unless it is at work."""
        if self._process is not None and not self._busy:
            process, self._process = self._process, None
            process.kill()
            eventlet.spawn_n(process.communicate)

    def _consult(self, question: Decide) -> None:
        try:
            with eventlet.Timeout(_PATIENCE_S, TimeoutError):
                self.wake()
                self._process.stdin.write(msgspec.json.encode(question) + b"\n")
                self._process.stdin.flush()
                decision = msgspec.json.decode(self._process.stdout.readline(), type=Decided)
        except (OSError, msgspec.MsgspecError) as error:
            decision = Decided(None, None, f"the solver process gave no answer ({error!r}); see the log")
        self._busy = False
        if decision.verdict is None:
            self.rest()
        self._post(decision)
