import pytest

from ryu_apps.protocol.rates import rate_of, steady, with_reading
from tests.protocol.test_mastership import pin
from tests.protocol.worlds import settled_world


def rates_after(readings, start=0.0):
    series, rates = steady(start), []
    for reading in readings:
        series = with_reading(series, *reading)
        rates.append(rate_of(series))
    return rates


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
