"""The contract's model by brute force, on plain data. It shares no code with the product."""

import itertools
import math

import networkx as nx
import numpy as np


def graph_of(network):
    graph = nx.Graph()
    graph.add_nodes_from((site["name"], site) for site in network["sites"])
    graph.add_edges_from((link["a"], link["b"], link) for link in network["links"])
    return graph


def hops(paths):
    return [frozenset(hop) for path in paths for hop in itertools.pairwise(path)]


def routes(graph, source, target, limit_ms, copies):
    for paths in itertools.combinations(nx.all_simple_paths(graph, source, target), copies):
        used = hops(paths)
        if len(set(used)) == len(used) and sum(graph.edges[e]["delay_ms"] for e in used) <= copies * limit_ms:
            yield paths


def embeddings(graph, request, qos):
    """Every embedding of one request, whatever the capacities, with its paths sorted."""
    for sites in itertools.permutations(graph, len(request["nodes"])):
        placed = list(zip(request["nodes"], sites, strict=True))
        reach = max(math.hypot(v["x"] - graph.nodes[s]["x"], v["y"] - graph.nodes[s]["y"]) for v, s in placed)
        if "location" in qos and reach > request["radius"]:
            continue
        host, copies = {node["name"]: site for node, site in placed}, 1 + ("resilience" in qos)
        options = [
            routes(
                graph,
                host[link["a"]],
                host[link["b"]],
                link["max_delay_ms"] if "delay" in qos else math.inf,
                copies,
            )
            for link in request["links"]
        ]
        for chosen in itertools.product(*options):
            yield {"nodes": host, "links": [{"paths": sorted(paths)} for paths in chosen]}


class Model:
    def __init__(self, network, requests, objective="cost", qos=(), penalty=10000):
        self.graph, self.requests = graph_of(network), requests
        self.objective, self.qos, self.penalty = objective, qos, penalty
        self.links = [frozenset(edge) for edge in self.graph.edges]
        self.index = {key: k for k, key in enumerate([*self.links, *self.graph])}
        bandwidth = [self.graph.edges[link]["bandwidth"] for link in self.links]
        self.capacity = np.array([*bandwidth, *(cpu for _, cpu in self.graph.nodes(data="cpu"))], dtype=float)

    def use(self, request, embedding):
        """The load on each link and site, and the cost or delay."""
        load, own = np.zeros(len(self.capacity)), 0.0
        for node in request["nodes"]:
            load[self.index[embedding["nodes"][node["name"]]]] += node["cpu"]
        for link, route in zip(request["links"], embedding["links"], strict=True):
            for hop in hops(route["paths"]):
                load[self.index[hop]] += link["bandwidth"]
                edge = self.graph.edges[hop]
                own += {
                    "cost": link["bandwidth"] * edge["unit_cost"],
                    "delay": edge["delay_ms"],
                    "balance": 0,
                }[self.objective]
        return load, own

    def total(self, load, own):
        shares = [load[k] / self.capacity[k] for k in range(len(self.links)) if self.capacity[k]]
        return own + (max(shares, default=0) if self.objective == "balance" else 0)

    def score(self, answer):
        """The objective of the accepted embeddings, each of which must be among those enumerated."""
        assert answer.keys() <= {request["name"] for request in self.requests}
        load, own = np.zeros(len(self.capacity)), 0.0
        for request in self.requests:
            if request["name"] not in answer:
                own += self.penalty
                continue
            given = answer[request["name"]]
            given = {
                "nodes": given["nodes"],
                "links": [{"paths": sorted(link["paths"])} for link in given["links"]],
            }
            assert given in embeddings(self.graph, request, self.qos)
            more, cost = self.use(request, given)
            load, own = load + more, own + cost
        assert (load <= self.capacity).all()
        return self.total(load, own)

    def optimum(self):
        best = {(0.0,) * len(self.capacity): 0.0}
        for request in self.requests:
            uses = [self.use(request, each) for each in embeddings(self.graph, request, self.qos)]
            uses = [
                (np.zeros(len(self.capacity)), self.penalty),
                *(u for u in uses if (u[0] <= self.capacity).all()),
            ]
            loads, after = np.array([load for load, _ in uses]), {}
            for before, paid in best.items():
                for k in np.flatnonzero((loads + before <= self.capacity).all(axis=1)):
                    key = tuple((loads[k] + before).tolist())
                    after[key] = min(after.get(key, math.inf), paid + uses[k][1])
            best = after
        return min(self.total(load, own) for load, own in best.items())


def tiny_case(seed):
    """Tight capacities, sparse names, and now and then a zero, an island, or a request without links."""
    rng = np.random.default_rng(seed)

    def some(*values):
        return values[rng.integers(len(values))]

    def position():
        return {"x": some(0, 1, 2, 3), "y": some(0, 1, 2)}

    names = [str(k) for k in rng.choice(1000, some(3, 4, 4, 4, 5), replace=False)]
    pairs = [pair for pair in itertools.combinations(names, 2) if rng.random() < 0.85][:7]
    network = {
        "sites": [{"name": name, "cpu": some(0, 3, 4, 5, 5, 6, 8), **position()} for name in names],
        "links": [
            {
                "a": a,
                "b": b,
                "bandwidth": some(0, 4, 5, 5, 6, 7, 9),
                "unit_cost": some(0, 1, 1, 2, 5, 9),
                "delay_ms": some(0, 1, 2, 3, 6),
            }
            for a, b in pairs
        ],
    }
    requests = []
    for k in range(some(2, 3, 3)):
        nodes = [
            {"name": f"v{7 * j}", "cpu": some(0, 1, 2, 3, 4), **position()}
            for j in range(some(1, 2, 2, 2, 3, 3))
        ]
        joined = [pair[:: some(1, -1)] for pair in itertools.combinations(nodes, 2) if rng.random() < 0.85]
        links = [
            {
                "a": a["name"],
                "b": b["name"],
                "bandwidth": some(0, 2, 3, 3, 4, 5),
                "max_delay_ms": some(0, 2, 3, 4, 6),
            }
            for a, b in joined[: 3 if len(pairs) < 5 else 2]
        ]
        requests.append({"name": f"r{11 * k}", "radius": some(1.5, 2, 3), "nodes": nodes, "links": links})
    return network, requests
