"""From sites' names to their numbers, with a suggestion for a name that matches nothing."""

from collections.abc import Iterable, Mapping

import numpy as np

from placement.errors import InputError, suggestion
from placement.network.scenario import Scenario
from placement.solving.arrays import KM_DIGITS, Floats, Ints


class Numbering:
    """Looks up the names that `source`, the subject of an error message, mentions."""

    def __init__(self, scenario: Scenario, source: str) -> None:
        self.number = {name: i for i, name in enumerate(scenario.names)}
        self.source = source

    def __call__(self, name: str) -> int:
        if name not in self.number:
            hint = suggestion(str(name), self.number)
            raise InputError(f"{self.source} names the unknown site {name!r}. {hint}")
        return self.number[name]


def site_numbers(scenario: Scenario, controllers: Iterable[str]) -> Ints:
    return np.fromiter(map(Numbering(scenario, "The list of controllers"), controllers), dtype=np.int64)


def some_switches(scenario: Scenario, assignment: Mapping[str, str], source: str) -> Ints:
    """Each switch's controller, or -1 where `assignment` leaves the switch out."""
    number = Numbering(scenario, source)
    site = np.full(len(scenario.sites), -1, dtype=np.int64)
    for switch, controller in assignment.items():
        site[number(switch)] = number(controller)
    return site


def every_switch(scenario: Scenario, assignment: Mapping[str, str], source: str) -> Ints:
    site = some_switches(scenario, assignment, source)
    if (site < 0).any():
        missing = a_few(scenario.sites[i].name for i in np.flatnonzero(site < 0))
        raise InputError(f"{source} gives no controller to {missing}. Give every switch one.")
    return site


def by_name(scenario: Scenario, site: Ints) -> dict[str, str]:
    names = scenario.names
    return {name: names[host] for name, host in zip(names, site.tolist(), strict=True)}


def nearest_assignment(km: Floats, hosts: Ints) -> Ints:
    """Each switch's nearest of `hosts`. On a tie it takes its own site, or else the first in the scenario."""
    hosts = np.sort(hosts)
    site: Ints = hosts[km[hosts].round(KM_DIGITS).argmin(axis=0)]
    site[hosts] = hosts
    return site


def a_few(names: Iterable[str], most: int = 3) -> str:
    listed = list(names)
    more = f" and {len(listed) - most} more" if len(listed) > most else ""
    return ", ".join(listed[:most]) + more
