"""The instances and the runs of Souza's thesis."""

from experiments.sweep import measures
from experiments.sweep.jobs import Values
from placement.embedding.requests import Requests
from placement.embedding.rules import DEFAULT_PENALTY, Rules
from placement.embedding.solve import solve
from placement.embedding.workloads import Workload, random_requests
from placement.network.generators import PAPER_DEGREE, PAPER_SITES, random_network, with_capacities
from placement.network.scenario import Scenario

QOS = {"L": "location", "D": "delay", "R": "resilience"}


def instance(requests: int, seed: int) -> tuple[Scenario, Requests]:
    """A unit of bandwidth costs a link's length: Table 5.1 over Table 5.3 is about the mean bandwidth."""
    drawn = random_network("grid", PAPER_SITES, PAPER_DEGREE, None, seed)
    network = with_capacities(drawn, (50, 100), (50, 100), (1, 1), seed)
    links = tuple(link.model_copy(update={"unit_cost": link.delay_ms}) for link in network.links)
    return network.repaired(links=links), random_requests(requests, Workload(), None, seed)


def batch_run(
    goal: str,
    constraints: str,
    requests: int,
    algorithm: str,
    seed: int,
    time_limit: float,
    root_only: bool = False,
) -> Values:
    measures.compile_embedding(algorithm)
    network, batch = instance(requests, seed)
    rules = Rules.of(goal, [QOS[letter] for letter in constraints.strip("-")], DEFAULT_PENALTY)
    found = solve(network, batch, algorithm, rules, seed=seed, time_limit=time_limit, root_only=root_only)
    metrics = found.metrics
    return measures.embedding_values(found) | {
        # As the thesis's tables give them: without penalties, and in percent.
        "value": {"cost": metrics["cost"], "balance": 100 * metrics["max_link_use"]}.get(
            goal, metrics["delay_ms"]
        ),
        "links_used_share": metrics["links_used"] / len(network.links),
        "sites_used_share": metrics["sites_used"] / len(network.sites),
        "timed_out": int(found.status != "optimal" and found.seconds >= 0.9 * time_limit),
    }
