"""Passes news to neighbouring controllers, all but its sender, and goes around those that fall silent."""

from ryu_apps.protocol import timing
from ryu_apps.protocol.actions import Action, FlushLater, ToPeer
from ryu_apps.protocol.messages import Batch, Message
from ryu_apps.protocol.view import View

_MESSAGES_PER_BATCH = 256


class Flooding:
    def __init__(self, view: View, out: list[Action]) -> None:
        self._view, self._out = view, out
        self._chosen: dict[int, float] = {}  # our choice of peers, and when each was chosen or last heard
        self._askers: dict[int, float] = {}  # peers that chose us, and when they last said so
        self._queued: list[tuple[Message, int]] = []
        self._flush_asked = False
        self._delay_s = timing.FLOOD_DELAY_S * min(max(len(view.config.controllers) / 40, 1), 3)

    def spread(self, message: Message, sender: int = -1, urgent: bool = False) -> None:
        self._queued.append((message, sender))
        if urgent:
            self.flush()
        elif not self._flush_asked:
            self._flush_asked = True
            self._out.append(FlushLater(self._delay_s))

    def flush(self) -> None:
        queued, self._queued, self._flush_asked = self._queued, [], False
        if queued:
            for peer in self._chosen | self._askers:
                self.tell(peer, *[message for message, sender in queued if sender != peer])

    def tell(self, peer: int, *messages: Message) -> None:
        while messages:
            part, messages = messages[:_MESSAGES_PER_BATCH], messages[_MESSAGES_PER_BATCH:]
            self._out.append(ToPeer(peer, Batch(peer in self._chosen, part)))

    def heard(self, peer: int, neighbourly: bool, now: float) -> None:
        if peer in self._chosen:
            self._chosen[peer] = now
        if neighbourly:
            if peer not in self._askers and peer not in self._chosen:
                self.catch_up(peer)
            self._askers[peer] = now

    def choose_peers(self, now: float) -> None:
        """Our neighbours, and those of any that is silent. The silent stay chosen, to see them return."""
        view, before = self._view, self._chosen
        self._chosen = {}
        frontier = [view.me]
        while frontier:
            for peer in view.config.controllers[frontier.pop()].neighbours:
                if peer != view.me and peer not in self._chosen:
                    heard = self._chosen[peer] = before.get(peer, now)
                    if now - heard > timing.SILENT_NEIGHBOUR_S or view.is_dead(peer):
                        frontier.append(peer)
        for peer in self._chosen:
            if peer not in before and peer not in self._askers:
                self.catch_up(peer)
        self._askers = {p: at for p, at in self._askers.items() if now - at <= timing.SILENT_NEIGHBOUR_S}

    def resume(self, now: float) -> None:
        self._chosen = dict.fromkeys(self._chosen, now)

    def catch_up(self, peer: int) -> None:
        view = self._view
        self.tell(peer, view.plan, *(view.reports[controller] for controller in view.alive))
