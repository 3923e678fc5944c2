"""The connected parts of a network."""

from placement.errors import InputError
from placement.network.scenario import Scenario
from placement.network.validation import counted, listed


def neighbours(scenario: Scenario) -> list[list[int]]:
    """For each site, the numbers of the sites that it has a link to."""
    number = {name: i for i, name in enumerate(scenario.names)}
    linked: list[list[int]] = [[] for _ in scenario.sites]
    for link in scenario.links:
        linked[number[link.a]].append(number[link.b])
        linked[number[link.b]].append(number[link.a])
    return linked


def components(scenario: Scenario) -> list[list[str]]:
    """The names of the sites in each connected part, the largest part first."""
    names, linked = scenario.names, neighbours(scenario)
    seen = [False] * len(names)
    parts = []
    for start in range(len(names)):
        if seen[start]:
            continue
        seen[start] = True
        part = [start]
        for site in part:
            for other in linked[site]:
                if not seen[other]:
                    seen[other] = True
                    part.append(other)
        parts.append([names[site] for site in sorted(part)])
    return sorted(parts, key=len, reverse=True)


def describe_components(parts: list[list[str]], most: int = 5) -> str:
    described = [f"{counted(len(part), 'site')} ({listed(part, 3)})" for part in parts[:most]]
    return "; ".join(described) + (f"; and {len(parts) - most:,} more" if len(parts) > most else "")


def require_connected(scenario: Scenario, what: str) -> None:
    """Refuses a network in several parts, for `what` ("the capacity model") that needs one."""
    parts = components(scenario)
    if len(parts) > 1:
        raise InputError(
            f"{scenario.name}: {what} needs a connected network, and this one has {len(parts):,} components: "
            f"{describe_components(parts)}. "
            "Add links between them, or keep the first with --largest-component."
        )


def keep_largest_component(scenario: Scenario) -> Scenario:
    largest, *others = components(scenario)
    if not others:
        return scenario
    kept = set(largest)
    dropped = [name for part in others for name in part]
    images = tuple(
        image.model_copy(update={"sites": tuple(name for name in image.sites if name in kept)})
        if image.sites
        else image
        for image in scenario.images
    )
    return scenario.repaired(
        f"kept the largest of {len(others) + 1:,} components, and dropped {counted(len(dropped), 'site')}: "
        + listed(dropped),
        sites=tuple(site for site in scenario.sites if site.name in kept),
        links=tuple(link for link in scenario.links if link.a in kept),
        traffic_matrix=tuple(entry for entry in scenario.traffic_matrix if {entry.a, entry.b} <= kept),
        images=images,
    )
