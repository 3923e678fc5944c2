"""The binary linear program of Schütz and Martins, with distance as its second objective."""

import numpy as np

from placement.controllers.capacity.problem import Problem
from placement.controllers.milp.location import Location
from placement.controllers.task import Task


def controller_weight(problem: Problem) -> float:
    """The price of a controller: more than the distances of any placement add up to."""
    return float(problem.cost.max(axis=1, where=np.isfinite(problem.cost), initial=0).sum()) + 1


def capacity_program(task: Task, problem: Problem, weight: float) -> Location:
    """Minimises `weight` for each controller plus the switches' km."""
    primary = np.isfinite(problem.cost)
    backups = task.permitted(np.arange(task.size), as_backup=True) & problem.eligible
    switch, site = np.nonzero(primary | backups if task.survive else primary)
    cost = np.where(primary, problem.cost, 0)[switch, site]
    location = Location(switch, site, cost, np.full(problem.size, weight))
    program, host, sites = location.program, location.host, location.sites
    location.limit_load("capacity", problem.demand, problem.capacity)
    if problem.min_load > 0:
        location.limit_load("min_load", problem.demand, problem.min_load, at_least=True)
    own, row = location.serve[switch == site], np.arange(len(sites))
    program.rows("own_site", len(sites), (row, own, 1), (row, host[sites], -1), lower=0, upper=0)
    a, b = np.nonzero(np.triu(problem.clash[np.ix_(sites, sites)]))
    row = np.arange(len(a))
    program.rows("controller_distance", len(a), (row, host[sites[a]], 1), (row, host[sites[b]], 1), upper=1)
    if task.survive:
        location.require_backups(primary[switch, site], problem.demand, problem.capacity)
    return location
