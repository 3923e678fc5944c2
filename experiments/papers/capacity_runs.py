"""The networks and the runs of Schütz and Martins."""

from fractions import Fraction
from pathlib import Path

import numpy as np

from experiments.sweep import measures
from experiments.sweep.jobs import Values
from placement.controllers.counts import wasted_space_bound
from placement.controllers.explain import with_fields
from placement.controllers.names import every_switch
from placement.controllers.result import Placement
from placement.controllers.routes import routes_of
from placement.controllers.solve import solve
from placement.network.formats.detect import read_network_file
from placement.network.formats.named import names_in
from placement.network.generators import seeded
from placement.network.load import load_network
from placement.network.scenario import Scenario

DEMAND = (180, 220)
# The original file names these cities and gives them no coordinates.
CITIES = {"BtEurope": {"New York": (40.7143, -74.0060), "Washington": (38.8951, -77.0364)}}


def zoo_network(name: str, folder: Path | None) -> tuple[Scenario | None, str]:
    """The network, if it is to be had, and where it came from."""
    for file in [] if folder is None else [folder / f"{name}.graphml", folder / f"{name}.gml"]:
        if file.is_file():
            read = read_network_file(file)
            places = [
                f"sites.{city}.{axis}={degrees}"
                for city, at in CITIES.get(name, {}).items()
                if city in read.names
                for axis, degrees in zip(("lat", "lon"), at, strict=True)
            ]
            return load_network(read, overrides=places), file.name
    return (load_network(f"zoo:{name}"), "topohub") if name in names_in("zoo") else (None, "absent")


def scenario_of(network: Scenario, capacity: float, limit: str, seed: int) -> Scenario:
    """One seed gives a network the same demands under each capacity and limit."""
    demands = seeded(seed, len(network.sites)).uniform(*DEMAND, len(network.sites)).tolist()
    sites = (site.model_copy(update={"demand": d}) for site, d in zip(network.sites, demands, strict=True))
    km = float(Fraction(limit)) * routes_of(network).diameter_km
    return with_fields(
        network.repaired(sites=tuple(sites)),
        {
            **{"controller.capacity": float(capacity), "controller.min_load": capacity / 2},
            **{"limits.mean_distance_km": km, "limits.controller_distance_km": km},
        },
    )


def capacity_run(
    network: Scenario, capacity: float, limit: str, algorithm: str, seed: int, time_limit: float, k: int = 0
) -> Values:
    """`k-centre` takes `k` controllers, and heeds no limit."""
    scenario = scenario_of(network, capacity, limit, seed)
    measures.compile_placement("capacity", algorithm)

    def place() -> Placement:
        if algorithm == "k-centre":
            return solve(scenario, "latency", "auto", k=k, objective="worst", seed=seed)
        return solve(scenario, "capacity", algorithm, seed=seed, time_limit=time_limit, diagnose=False)

    return measures.placement_values(place, lambda found: _scores(scenario, found))


def _scores(scenario: Scenario, found: Placement) -> Values:
    """Distances are in percent of the diameter. Metrics (1) and (2) are to the nearest controller."""
    routes, site = routes_of(scenario), every_switch(scenario, found.assignment, "The placement")
    share, (hosts, served) = 100 * routes.km / routes.diameter_km, np.unique(site, return_counts=True)
    nearest, apart = share[hosts].min(axis=0), share[np.ix_(hosts, hosts)][np.triu_indices(len(hosts), 1)]
    demand, loads = np.array([each.demand for each in scenario.sites]), list(found.loads.values())
    bound = wasted_space_bound(demand, scenario.controller.capacity)
    return {
        **{"paper_bound": bound, "above_paper_bound": len(hosts) - bound},
        **{"average_pct": nearest.mean(), "worst_pct": nearest.max()},
        **{"max_average_pct": share[hosts].mean(axis=1).max(), "between_pct": apart.max(initial=0)},
        **{"imbalance": np.ptp(served), "load_range": max(loads) - min(loads)},
        **{"own_pct": share[site, np.arange(len(site))].round(2), "pairs_pct": apart.round(2)},
        **{"loads": np.round(loads, 1), "assignment": found.assignment},
    }
