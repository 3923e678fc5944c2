"""What one domain knows of the network: its own sites and links, and where its border links lead."""

from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from placement.embedding.result import LinkEmbedding, RequestEmbedding
from placement.network.geometry import straight_km
from placement.network.scenario import Domain, Link, Scenario, Site


class Gate(NamedTuple):
    """A link from the site `near` to the site `far` of a neighbouring `domain`."""

    near: str
    far: str
    domain: str


@dataclass(frozen=True)
class Territory:
    """In `scenario`, each border link ends at a stand-in of its own, so no path can cross a neighbour."""

    scenario: Scenario
    gates: dict[str, Gate]

    @property
    def own_sites(self) -> list[str]:
        return [name for name in self.scenario.names if name not in self.gates]


def unused_name(name: str, taken: Container[str]) -> str:
    while name in taken:
        name += "'"
    return name


def territory_of(scenario: Scenario, domain: str) -> Territory:
    everyone = {site.name: site for site in scenario.sites}
    sites = {name: site for name, site in everyone.items() if site.domain == domain}
    own, links, gates = set(sites), list[Link](), dict[str, Gate]()
    for link in scenario.links:
        if link.a in own and link.b in own:
            links.append(link)
        elif link.a in own or link.b in own:
            near, far = (everyone[end] for end in ((link.a, link.b) if link.a in own else (link.b, link.a)))
            name = unused_name(f"{far.name} from {near.name}", sites)
            sites[name], gates[name] = (
                Site(name=name, cpu=0, domain=far.domain),
                Gate(near.name, far.name, str(far.domain)),
            )
            km = straight_km(near, far) if link.km is None else link.km
            links.append(link.model_copy(update={"a": near.name, "b": name, "km": km}))
    # What a neighbour's routers draw is its own affair, and shows only in its offers.
    unknown = [
        Domain(name=name, router_watts=0, watts_per_cpu=0)
        for name in sorted({g.domain for g in gates.values()})
    ]
    view = Scenario(
        name=domain,
        sites=tuple(sites.values()),
        links=tuple(links),
        channel=scenario.channel,
        prices=scenario.prices,
        domains=(*(each for each in scenario.domains if each.name == domain), *unknown),
        borders=tuple(border for border in scenario.borders if domain in (border.a, border.b)),
        images=tuple(
            image.model_copy(update={"sites": tuple(name for name in image.sites if name in own)})
            if image.sites
            else image
            for image in scenario.images
        ),
    )
    return Territory(view, gates)


def joined(territories: Sequence[Territory]) -> Scenario:
    """The whole network, pieced together from what each domain knows."""
    views, links = [each.scenario for each in territories], dict[frozenset[str], Link]()
    for territory in territories:
        for link in territory.scenario.links:
            far = territory.gates[link.b].far if link.b in territory.gates else link.b
            links.setdefault(frozenset((link.a, far)), link.model_copy(update={"b": far}))
    images = [
        copies[0].model_copy(update={"sites": sum((image.sites or () for image in copies), ())})
        if copies[0].sites is not None
        else copies[0]
        for copies in zip(*(view.images for view in views), strict=True)
    ]
    return Scenario(
        sites=tuple(site for view in views for site in view.sites if site.domain == view.name),
        links=tuple(links.values()),
        channel=views[0].channel,
        prices=views[0].prices,
        domains=tuple(domain for view in views for domain in view.domains if domain.name == view.name),
        borders=tuple(dict.fromkeys(border for view in views for border in view.borders)),
        images=tuple(images),
    )


def renamed(embedding: RequestEmbedding, names: Mapping[str, str]) -> RequestEmbedding:
    """The same embedding, with some sites under other names."""
    return RequestEmbedding(
        nodes={node: names.get(site, site) for node, site in embedding.nodes.items()},
        links=tuple(
            LinkEmbedding(paths=tuple(tuple(names.get(site, site) for site in path) for path in link.paths))
            for link in embedding.links
        ),
    )
