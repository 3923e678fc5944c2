"""One whole controller as a state machine: `handle(event, now)` returns what to do."""

from itertools import count

from ryu_apps.protocol import events, rates, timing
from ryu_apps.protocol.actions import Action, Record
from ryu_apps.protocol.channel import OPERATOR
from ryu_apps.protocol.config import Config
from ryu_apps.protocol.flooding import Flooding
from ryu_apps.protocol.forwarding import Forwarding
from ryu_apps.protocol.generation import Generation
from ryu_apps.protocol.mastership import Handover, Mastership
from ryu_apps.protocol.messages import (
    Choose,
    Gone,
    Holding,
    Message,
    Offer,
    Pin,
    Plan,
    Probe,
    Release,
    Report,
)
from ryu_apps.protocol.planner import Planner
from ryu_apps.protocol.routing import Topology
from ryu_apps.protocol.slicing import Slicing
from ryu_apps.protocol.view import View


class Node:
    def __init__(self, config: Config, me: int, now: float, topology: Topology | None = None) -> None:
        self.config, self.me = config, me
        self.out: list[Action] = []
        self.view = View(config, me)
        self.planner = Planner(self.view, self.out, now)
        self.connections: dict[int, Mastership] = {}
        self.served: dict[int, Forwarding] = {}
        self.slicing: dict[int, Slicing] = {}  # for served switches, once there has been any slice
        self.requests_served = 0
        self._record: events.SlicesRecorded | None = None
        self._slice_xids = count()
        self._topology = topology or Topology(config)
        self._flooding = Flooding(self.view, self.out)
        self._expected = {number for number, switch in enumerate(config.switches) if me in switch.controllers}
        self._down_ports: set[tuple[int, int]] = set()
        self._down_links: frozenset[int] = frozenset()
        self._plan_floor = self.view.plan.id  # the newest plan that has brought us a switch
        self._sequence = 0  # of the last report that was spread
        self._polled_round = -1
        self._readings_due = False
        self._last_tick = self._spread_at = now
        self._unspread = False
        self._report_due = False
        self._report(now)

    def handle(self, event: events.Event, now: float) -> list[Action]:
        if now - self._last_tick > timing.PAUSE_S:
            self._last_tick = now
            for part in (self.view, self._flooding, self.planner):
                part.resume(now)
        if isinstance(event, events.SwitchEvent):
            self._on_switch(event, now)
        elif isinstance(event, events.FromPeer) and event.peer == OPERATOR:
            for message in event.batch.messages:
                if isinstance(message, Pin):
                    self._publish(self.planner.on_pin(message))
                elif isinstance(message, Choose):
                    self._publish(self.planner.on_choose(message, now))
        elif isinstance(event, events.FromPeer):
            self._flooding.heard(event.peer, event.batch.neighbourly, now)
            for message in event.batch.messages:
                if isinstance(message, Report):
                    self._on_report(event.peer, message, now)
                else:
                    self._on_message(event.peer, message, now)
        elif isinstance(event, events.Flush):
            self._flooding.flush()
        elif isinstance(event, events.Tick):
            self._tick(now)
        elif isinstance(event, events.Decided):
            self._publish(self.planner.on_decided(event))
        elif isinstance(event, events.SlicesRecorded):
            self._record = event
            for switch in self.served:
                self._follow_record(switch)
        elif isinstance(event, events.PeerRefused):
            # One more report may still be on its way to somebody else.
            self._on_gone(Gone(event.peer, self.view.sequence(event.peer) + 1), event.peer, now)
        if self._report_due:
            self._report(now)
        if self._unspread and now >= self._spread_at:
            self._spread_report(now)
        if self.view.changed:
            self._follow_view(now)
        actions = self.out.copy()
        self.out.clear()
        return actions

    def tell(self, peer: int, message: Message) -> None:
        self._flooding.tell(peer, message)

    def serve(self, switch: int, frame: bytes) -> None:
        self.requests_served += self.served[switch].serve(frame)

    def gained(self, switch: int, before: Generation, offer: Offer | None) -> None:
        readings = offer.readings if offer else rates.steady(self.view.rates()[switch])
        self.served[switch] = Forwarding(switch, self._topology, self._down_links, readings, self.out)
        self.served[switch].poll()
        self._follow_record(switch)
        self._report_due = True
        if offer is not None:
            self._plan_floor = max(self._plan_floor, offer.plan_id)
        elif (
            not before.unclaimed and before.holder != self.me and before.holder < len(self.config.controllers)
        ):
            self._record_move("takeover", switch, before.holder, self.me)

    def lost(self, switch: int, handover: Handover | None, now: float) -> None:
        del self.served[switch]
        self.slicing.pop(switch, None)
        self._report_due = True
        if handover is not None:
            self._record_move("move", switch, self.me, handover.peer, seconds=now - handover.began)

    def _on_switch(self, event: events.SwitchEvent, now: float) -> None:
        switch = event.switch
        if isinstance(event, events.Connected | events.Disconnected):
            self._on_connection(event, now)
            return
        mastership = self.connections.get(switch)
        if mastership is None:
            return
        mastership.heard_at = now
        match event:
            case events.PacketIn():
                mastership.on_packet(event.frame, now)
            case events.RoleReply():
                mastership.on_role(event, now)
            case events.RequestCount() if switch in self.served:
                self.served[switch].on_count(event)
            case events.Listed() if switch in self.slicing:
                self.slicing[switch].on_listed(event)
            case events.SliceRuleCount() if switch in self.slicing:
                self.slicing[switch].on_count(event)
            case events.RoleRefused():
                mastership.on_refused(event.xid, now)
            case events.Demoted():
                mastership.on_demoted(Generation.of(event.generation_id), now)
            case events.BarrierReply():
                mastership.on_barrier(event.xid, now)
            case events.PortChanged():
                (self._down_ports.discard if event.up else self._down_ports.add)((switch, event.port))
                self._report_due |= switch in self.served
                self.view.changed = True

    def _on_connection(self, event: events.Connected | events.Disconnected, now: float) -> None:
        switch = event.switch
        self.connections.pop(switch, None)
        self.slicing.pop(switch, None)
        self._down_ports = {place for place in self._down_ports if place[0] != switch}
        self._report_due |= self.served.pop(switch, None) is not None
        if isinstance(event, events.Connected):
            self.connections[switch] = Mastership(switch, self, now)
            self._down_ports.update((switch, port) for port in event.down_ports)
        self.view.changed = True

    def _on_message(self, peer: int, message: Message, now: float) -> None:
        match message:
            case Plan():
                if self.view.add_plan(message):
                    self._flooding.spread(message, peer)
            case Gone():
                self._on_gone(message, peer, now)
            case Offer() | Release() | Probe() | Holding() if message.switch in self.connections:
                self.connections[message.switch].on_message(peer, message, now)

    def _on_report(self, peer: int, report: Report, now: float) -> None:
        view = self.view
        if report.origin == self.me:
            if report.sequence > view.reports[self.me].sequence:  # from before our restart
                self._outnumber(report.sequence + 1)
            return
        if view.add_report(report, now):
            self._flooding.spread(report, peer)
        elif report.origin == peer and report.sequence < view.reports[peer].sequence:
            self.tell(peer, view.reports[peer])  # it has restarted, and must learn where it left off
        if report.origin == peer and report.plan_id < view.plan.id:
            self.tell(peer, view.plan)

    def _on_gone(self, gone: Gone, peer: int, now: float) -> None:
        if gone.controller == self.me:
            self._outnumber(gone.sequence)
        elif self.view.add_gone(gone, now):
            self._flooding.choose_peers(now)
            self._flooding.spread(gone, peer, urgent=True)
            self._choose_backups()
            for mastership in self.connections.values():
                mastership.watch(now)

    def _outnumber(self, sequence: int) -> None:
        if sequence >= self._sequence:
            self._sequence, self._report_due = sequence, True

    def _tick(self, now: float) -> None:
        self._last_tick = now
        self.view.expire(now)
        self._flooding.choose_peers(now)
        if self.view.roles_changed:
            self._choose_backups()
        for mastership in self.connections.values():
            mastership.tick(now)
        self._report_due |= self._readings_due
        # By the clock, so that controllers that share one report together and their floods share frames.
        self._readings_due = now // timing.REPORT_S != self._polled_round
        if self._readings_due:
            self._polled_round = int(now // timing.REPORT_S)
            for forwarding in self.served.values():
                forwarding.poll()
            for slicing in self.slicing.values():
                slicing.poll()
        self._offer_switches(now)
        self.planner.tick(now)

    def _publish(self, plan: Plan | None) -> None:
        if plan is not None:
            self.view.add_plan(plan)
            self._flooding.spread(plan)
            # Those who must act hear it at once, and are done before the flood takes everyone's time.
            masters = self.view.masters().items()
            for source in sorted(
                {master for s, (master, _) in masters if master != plan.assignment[s]} - {self.me}
            ):
                self.tell(source, plan)

    def _report(self, now: float) -> None:
        self._report_due = False
        switches = tuple(sorted(self.served))
        report = Report(
            origin=self.me,
            sequence=self._sequence + 1,
            plan_id=self.view.plan.id,
            switches=switches,
            epochs=tuple(self.connections[switch].generation.epoch for switch in switches),
            rates=tuple(self.served[switch].meter.rate for switch in switches),
            unreachable=tuple(sorted(self._expected - self.connections.keys())),
            down_links=tuple(sorted(self._seen_down(only_served=True))),
            verdict=self.planner.verdict,
        )
        self.view.put_report(report, now)
        self._unspread = True

    def _spread_report(self, now: float) -> None:
        """Paced by the network's size, or a plan that moves many switches would set off a storm."""
        gap_s = min(timing.REPORT_GAP_S * len(self.config.controllers), timing.REPORT_S - timing.TICK_S)
        self._sequence, self._unspread, self._spread_at = self._sequence + 1, False, now + gap_s
        self._flooding.spread(self.view.reports[self.me])

    def _seen_down(self, only_served: bool) -> set[int]:
        links = self._topology.link_at
        places = self._down_ports & links.keys()
        return {links[switch, port] for switch, port in places if switch in self.served or not only_served}

    def _follow_view(self, now: float) -> None:
        view = self.view
        view.changed, view.roles_changed = False, True
        down_links = view.down_links() | self._seen_down(only_served=False)
        if down_links != self._down_links:
            self._down_links = down_links
            for forwarding in self.served.values():
                forwarding.reroute(down_links)
        self._offer_switches(now)

    def _follow_record(self, switch: int) -> None:
        if self._record is None:
            return
        if switch not in self.slicing:
            switches = self.config.switches
            ports = {switches[there].name: port for there, port in self._topology.ports[switch].items()}
            self.slicing[switch] = Slicing(switch, switches[switch].name, ports, self._slice_xids, self.out)
        self.slicing[switch].want(self._record.revision, self._record.slices)

    def _choose_backups(self) -> None:
        self.view.roles_changed = False
        for switch, mastership in self.connections.items():
            mastership.is_backup = self.view.backup(switch) == self.me

    def _offer_switches(self, now: float) -> None:
        view = self.view
        if view.plan.id < self._plan_floor:
            return  # by our older plan we would hand a switch straight back
        for switch, forwarding in self.served.items():
            target = view.plan.assignment[switch]
            if target != self.me and view.reaches(target, switch) and self.connections[switch].can_offer(now):
                self.connections[switch].offer(target, forwarding.meter.readings, now)

    def _record_move(self, event: str, switch: int, source: int, target: int, **more: object) -> None:
        name = self.config.controller_name
        fields = {"switch": self.config.switches[switch].name, "from": name(source), "to": name(target)}
        self.out.append(Record(event, fields | more))
