"""Cuts a request into what a domain keeps and what its neighbours host, and joins their embeddings."""

from collections.abc import Collection, Mapping, Sequence

from placement.embedding.online.domains.messages import HostingOffer
from placement.embedding.online.domains.territory import unused_name
from placement.embedding.requests import Request, VirtualLink, VirtualNode
from placement.embedding.result import LinkEmbedding, RequestEmbedding

# An offer, and the stand-in at the end of the border link by which it is reached.
Deal = tuple[str, HostingOffer]


def linked_groups(request: Request, names: Collection[str]) -> list[set[str]]:
    """The connected pieces of the nodes `names`, in the request's order."""
    group = {node.name: {node.name} for node in request.nodes if node.name in names}
    for link in request.links:
        if link.a in group and link.b in group:
            merged = group[link.a] | group[link.b]
            group.update(dict.fromkeys(merged, merged))
    return list({id(each): each for each in group.values()}.values())


def outside_name(request: Request, base: str = "outside") -> str:
    return unused_name(base, {node.name for node in request.nodes})


def part_for(request: Request, group: Collection[str]) -> Request:
    """The nodes of `group` with their links. One node without cpu stands for all the others."""
    outside = outside_name(request)
    ends = {node.name: node.name if node.name in group else outside for node in request.nodes}
    nodes = (*(node for node in request.nodes if node.name in group), VirtualNode(name=outside, cpu=0))
    links = [_between(link, ends) for link in request.links if link.a in group or link.b in group]
    return request.model_copy(update={"nodes": nodes, "links": tuple(links), "attributes": {}})


def confined(request: Request, sites: Sequence[str], pinned: Mapping[str, str]) -> Request:
    """The request with each node of `pinned` on its one site, and the others among `sites`."""

    def permitted(node: VirtualNode) -> tuple[str, ...]:
        if node.name in pinned:
            return (pinned[node.name],)
        return tuple(sites if node.sites is None else sorted(set(sites) & set(node.sites)))

    nodes = tuple(node.model_copy(update={"sites": permitted(node)}) for node in request.nodes)
    return request.model_copy(update={"nodes": nodes})


def remainder(request: Request, deals: Sequence[Deal], sites: Sequence[str]) -> Request:
    """What is left for `sites`. Links to a neighbour's nodes end at the gate, with the delay to spare."""
    stand_ins = {gate: outside_name(request, f"[{gate}]") for gate, _ in deals}
    away = _away(deals)
    ends = {
        node.name: stand_ins[deals[away[node.name]][0]] if node.name in away else node.name
        for node in request.nodes
    }
    delays, links = [iter(offer.delay_ms) for _, offer in deals], []
    for link in request.links:
        deal = away.get(link.a, away.get(link.b))
        abroad_ms = 0.0 if deal is None else next(delays[deal])
        if link.a not in away or link.b not in away:
            left_ms = None if link.max_delay_ms is None else max(0.0, link.max_delay_ms - abroad_ms)
            links.append(_between(link, ends).model_copy(update={"max_delay_ms": left_ms}))
    nodes = [node for node in request.nodes if node.name not in away]
    nodes += [VirtualNode(name=name, cpu=0) for name in stand_ins.values()]
    rest = request.model_copy(update={"nodes": tuple(nodes), "links": tuple(links)})
    return confined(rest, sites, {name: gate for gate, name in stand_ins.items()})


def whole(request: Request, own: RequestEmbedding, deals: Sequence[Deal]) -> RequestEmbedding:
    """`own` embeds the remainder, under the sites' true names. A path's two halves share the border link."""
    away, at_home = _away(deals), iter(own.links)
    abroad, links = [iter(offer.embedding.links) for _, offer in deals], []
    for link in request.links:
        a, b = (abroad[away[end]] if end in away else at_home for end in (link.a, link.b))
        if a is b:
            links.append(next(a))
        else:
            links.append(LinkEmbedding(paths=(next(a).paths[0] + next(b).paths[0][2:],)))
    hosts = {
        node.name: (deals[away[node.name]][1].embedding if node.name in away else own).nodes[node.name]
        for node in request.nodes
    }
    return RequestEmbedding(nodes=hosts, links=tuple(links))


def _away(deals: Sequence[Deal]) -> dict[str, int]:
    """For each node that a neighbour hosts, the number of its deal."""
    return {
        node.name: number
        for number, (_, offer) in enumerate(deals)
        for node in offer.inquiry.part.nodes
        if node.name != offer.inquiry.outside
    }


def _between(link: VirtualLink, ends: Mapping[str, str]) -> VirtualLink:
    return link.model_copy(update={"a": ends[link.a], "b": ends[link.b]})
