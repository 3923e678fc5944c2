"""What an embedding adds to each objective, term by term."""

from typing import NamedTuple

import numpy as np

from placement.embedding.online.demand import Demand
from placement.solving.arrays import Floats


class Costs(NamedTuple):
    """By node and site; by link, for a Mbit/s and for its square; and fees for any use of a link or site."""

    node: Floats
    linear: Floats
    quadratic: Floats
    link_fee: Floats
    transit_fee: Floats


def objective_costs(demand: Demand, objective: str) -> Costs:
    """A request's income does not depend on where it lands, so the most profit is the least energy."""
    network, problem = demand.network, demand.problem
    no_links, no_sites = np.zeros(problem.links), np.zeros(problem.sites)
    if objective == "cost":
        return Costs(np.zeros(demand.allowed.shape), no_links + 1, no_links, no_links, no_sites)
    site_fee, link_fee = network.standby_due()
    transit_fee, host_fee = (site_fee, no_sites) if network.charge_transit else (no_sites, site_fee)
    node = problem.cpu[:, None] * network.energy.per_cpu + host_fee
    return Costs(node, network.energy.per_mbps, no_links, link_fee, transit_fee)
