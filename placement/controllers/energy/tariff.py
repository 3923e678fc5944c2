"""What it costs, in money and in time, for a controller to serve a switch."""

from typing import NamedTuple

import numpy as np

from placement.controllers.arrays import Floats, Ints
from placement.controllers.routes import routes_of
from placement.network.scenario import Scenario

BLOCK_ROWS = 256


class Legs(NamedTuple):
    """Ways between switches and controllers. `km` and `rtt_s` are infinite where there is none."""

    km: Floats
    joules: Floats
    rtt_s: Floats


class Tariff:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.routes = routes_of(scenario)
        self.demand = np.array([site.demand for site in scenario.sites], dtype=np.float64)
        self.price = np.array([site.price_per_joule for site in scenario.sites], dtype=np.float64)
        self.idle_cost = self.price * scenario.controller.idle_watts
        self.reply = np.full(len(self.price), scenario.controller.reply_probability)

    def legs_from(self, switches: Ints, within_km: float = np.inf) -> Legs:
        """A row for each of `switches`, a column for every site."""
        channel = self.scenario.channel
        adjacent = channel.reach == "adjacent"
        km = self.routes.adjacent_km(switches) if adjacent else self.routes.routed_km(switches, within_km)
        joules = np.where(np.isfinite(km), km, 0.0) * channel.joules_per_message_km
        return Legs(km, joules, 2 * km / channel.km_per_second)

    def legs_to(self, site: Ints) -> Legs:
        """The leg from each switch to its entry in `site`."""
        found = np.zeros((3, len(site)))
        hosts, row = np.unique(site, return_inverse=True)
        for first in range(0, len(hosts), BLOCK_ROWS):
            served = np.flatnonzero((row >= first) & (row < first + BLOCK_ROWS))
            rows = self.legs_from(hosts[first : first + BLOCK_ROWS])
            found[:, served] = [values[row[served] - first, served] for values in rows]
        return Legs(*found)

    def serving_cost(self, switch: Ints, site: Ints, joules: Floats) -> Floats:
        """Money per second for the requests of `switch` at `site`. The arguments broadcast."""
        at_site = self.reply[site] * joules + self.scenario.controller.joules_per_request
        return np.asarray(self.demand[switch] * (self.price[site] * at_site + self.price[switch] * joules))

    def slowest_rtt_s(self) -> float:
        """No leg is slower: a path uses each link at most once."""
        return float(self.routes.links.sum() / self.scenario.channel.km_per_second)

    def all_on_cost(self) -> float:
        """Money per second when every site serves itself."""
        every = np.arange(len(self.price))
        return float(self.idle_cost.sum() + self.serving_cost(every, every, np.zeros(len(every))).sum())
