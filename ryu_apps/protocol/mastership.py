"""One controller's role at one switch: joining, leases, takeover, and both sides of a handover.

The switch is the arbiter. A controller takes a switch only when its master hands it over, or when the
master's lease on the switch has stopped advancing, so controllers that cannot hear each other never fight.

    source                         switch                          target
      |------------------------------ Offer ------------------------->|
      |                              |<-------- EQUAL, marker --------|  ignores requests
      |<---------- marker -----------|------------- marker ---------->|  both hold later requests
      |---------- barrier ---------->|                                |  if any answer is unconfirmed
      |------------------------------ Release ----------------------->|
      |                              |<----------- MASTER ------------|  serves what it held

Held requests are served by whichever of the two the switch confirms, so a handover that fails in any phase
repeats none, and loses none while the source lives.
"""

from dataclasses import dataclass
from enum import Enum, auto
from typing import Protocol

from ryu_apps.protocol import packets, timing
from ryu_apps.protocol.actions import Action, Barrier, RequestRole, SendMarker
from ryu_apps.protocol.events import Role, RoleReply
from ryu_apps.protocol.generation import Generation
from ryu_apps.protocol.messages import Holding, Message, Offer, Probe, Readings, Release
from ryu_apps.protocol.view import View

MAX_HELD_REQUESTS = 20_000


class State(Enum):
    JOINING = auto()
    SLAVE = auto()
    CLAIMING = auto()
    MASTER = auto()
    # The source of a handover, and still the master:
    OFFERED = auto()
    DRAINING = auto()
    RELEASED = auto()
    RECHECKING = auto()
    # The target of a handover:
    PREPARING = auto()
    RECEIVING = auto()


_SERVING = (State.MASTER, State.OFFERED)
_GIVING = (State.OFFERED, State.DRAINING, State.RELEASED)
_TAKING = (State.PREPARING, State.RECEIVING)


@dataclass
class Handover:
    peer: int
    offer: Offer
    marker: bytes
    began: float
    released: bool = False
    answered: bool = False  # whether the source has served a request since its last barrier


class Owner(Protocol):
    """What the state machine needs of the controller around it."""

    view: View
    out: list[Action]

    def tell(self, peer: int, message: Message) -> None: ...
    def serve(self, switch: int, frame: bytes) -> None: ...
    def gained(self, switch: int, before: Generation, offer: Offer | None) -> None: ...
    def lost(self, switch: int, handover: Handover | None, now: float) -> None: ...


