import pytest

from ryu_apps.protocol.rates import RateMeter, steady
from tests.protocol.test_mastership import pin
from tests.protocol.worlds import settled_world


def rates_after(readings, start=0.0, packet_ins=0, new_flows=0):
    meter, rates = RateMeter(steady(start)), []
    for reading in readings:
        meter.packet_ins += packet_ins
        meter.new_flows += new_flows
        meter.read(*reading)
        rates.append(meter.rate)
    return rates


@pytest.mark.parametrize(
    ("counted", "packet_ins", "new_flows"),
    [(40, 40, 40), (28, 40, 40), (900, 900, 40), (40, 25, 25)],
    ids=["agreeing", "the counter reads low", "packets overtake their rule", "packet-ins are dropped"],
)
def test_forty_new_flows_read_as_forty(counted, packet_ins, new_flows):
    assert rates_after([(counted * age, age) for age in range(6)], 0, packet_ins, new_flows)[-1] == 40


def test_the_rate_settles_exactly_and_falls_to_zero():
    counts = [0, 40, 80, 120, 160, 160, 160, 160, 160]
    assert rates_after([(count, age) for age, count in enumerate(counts)]) == [
        0,
        10,
        20,
        30,
        40,
        30,
        20,
        10,
        0,
    ]


def test_a_large_old_counter_and_a_reset_are_no_spike():
    assert rates_after([(90_000, 500), (90_040, 501), (3, 0.1), (43, 1.1)], start=40) == pytest.approx(
        [40] * 4
    )


def test_a_switch_that_never_stops_moving_is_still_measured():
    world = settled_world()
    world.switches[1].set_rate(40, world.now)
    for step in range(100):
        pin(world, 1, step % 3)
        world.run_until(world.now + 0.1)
        if step > 70:
            assert world.processes[0].node.view.rates()[1] == pytest.approx(40, rel=0.02)
