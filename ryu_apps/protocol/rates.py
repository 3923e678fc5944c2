"""A switch's request rate, from readings of the request rule's packet counter."""

from ryu_apps.protocol.messages import MAX_RATE, Readings

WINDOW = 4  # intervals between readings
_MIN_INTERVAL_S = 0.7  # Open vSwitch may update a counter only every half second


def steady(rate: float) -> Readings:
    """A start for a controller that takes over, and knows only the last reported rate."""
    return Readings(((rate, 1.0),) * WINDOW)


def rate_of(readings: Readings) -> float:
    """A sliding mean, which settles on a new rate exactly, and falls to zero when traffic stops."""
    requests, seconds = map(sum, zip(*readings.intervals, strict=True))
    return float(min(requests / seconds, MAX_RATE))


def with_reading(readings: Readings, packets: int, age_s: float) -> Readings:
    """Adds the counter and the rule's age. Both are the switch's, so any master can continue the series."""
    intervals = readings.intervals
    if readings.last is not None:
        requests, seconds = packets - readings.last[0], age_s - readings.last[1]
        if requests >= 0 and seconds >= 0:  # otherwise the rule is new, and this is only a baseline
            if seconds < _MIN_INTERVAL_S:
                return readings
            intervals = (*intervals, (requests, seconds))[-WINDOW:]
    return Readings(intervals, (packets, age_s))
