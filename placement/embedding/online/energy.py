"""What equipment draws, and what tenants pay.

In the router model (Rodriguez et al.) a device that is on serves everyone for one standby figure. In the
domain model each virtual network is charged the standby of every device that it uses.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from placement.embedding.requests import Request
from placement.embedding.rules import Substrate
from placement.errors import InputError
from placement.network.geometry import straight_km
from placement.network.scenario import Border, Domain, Power, Scenario, Site
from placement.network.validation import listed
from placement.solving.arrays import Floats, Ints

UNKNOWN_KM = 1.0


@dataclass(frozen=True, eq=False)
class EnergyModel:
    """Watts by site and by link. With `shared`, standby is drawn once however many use the device."""

    site_standby: Floats
    per_cpu: Floats
    link_standby: Floats
    per_mbps: Floats
    shared: bool
    assumed: dict[str, object]

    @classmethod
    def of(cls, substrate: Substrate) -> Self:
        """The domain model if the sites have domains, and otherwise the router model."""
        scenario, sites = substrate.scenario, substrate.sites
        lengths = [
            straight_km(sites[link.a], sites[link.b]) if link.km is None else link.km
            for link in scenario.links
        ]
        km = np.array([UNKNOWN_KM if length is None else length for length in lengths], dtype=np.float64)
        assumed: dict[str, object] = {"links.km": UNKNOWN_KM} if None in lengths else {}
        if names := domain_names(scenario):
            return cls._of_domains(substrate, names, km, assumed)
        power, every = scenario.power, np.ones(len(sites))
        # One at each end, and one after every span between them.
        amplifiers = np.maximum(np.ceil(km / power.amplifier_span_km - 1), 0) + 2
        link_watts = 2 * power.line_card_watts + amplifiers * power.amplifier_watts
        assumed |= scenario.assumed(*(f"power.{field}" for field in Power.model_fields))
        return cls(power.chassis_watts * every, power.core_watts * every, link_watts, 0 * km, True, assumed)

    @classmethod
    def _of_domains(
        cls, substrate: Substrate, names: list[str], km: Floats, assumed: dict[str, object]
    ) -> Self:
        scenario, sites = substrate.scenario, substrate.sites
        figures: dict[frozenset[str | None], Domain | Border] = {}
        domains = {domain.name: domain for domain in scenario.domains}
        for name in names:
            if name not in domains:
                domains[name], assumed[f"domains.{name}"] = Domain(name=name), "the default figures"
            figures[frozenset([name])] = domains[name]
        figures |= {
            frozenset((border.a, border.b)): border for border in scenario.borders if border.a != border.b
        }
        by_link = []
        for link in scenario.links:
            a, b = str(sites[link.a].domain), str(sites[link.b].domain)
            if frozenset((a, b)) not in figures:
                figures[frozenset((a, b))], assumed[f"borders.{a}-{b}"] = (
                    Border(a=a, b=b),
                    "the default figures",
                )
            by_link.append(figures[frozenset((a, b))])
        by_site = [domains[str(site.domain)] for site in scenario.sites]
        return cls(
            np.array([each.router_watts for each in by_site]),
            np.array([each.watts_per_cpu for each in by_site]),
            km * [each.link_watts_per_km for each in by_link],
            km * [each.link_watts_per_mbps_km for each in by_link],
            False,
            assumed,
        )

    def watts(self, site_users: Ints, cpu: Floats, link_users: Ints, bandwidth: Floats) -> float:
        """The whole network's power, from the number of requests on each device and their load."""
        if self.shared:
            site_users, link_users = np.minimum(site_users, 1), np.minimum(link_users, 1)
        sites = self.site_standby @ site_users + self.per_cpu @ cpu
        return float(sites + self.link_standby @ link_users + self.per_mbps @ bandwidth)


def domain_names(scenario: Scenario) -> list[str]:
    """In the order of their first sites. Either every site has a domain, or none has."""
    names = list(dict.fromkeys(site.domain for site in scenario.sites if site.domain is not None))
    if names and (stray := [site.name for site in scenario.sites if site.domain is None]):
        raise InputError(
            f"{scenario.name}: other sites have a domain, but not {listed(stray)}. "
            "Give every site one, in the file or in a `domain` column of --sites FILE.csv."
        )
    return names


def hourly_income(request: Request, substrate: Substrate) -> float:
    """A tenant pays for cpu, and for bandwidth times the distance between its nodes' own positions."""
    nodes = {node.name: node for node in request.nodes}
    prices, mbps_km = substrate.scenario.prices, 0.0
    planar = substrate.planar or all(site.lat is None for site in substrate.scenario.sites)
    for link in request.links:
        a, b = nodes[link.a], nodes[link.b]
        if a.x is None or a.y is None or b.x is None or b.y is None:
            km = UNKNOWN_KM
        elif planar:
            km = math.dist((a.x, a.y), (b.x, b.y))
        else:
            km = straight_km(*(Site.model_construct(name="", lat=end.y, lon=end.x) for end in (a, b))) or 0.0
        mbps_km += link.bandwidth * km
    return prices.per_cpu * sum(node.cpu for node in request.nodes) + prices.per_mbps_km * mbps_km


def is_loss(request: Request, watts: float, substrate: Substrate) -> bool:
    """Whether the energy for `watts` costs more than the request pays."""
    return watts / 1000 * substrate.scenario.prices.per_kwh > hourly_income(request, substrate)
