"""A day of traffic: each site's demand is its afternoon peak, by its own sun."""

import math
from dataclasses import dataclass

from placement.network.scenario import Scenario

NIGHT_SHARE = 0.05
PEAK_HOUR = 15.0
FIRST_HOUR = 3.0  # a run starts at the dead of night in the middle of the network


def hour_of_day(seconds: float, day_s: float) -> float:
    """The time in the middle of the network."""
    return (FIRST_HOUR + 24 * seconds / day_s) % 24


@dataclass(frozen=True)
class DailyWave:
    scenario: Scenario
    day_s: float = 60.0
    notes: tuple[str, ...] = ()

    def rates_at(self, seconds: float) -> dict[str, float]:
        sites = self.scenario.sites
        angles = [math.radians(site.lon) for site in sites if site.lon is not None]
        middle = math.degrees(math.atan2(sum(map(math.sin, angles)), sum(map(math.cos, angles))))
        rates = {}
        for site in sites:
            local_hour = hour_of_day(seconds, self.day_s) + (
                0.0 if site.lon is None else (site.lon - middle) / 15
            )
            height = (1 + math.cos(2 * math.pi * (local_hour - PEAK_HOUR) / 24)) / 2
            rates[site.name] = site.demand * (NIGHT_SHARE + (1 - NIGHT_SHARE) * height)
        return rates