class Mastership:
    def __init__(self, switch: int, owner: Owner, now: float) -> None:
        self.switch, self._owner, self._me = switch, owner, owner.view.me
        self.state = State.JOINING
        self.generation = Generation(0, 0)  # as last read, or as held
        self.is_master = False
        self.is_backup = False
        # Until a new master has reported, it counts as its own backup, so its predecessor looks on.
        self._minding = False
        self._handover: Handover | None = None
        self._held: list[bytes] | None = None
        self.heard_at = now  # from the switch, anything at all
        self._deadline = self._retry_at = self._changed_at = self._asked_at = now
        self._unchanged_reads = self._unanswered_renewals = 0
        self._xid = self._awaited = self._check = 0
        self._ask(Role.NOCHANGE, now)

    def tick(self, now: float) -> None:
        if self._handover is None:
            if self.state is State.MASTER:
                self._renew(self.generation.renewed())
            elif self.is_backup or self._minding:
                self.watch(now)
        elif now > self._deadline and self.state in _GIVING + _TAKING:
            self._abandon(now)
        elif self.state in _GIVING and self.generation.renewed().same_claim(self.generation):
            self._renew(self.generation.renewed())

    def watch(self, now: float) -> None:
        if (self.is_backup or self._minding) and self.state is State.SLAVE and not self._awaited:
            self._ask(Role.NOCHANGE, now)

    def on_packet(self, frame: bytes, now: float) -> None:
        if packets.is_marker(frame):
            if self._handover is not None and frame == self._handover.marker:
                self._on_marker(self._handover, now)
        elif self._held is not None:
            if len(self._held) < MAX_HELD_REQUESTS:
                self._held.append(frame)
        elif self.state in _SERVING and self._unanswered_renewals < timing.BACKLOG_TICKS:
            self._owner.serve(self.switch, frame)
            if self._handover is not None:
                self._handover.answered = True

    def on_role(self, reply: RoleReply, now: float) -> None:
        if reply.xid not in (self._awaited, self._check):
            self._unanswered_renewals = max(0, self._unanswered_renewals - 1)
            return
        seen = Generation.of(reply.generation_id)
        if reply.xid == self._check:
            if not seen.same_claim(self.generation):
                self._held = None  # a third controller got there first, and has served them
            return
        self._awaited = 0
        if self.state is State.CLAIMING:
            self._become_master(seen)
        elif self.state is State.PREPARING:
            self._on_equal(seen, now)
        elif reply.role is Role.MASTER:  # rechecking, and the target has not claimed
            self.generation = seen
            self._claim(seen.seized_by(self._me), now)
        elif self.state is State.RECHECKING:
            self.on_demoted(seen, now)
        else:
            self._on_lease(seen, reply.role, now)

    def on_refused(self, xid: int, now: float) -> None:
        """A claim, a renewal or a request to be a slave was stale: someone else has a later epoch."""
        if xid == self._awaited or (self.is_master and xid > self._check):
            self._rejoin(now, moved=self.state is State.RELEASED)

    def on_demoted(self, seen: Generation, now: float) -> None:
        if self.is_master and self.state is not State.CLAIMING:
            self._rejoin(now, moved=self._handover is not None and seen.holder == self._handover.peer)

    def on_message(self, peer: int, message: Offer | Release | Probe | Holding, now: float) -> None:
        match message:
            case Offer():
                self._on_offer(peer, message, now)
            case Release():
                self._on_release(peer, message, now)
            case Probe() if self.is_master and now - self.heard_at < timing.STALE_LEASE_S:
                self._owner.tell(peer, Holding(self.switch))
            case Holding() if peer == self.generation.holder:
                self._unchanged_reads, self._changed_at = 0, now

    def can_offer(self, now: float) -> bool:
        return self.state is State.MASTER and now >= self._retry_at

    def offer(self, target: int, readings: Readings, now: float) -> None:
        nonce = self.generation.epoch << 24 | self._next_xid() & 0xFFFFFF
        offer = Offer(self.switch, nonce, self.generation.epoch, self._owner.view.plan.id, readings)
        self._handover = Handover(target, offer, packets.marker(self._me, nonce), now)
        self._enter(State.OFFERED, now)
        self._owner.tell(target, offer)
        self._barrier()  # early, as a quiet switch then needs none after the marker

    def _on_offer(self, source: int, offer: Offer, now: float) -> None:
        if self.state is State.SLAVE or self.state in _TAKING:
            self._handover = Handover(source, offer, packets.marker(source, offer.nonce), now)
            self._held = None
            self._enter(State.PREPARING, now)
            self._ask(Role.EQUAL, now)
            self._owner.out.append(SendMarker(self.switch, self._handover.marker))

    def on_barrier(self, xid: int, now: float) -> None:
        if xid == self._awaited and self._handover is not None:
            self._awaited = 0
            self._release_when_due(self._handover, now)

    def _on_release(self, source: int, release: Release, now: float) -> None:
        handover = self._handover
        if (
            handover
            and self.state in _TAKING
            and (handover.peer, handover.offer.nonce) == (source, release.nonce)
        ):
            handover.released = True
            self._take_when_due(handover, now)

    def _on_lease(self, seen: Generation, role: Role, now: float) -> None:
        if seen == self.generation:
            self._unchanged_reads += 1
            if (
                self._unchanged_reads >= timing.PROBE_READS
                and seen.holder in self._owner.view.alive.keys() - {self._me}
            ):
                self._owner.tell(seen.holder, Probe(self.switch))
        else:
            self._minding &= seen.beat < 2
            self.generation, self._unchanged_reads, self._changed_at = seen, 0, now
        if now - self._asked_at < timing.FRESH_S and self._may_seize(seen, now):
            self._claim(seen.seized_by(self._me), now)
        elif role is Role.SLAVE:
            self.state = State.SLAVE
        else:
            self._ask(Role.SLAVE, now, seen)

    def _may_seize(self, seen: Generation, now: float) -> bool:
        view, patience_s = self._owner.view, timing.STALE_LEASE_S
        if seen.unclaimed:
            if (planned := view.plan.assignment[self.switch]) == self._me:
                return True
            if view.plan.generation == 0 and planned in view.alive:
                patience_s = timing.CONNECTING_S  # it is still connecting, and its claim would cross ours
        elif seen.holder == self._me or (self.is_backup and view.just_gone(seen.holder, now)):
            return True  # our own claim is one from before a restart or a lost connection
        expired = self._unchanged_reads >= timing.STALE_READS and now - self._changed_at > patience_s
        return expired and (self.is_backup or self._minding)

    def _on_equal(self, seen: Generation, now: float) -> None:
        handover = self._handover
        if handover is None or not seen.same_claim(Generation(handover.offer.epoch, handover.peer)):
            self._rejoin(now)
            return
        self.generation = seen
        self._enter(State.RECEIVING, now)

    def _on_marker(self, handover: Handover, now: float) -> None:
        if self.state is State.OFFERED:
            self._held = []
            self._enter(State.DRAINING, now)
            if handover.answered:
                self._barrier()
            self._release_when_due(handover, now)
        elif self.state is State.RECEIVING:
            self._held = []
            self._take_when_due(handover, now)

    def _release_when_due(self, handover: Handover, now: float) -> None:
        if self.state is State.DRAINING and not self._awaited:
            self._enter(State.RELEASED, now)
            self._owner.tell(handover.peer, Release(self.switch, handover.offer.nonce))

    def _barrier(self) -> None:
        self._awaited = self._next_xid()
        self._owner.out.append(Barrier(self.switch, self._awaited))

    def _take_when_due(self, handover: Handover, now: float) -> None:
        if handover.released and self._held is not None:
            self._claim(self.generation.handed_to(self._me), now)

    def _claim(self, claim: Generation, now: float) -> None:
        # The read just ahead of the claim shows whether the held requests are still nobody's.
        self._check = self._send(Role.NOCHANGE, claim)
        self.state = State.CLAIMING
        self._ask(Role.MASTER, now, claim)

    def _become_master(self, claim: Generation) -> None:
        before, self.generation, self._unanswered_renewals = self.generation, claim, 0
        if not self.is_master:
            self.is_master = True
            self._owner.gained(self.switch, before, self._handover.offer if self._handover else None)
        self._resume_serving()

    def _resume_serving(self) -> None:
        held, self._held, self._handover = self._held, None, None
        self.state, self._awaited = State.MASTER, 0
        for frame in held or ():
            self._owner.serve(self.switch, frame)

    def _abandon(self, now: float) -> None:
        self._retry_at = now + timing.HANDOVER_RETRY_S
        if self.state in _TAKING:
            self._rejoin(now)
        elif self.state is State.RELEASED:
            # The target may yet claim, so it must be fenced off before we serve again.
            self.state = State.RECHECKING
            self._ask(Role.NOCHANGE, now)
        else:
            self._resume_serving()

    def _rejoin(self, now: float, moved: bool = False) -> None:
        handover, self._handover, self._held = self._handover, None, None
        self.state, self._unchanged_reads = State.JOINING, 0
        if self.is_master:
            self.is_master, self._minding = False, moved
            self._owner.lost(self.switch, handover if moved else None, now)
        self._ask(Role.NOCHANGE, now)

    def _renew(self, generation: Generation) -> None:
        self.generation = generation
        self._unanswered_renewals += 1
        self._send(Role.MASTER, generation)

    def _enter(self, state: State, now: float) -> None:
        # A target waits through two of the source's phases.
        self.state, self._deadline = state, now + timing.HANDOVER_PHASE_S * (2 if state in _TAKING else 1)

    def _ask(self, role: Role, now: float, generation: Generation | None = None) -> None:
        self._awaited, self._asked_at = self._send(role, generation or self.generation), now

    def _send(self, role: Role, generation: Generation) -> int:
        xid = self._next_xid()
        self._owner.out.append(RequestRole(self.switch, xid, role, generation.id))
        return xid

    def _next_xid(self) -> int:
        self._xid = self._xid % 0xFFFFFFFF + 1
        return self._xid
