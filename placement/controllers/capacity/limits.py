"""The capacity model's limits, with the paper's defaults filled in."""

from typing import NamedTuple

from placement.controllers.routes import Routes
from placement.network.scenario import Scenario


class CapacityLimits(NamedTuple):
    min_load: float
    mean_distance_km: float
    controller_distance_km: float


def limits_of(scenario: Scenario, routes: Routes) -> CapacityLimits:
    controller, limits = scenario.controller, scenario.limits
    default_km = 0.75 * routes.diameter_km
    return CapacityLimits(
        controller.capacity / 2 if controller.min_load is None else controller.min_load,
        default_km if limits.mean_distance_km is None else limits.mean_distance_km,
        default_km if limits.controller_distance_km is None else limits.controller_distance_km,
    )
