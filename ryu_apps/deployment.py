"""Lays out a control plane for a scenario, and writes the folder that its controllers start from."""

import secrets
from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csgraph, csr_matrix

from placement.errors import InputError, suggestion
from placement.files import write_atomically
from placement.network.distances import link_lengths, shortest_km
from placement.network.scenario import Scenario
from ryu_apps.protocol.config import (
    CONFIG_FILE,
    MAX_CONTROLLERS,
    Config,
    ControllerConfig,
    Planning,
    SwitchConfig,
    Tls,
    check_planning,
    conf_file_name,
    dump_config,
)

OPENFLOW_PORT = 6653
PORT_STRIDE = 10_000  # from a controller's OpenFlow port to its peer port, and on to its metrics port
CONNECTION_BUDGET = 1400  # about what one ovs-vswitchd polls without slowing down
MIN_CONNECTIONS = 8


def planning_for(
    model: str = "energy", algorithm: str | None = None, period_s: float = 2.0, seed: int = 0
) -> Planning:
    algorithm = check_planning(model, algorithm)
    if not 0 < period_s < 1e9:
        raise InputError(f"--period is {period_s:g}. Give a number of seconds above 0.")
    return Planning(model, algorithm, period_s, seed=seed)


def lay_out(
    scenario: Scenario,
    planning: Planning,
    *,
    controllers: int | None = None,
    connections: int | None = None,
    hosts: Mapping[str, str] | None = None,
    openflow_port: int = OPENFLOW_PORT,
    delays: bool = False,
    tls: Tls | None = None,
) -> Config:
    """Runs a controller at every candidate site, or at the `controllers` most central ones.

    A switch connects to its `connections` nearest controllers. `hosts` gives addresses by site name.
    """
    names, km, lengths = scenario.names, shortest_km(scenario), link_lengths(scenario)
    sites = _controller_sites(scenario, km, controllers)
    if not 0 < openflow_port <= 65536 - 2 * PORT_STRIDE - len(sites):
        raise InputError(f"--openflow-port must lie between 1 and {65536 - 2 * PORT_STRIDE - len(sites)}.")
    hosts, hosting = hosts or {}, [names[site] for site in sites]
    for name in hosts.keys() - set(hosting):
        raise InputError(f"--address: no controller runs at {name!r}. {suggestion(name, hosting)}")
    to_controllers = km[:, sites]
    to_controllers[sites, np.arange(len(sites))] = -1  # a site's own comes before another at the same spot
    width = connections or max(MIN_CONNECTIONS, CONNECTION_BUDGET // len(names))
    nearest = np.argsort(to_controllers, axis=1, kind="stable")[:, :width].tolist()
    neighbours = _overlay(len(sites), [(nearest[a][0], nearest[b][0]) for a, b in lengths])
    return Config(
        planning=planning,
        tls=tls,
        emulated_km_per_second=scenario.channel.km_per_second if delays else None,
        controllers=tuple(
            ControllerConfig(
                site=site,
                host=hosts.get(names[site], "127.0.0.1"),
                openflow_port=openflow_port + number,
                peer_port=openflow_port + number + PORT_STRIDE,
                metrics_port=openflow_port + number + 2 * PORT_STRIDE,
                neighbours=neighbours[number],
            )
            for number, site in enumerate(sites)
        ),
        switches=tuple(SwitchConfig(name, tuple(order)) for name, order in zip(names, nearest, strict=True)),
        links=tuple((a, b, round(length, 3)) for (a, b), length in sorted(lengths.items())),
    )


def write_deployment(folder: Path, scenario: Scenario, config: Config) -> None:
    """Writes the scenario, the config and one Ryu config file a controller. An existing key is kept."""
    write_atomically(folder / config.scenario_file, scenario.to_json())
    write_atomically(folder / CONFIG_FILE, dump_config(config))
    if not (folder / config.key_file).exists():
        write_atomically(folder / config.key_file, secrets.token_hex(32) + "\n", mode=0o600)
    for number in range(len(config.controllers)):
        text = f"[sdnplace]\nconfig = {CONFIG_FILE}\ncontroller = {number + 1}\n"
        write_atomically(folder / conf_file_name(number), text)


def _controller_sites(scenario: Scenario, km: NDArray[np.float64], count: int | None) -> list[int]:
    """Greedy k-median by demand: live loads are not known yet, so centrality is all there is to go on."""
    candidates = [number for number, site in enumerate(scenario.sites) if site.candidate]
    if not candidates:
        raise InputError(f'{scenario.name}: no site may host a controller. Give one "candidate": true.')
    most = min(len(candidates), MAX_CONTROLLERS)
    if count is not None and not 1 <= count <= most:
        raise InputError(f"--controllers is {count}, but {scenario.name} can have 1 to {most}.")
    if (count or most) == len(candidates):
        return candidates
    demand = np.array([site.demand for site in scenario.sites])
    weight = demand + (demand.mean() or 1.0) / 10  # so that idle sites count too
    far = len(km) * (km[np.isfinite(km)].max() + 1)
    options = np.minimum(km[candidates], far)
    nearest, free = np.full(len(km), far), np.ones(len(candidates), dtype=bool)
    for _ in range(count or most):
        best = np.where(free, np.minimum(options, nearest) @ weight, np.inf).argmin()
        nearest, free[best] = np.minimum(nearest, options[best]), False
    return [site for site, unused in zip(candidates, free, strict=True) if not unused]


def _overlay(count: int, borders: list[tuple[int, int]]) -> list[tuple[int, ...]]:
    """Controllers are neighbours where their regions touch. Separate parts are chained, so all are heard."""
    a, b = np.array(borders, dtype=int).reshape(-1, 2).T
    _, part = csgraph.connected_components(csr_matrix((np.ones(len(a)), (a, b)), (count, count)), False)
    firsts = np.unique(part, return_index=True)[1].tolist()
    neighbours: list[set[int]] = [set() for _ in range(count)]
    for one, other in [*borders, *pairwise(firsts)]:
        if one != other:
            neighbours[one].add(other)
            neighbours[other].add(one)
    return [tuple(sorted(each)) for each in neighbours]
