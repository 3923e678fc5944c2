"""An operator's client of the controllers: read their view, and pin switches. It needs no Ryu."""

import socket
import time
from collections.abc import Callable, Collection
from contextlib import suppress
from pathlib import Path

import msgspec

from placement.errors import InfeasibleError, InputError, MachineError
from ryu_apps.protocol import messages
from ryu_apps.protocol.channel import OPERATOR, Channel
from ryu_apps.protocol.config import check_planning, read_config, read_key
from ryu_apps.protocol.messages import AskSlices, Batch, Choose, Message, Pin, ProtocolError
from ryu_apps.protocol.status import Status

_TIMEOUTS_S = (0.4, 2.0)  # a short one first, to get past a frozen controller quickly
_MOVE_PATIENCE_S = 15.0
_RESEND_S = 0.5


class Operator:
    def __init__(self, config_file: Path) -> None:
        self.config = read_config(config_file)
        self._key = read_key(self.config, config_file.parent)
        self._last_heard = 0

    def status(self) -> Status:
        """The view of one controller, by preference one that has been up long enough to know the rest."""
        order = sorted(
            range(len(self.config.controllers)), key=lambda controller: controller != self._last_heard
        )
        problem: Exception | None = None
        for timeout_s in _TIMEOUTS_S:
            young = []
            for controller in order:
                try:
                    status = self.ask(controller, timeout_s=timeout_s)
                except (OSError, EOFError, ProtocolError) as error:
                    problem = error
                    continue
                if status.settled or not status.dead:
                    self._last_heard = controller
                    return status
                young.append(status)
            if young:
                return max(young, key=lambda status: len(status.alive))
        raise MachineError(f"No controller answers ({problem}). Start one, with the same config and key.")

    def ask(self, controller: int, *pins: Pin | Choose, timeout_s: float = _TIMEOUTS_S[-1]) -> Status:
        return msgspec.json.decode(self._exchange(controller, pins, timeout_s), type=Status)

    def await_slices(self, sites: Collection[str], revision: int, patience_s: float) -> list[str]:
        """Waits until these sites' switches hold that revision of the record. Returns any that do not."""
        waiting, deadline = set(sites), time.monotonic() + patience_s
        while waiting and time.monotonic() < deadline:
            try:
                masters = self.status().assignment
            except MachineError:
                break
            for master in {masters[site] for site in waiting & masters.keys()}:
                with suppress(OSError, EOFError):  # it has died, and the next round asks its successor
                    reply = self._exchange(self.config.controller_number(master), (AskSlices(),), _RESEND_S)
                    held = msgspec.json.decode(reply, type=dict[int, int])
                    waiting -= {
                        self.config.switches[switch].name for switch in held if held[switch] >= revision
                    }
            time.sleep(0.015 if waiting else 0)
        return sorted(waiting)

    def _exchange(self, controller: int, wishes: tuple[Message, ...], timeout_s: float) -> bytes:
        address = self.config.controllers[controller]
        with (
            socket.create_connection((address.host, address.peer_port), timeout_s) as connection,
            connection.makefile("rb") as stream,
        ):
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            channel = Channel(self._key, OPERATOR, stream.read, connection.sendall)
            channel.send(messages.encode(Batch(False, wishes)))
            return channel.receive()

    def migrate(self, switch: str, controller: str) -> Status:
        """Pins `switch` to `controller`, and returns once the switch has confirmed its new master."""
        pin = Pin(self.config.switch_number(switch), self.config.controller_number(controller))
        options = self.config.switches[pin.switch].controllers
        if pin.controller not in options:
            names = ", ".join(map(self.config.controller_name, options))
            raise InputError(
                f"{switch} has no connection to the controller at {controller}. It has: {names}."
            )
        if controller not in self.status().alive:
            raise InfeasibleError(
                f"The controller at {controller} is not alive. Restart it, or choose another."
            )
        return self._pin(pin, lambda now: now.pinned.get(switch) == now.assignment.get(switch) == controller)

    def release(self, switch: str) -> Status:
        return self._pin(Pin(self.config.switch_number(switch), None), lambda now: switch not in now.pinned)

    def set_algorithm(self, algorithm: str) -> Status:
        """Makes the planner, and every later one, use another algorithm of the same model."""
        chosen = check_planning(self.config.planning.model, algorithm)
        return self._insist(Choose(chosen), lambda now: now.algorithm == chosen, "The planner")

    def _pin(self, pin: Pin, done: Callable[[Status], bool]) -> Status:
        name = self.config.switches[pin.switch].name
        return self._insist(pin, done, name, "; `migrate --release` takes back a pin")

    def _insist(self, wish: Pin | Choose, done: Callable[[Status], bool], who: str, hint: str = "") -> Status:
        began, sent = time.monotonic(), float("-inf")
        while not done(status := self.status()):
            now = time.monotonic()
            if now - began > _MOVE_PATIENCE_S:
                raise InfeasibleError(
                    f"{who} did not follow within {_MOVE_PATIENCE_S:g} s. "
                    f"See `sdnplace status` for dead controllers{hint}."
                )
            if now - sent > _RESEND_S:  # the planner may have died with the wish unspread
                sent = now
                try:
                    self.ask(self.config.controller_number(status.planner), wish, timeout_s=_RESEND_S)
                except (OSError, EOFError):
                    continue
            time.sleep(0.03)
        return status
