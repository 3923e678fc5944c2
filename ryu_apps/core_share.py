"""A controller's share of the cores, where a testbed runs dozens of them on one machine.

With equal shares, a master of every switch gets no more time than each standby. Once the cores are full it
falls seconds behind, and is taken for dead.
"""

import math
import os
from contextlib import suppress

SHARED_CORES = "SDNPLACE_SHARED_CORES"  # in the environment of the controllers that `up` starts
_WEIGHT_STEP = 1.25  # Linux gives a process this much more time for each step of niceness
_MOST_STEPS = 15


def steps_ahead(switches: int, plans: bool) -> int:
    """How much lower a niceness gives one more share for each switch served, and for planning."""
    return min(round(math.log(1 + switches + plans, _WEIGHT_STEP)), _MOST_STEPS)


class CoreShare:
    """Does nothing unless the environment asks for it, or where the kernel refuses."""

    def __init__(self) -> None:
        self._usual: int | None = None
        self._steps = 0
        if os.environ.get(SHARED_CORES):
            with suppress(OSError):
                # As batch work, the peers that a flood wakes do not push its sender off the core.
                # The solver's process does not inherit a lowered niceness.
                os.sched_setscheduler(0, os.SCHED_BATCH | os.SCHED_RESET_ON_FORK, os.sched_param(0))
                self._usual = os.getpriority(os.PRIO_PROCESS, 0)

    def follow(self, switches: int, plans: bool) -> None:
        if self._usual is not None and (steps := steps_ahead(switches, plans)) != self._steps:
            self._steps = steps
            with suppress(OSError):
                os.setpriority(os.PRIO_PROCESS, 0, self._usual - steps)
