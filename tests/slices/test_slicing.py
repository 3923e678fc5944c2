"""A master against a model of a switch, which earlier masters have left in any state."""

import random
from collections import Counter
from itertools import count

import pytest

from ryu_apps.protocol import actions, events
from ryu_apps.protocol.slice_rules import rules_for
from ryu_apps.protocol.slices import Slice, SliceLink, SliceNode
from ryu_apps.protocol.slicing import Slicing

PORTS = {"B": 2, "C": 3}
FOREIGN = 7


def pair(serial, tag, mbps=5):
    nodes = SliceNode("a", "A", 10_000 + tag, 1), SliceNode("b", "B", 20_000 + tag, 1)
    link = SliceLink(0, 1, mbps, tag, (("A", "B"), ("A", "C", "B"))[: 1 + serial % 2])
    return Slice(name=str(tag), serial=serial, nodes=nodes, links=(link,))


class Switch:
    def __init__(self):
        self.rules, self.meters, self.groups = {}, {FOREIGN: 1}, {FOREIGN: None}
        self.out, self.xids, self.writes = [], count(), 0

    def master(self):
        self.out.clear()
        return Slicing(0, "A", PORTS, self.xids, self.out)

    def run(self, master, writes=10_000):
        """The master dies after `writes` single messages."""
        while self.out:
            for _ in self._carry_out(master, self.out.pop(0)):
                self.writes += 1
                if (writes := writes - 1) <= 0:
                    return

    def _carry_out(self, master, action):
        match action:
            case actions.SetSlice():
                for mine, new, there in (
                    (self.meters, action.rules.meters, action.meters),
                    (self.groups, action.rules.groups, action.groups),
                ):
                    for number, value in new.items():
                        assert (number in mine) == (number in there), "a real switch would refuse it"
                        mine[number] = value
                        yield
                for rule in action.rules.rules:
                    self.rules[rule.table, str(rule.match)] = action.serial, rule
                    yield
            case actions.RemoveSliceParts():
                for serial in action.serials:
                    self.rules = {key: kept for key, kept in self.rules.items() if kept[0] != serial}
                    yield
                for mine, gone in ((self.groups, action.groups), (self.meters, action.meters)):
                    for number in gone:
                        del mine[number]
                        yield
            case actions.CountSliceRules():
                master.on_count(events.SliceRuleCount(0, action.xid, len(self.rules)))
            case actions.ListSliceParts():
                serials = tuple(serial for serial, _ in self.rules.values())
                master.on_listed(events.Listed(0, action.xid, "rules", serials[:3], more=True))
                for kind, ids in (("rules", serials[3:]), ("meters", self.meters), ("groups", self.groups)):
                    master.on_listed(events.Listed(0, action.xid, kind, tuple(ids)))

    def assert_holds(self, slices):
        made = {each.serial: rules_for(each, "A", PORTS) for each in slices}
        wanted = [(serial, rule) for serial, each in made.items() for rule in each.rules]
        assert Counter(map(str, self.rules.values())) == Counter(map(str, wanted))
        assert self.meters == {FOREIGN: 1} | {k: v for m in made.values() for k, v in m.meters.items()}
        assert self.groups == {FOREIGN: None} | {k: v for m in made.values() for k, v in m.groups.items()}


@pytest.mark.parametrize("seed", range(60))
def test_the_switch_ends_up_as_the_record_says_wherever_its_masters_die(seed):
    draw, switch, record = random.Random(seed), Switch(), {}
    master = switch.master()
    for revision in range(1, 15):
        tag = draw.randint(1, 4)
        if draw.random() < 0.35:
            record.pop(tag, None)
        else:
            record[tag] = pair(revision, tag, draw.randint(1, 9))
        master.want(revision, tuple(record.values()))
        if draw.random() < 0.5:
            switch.run(master, writes=draw.randint(1, 12))
            master = switch.master()
            master.want(revision, tuple(record.values()))
    switch.run(master)
    assert master.confirmed == 14
    switch.assert_holds(record.values())


def test_a_new_master_rewrites_nothing_and_a_lost_rule_comes_back():
    switch, slices = Switch(), (pair(1, 1), pair(2, 2))
    for _ in range(2):
        switch.writes, master = 0, switch.master()
        master.want(2, slices)
        switch.run(master)
    assert (switch.writes, master.confirmed) == (0, 2)
    switch.rules.popitem()
    for _ in range(2):
        master.poll()
        switch.run(master)
    switch.assert_holds(slices)


def test_a_revision_is_not_confirmed_while_the_switch_lacks_a_rule():
    switch = Switch()
    master = switch.master()
    master.want(1, ())
    switch.run(master)
    master.want(2, (pair(2, 1),))
    switch.out[:] = [action for action in switch.out if not isinstance(action, actions.SetSlice)]
    switch.run(master)
    assert master.confirmed == 1
