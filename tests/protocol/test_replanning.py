import random
from collections import Counter

import pytest

from ryu_apps.deployment import lay_out, planning_for
from ryu_apps.protocol.actions import Decide
from ryu_apps.replanning import Replanner
from sdnplace import load_network

BUSY = range(0, 34, 3)
SOLVERS = [("energy", "hgcl"), ("energy", "hgcg"), ("energy", "hgcg2"), ("capacity", "blp")]


class Loop:
    """Applies each decision, as the planner would."""

    def __init__(self, model="energy", algorithm=None, network="os3e", **layout):
        self.scenario = load_network(network, overrides=["controller.capacity=60"])
        self.config = lay_out(self.scenario, planning_for(model, algorithm), **layout)
        self.replanner = Replanner(self.scenario, self.config)
        self.masters = tuple(switch.controllers[0] for switch in self.config.switches)

    def decide(self, rates, dead=(), pins=(), algorithm=""):
        available = tuple(tuple(c for c in s.controllers if c not in dead) for s in self.config.switches)
        rates = tuple(rates.get(switch, 0.0) for switch in range(len(available)))
        decision = self.replanner.decide(Decide(rates, self.masters, available, pins, algorithm))
        self.masters = decision.assignment or self.masters
        self.loads = Counter()
        for master, rate in zip(self.masters, rates, strict=True):
            self.loads[master] += rate
        return decision


@pytest.mark.parametrize("solver", [*SOLVERS, ("energy", "auto"), ("energy", "exact"), ("capacity", "auto")])
def test_limits_are_met_and_noise_moves_nothing(solver):
    loop, draw = Loop(*solver), random.Random(0)
    assert loop.decide(dict.fromkeys(BUSY, 35)).verdict.broken_limits == ()
    assert max(loop.loads.values()) <= 60
    for _ in range(30):
        assert loop.decide({switch: draw.uniform(33, 37) for switch in BUSY}).assignment is None


@pytest.mark.parametrize("solver", SOLVERS)
def test_one_overloaded_switch_costs_only_its_own_controller_the_limit(solver):
    loop = Loop(*solver)
    assert "controller.capacity" in loop.decide(dict.fromkeys(BUSY, 35) | {0: 500}).verdict.broken_limits
    assert sorted(loop.loads.values())[-2:] == [35, 500]


@pytest.mark.parametrize("solver", SOLVERS)
def test_general_overload_is_shared_out_and_then_left_alone(solver):
    loop, draw = Loop(*solver, controllers=4), random.Random(0)
    assert "controller.capacity" in loop.decide(dict.fromkeys(range(34), 12)).verdict.broken_limits
    assert max(loop.loads.values()) <= 1.3 * 34 * 12 / 4
    for _ in range(10):
        assert loop.decide({switch: draw.uniform(11.7, 12.3) for switch in range(34)}).assignment is None


def test_zero_traffic_under_a_minimum_load_keeps_one_controller():
    loop = Loop("capacity")
    assert loop.decide({}).verdict.broken_limits == ("controller.min_load",)
    assert len(loop.loads) == 1


def test_a_pin_beyond_the_rtt_limit_is_kept_and_named():
    loop = Loop()
    seattle, miami = map(loop.config.switch_number, ("Seattle", "Miami"))
    assert loop.decide({}, pins=((seattle, miami),)).verdict.broken_limits == ("limits.switch_rtt_s",)
    assert loop.masters[seattle] == miami


@pytest.mark.parametrize("solver", SOLVERS)
def test_every_switch_gets_a_live_master_whoever_is_dead(solver):
    loop, draw = Loop(*solver, network="internet2"), random.Random(1)
    for count in (1, 3, 6, 9):
        dead = draw.sample(range(10), count)
        loop.decide(dict.fromkeys(range(10), 5), dead)
        assert not set(loop.masters) & set(dead)


def test_a_chosen_algorithm_gets_its_plan_even_if_that_is_dearer():
    rates, loop, fresh = dict.fromkeys(BUSY, 35), Loop(), Loop(algorithm="hgcl")
    loop.decide(rates)
    fresh.decide(rates)
    assert loop.decide(rates, algorithm="hgcl").reason == "hgcl was chosen"
    assert loop.masters == fresh.masters
    assert loop.decide(rates, algorithm="hgcl").assignment is None
