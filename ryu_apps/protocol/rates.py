"""A switch's request rate, from readings of the request rule's packet counter."""

from collections import deque

from ryu_apps.protocol.messages import MAX_RATE

WINDOW = 4  # readings, about a second apart
_MIN_INTERVAL_S = 0.2


class RateMeter:
    """A sliding mean. It starts from the last master's estimate, so a move shows as no spike and no dip."""

    def __init__(self, inherited_rate: float = 0.0) -> None:
        self._intervals = deque([(inherited_rate, 1.0)] * WINDOW, maxlen=WINDOW)
        self._last: tuple[int, float] | None = None
        self.rate = inherited_rate

    def read(self, packets: int, age_s: float) -> None:
        """Takes the counter and the rule's age. Both are the switch's, so a late reply distorts nothing."""
        if self._last is not None:
            requests, seconds = packets - self._last[0], age_s - self._last[1]
            if requests >= 0 and seconds >= 0:  # otherwise the rule is new, and this is only a baseline
                if seconds < _MIN_INTERVAL_S:
                    return
                self._intervals.append((requests, seconds))
                all_requests, all_seconds = map(sum, zip(*self._intervals, strict=True))
                self.rate = min(all_requests / all_seconds, MAX_RATE)
        self._last = packets, age_s
