"""Lower bounds on the number of controllers, from demands and capacity alone."""

import math

import numpy as np

from placement.controllers.arrays import ROUNDING, Floats, Ints


def wasted_space_bound(demand: Floats, capacity: float) -> int:
    """Bound (17) of Schütz and Martins: Martello and Toth's L2, computed as Korf does."""
    ascending = np.sort(demand).tolist()
    low, high = 0, len(ascending) - 1
    wasted = carried = 0.0
    while low <= high:
        room = capacity - ascending[high]
        high -= 1
        while low <= high and ascending[low] <= room + capacity * ROUNDING:
            carried += ascending[low]
            low += 1
        wasted += max(0.0, room - carried)
        carried = max(0.0, carried - room)
    return max(1, math.ceil((wasted + demand.sum()) / capacity * (1 - ROUNDING)))


def sharing_bound(demand: Floats, capacity: float) -> int:
    """The paper's bound, raised by counting how many switches can share a controller.

    Spread the m largest switches over k controllers, with m = q * k + r. Then some r controllers hold
    at least r * (q + 1) of them, and even the smallest that many must fit into r capacities.
    """
    total = np.r_[0.0, np.cumsum(np.sort(demand)[::-1])]
    largest = np.arange(1, len(demand) + 1)
    for count in range(wasted_space_bound(demand, capacity), len(demand)):
        each, fuller = np.divmod(largest, count)
        lightest = total[largest] - total[largest - fuller * (each + 1)]
        if (lightest <= fuller * capacity * (1 + ROUNDING)).all():
            return count
    return len(demand)


def fewest_controllers(demand: Floats, capacity: float, component: Ints, survive: bool) -> int:
    """Each component needs its own controllers, and one more if it must do without any one of them."""
    return sum(sharing_bound(demand[component == c], capacity) + survive for c in range(component.max() + 1))
