"""The immutable description of a network and its limits: `sdnplace/scenario-1`."""

from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from placement.errors import suggestion

FORMAT = "sdnplace/scenario-1"

Amount = Annotated[float, Field(ge=0)]
Positive = Annotated[float, Field(gt=0)]


class Part(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Site(Part):
    name: Annotated[str, Field(min_length=1)]
    lat: Annotated[float, Field(ge=-90, le=90)] | None = None
    lon: Annotated[float, Field(ge=-180, le=180)] | None = None
    x: float | None = None
    y: float | None = None
    demand: Amount = 20.0
    price_per_joule: Amount = 3e-8
    cpu: Amount | None = None
    candidate: bool = True


class Link(Part):
    a: str
    b: str
    km: Amount | None = None
    bandwidth: Amount | None = None
    delay_ms: Amount | None = None
    unit_cost: Amount = 1.0


class Controller(Part):
    capacity: Positive = 200.0
    min_load: Amount | None = None
    idle_watts: Amount = 600.0
    joules_per_request: Amount = 1.8
    reply_probability: Annotated[float, Field(ge=0, le=1)] = 0.5


class Channel(Part):
    reach: Literal["routed", "adjacent"] = "routed"
    km_per_second: Positive = 200_000.0
    joules_per_message_km: Amount = 0.0025


class Limits(Part):
    total_rtt_s: Amount | None = None
    switch_rtt_s: Amount | None = None
    mean_distance_km: Amount | None = None
    controller_distance_km: Amount | None = None


class Scenario(Part):
    """A field that was not given is absent from its part's `model_fields_set`."""

    format: Literal["sdnplace/scenario-1"] = "sdnplace/scenario-1"
    name: str = "network"
    sites: Annotated[tuple[Site, ...], Field(min_length=1)]
    links: tuple[Link, ...] = ()
    controller: Controller = Controller()
    channel: Channel = Channel()
    limits: Limits = Limits()
    repairs: tuple[str, ...] = Field(default=(), exclude=True)

    @model_validator(mode="after")
    def _names_agree(self) -> Self:
        names = set(self.names)
        if len(names) < len(self.sites):
            raise ValueError("two sites share a name")
        for link in self.links:
            for end in (link.a, link.b):
                if end not in names:
                    raise ValueError(f"a link names the unknown site {end!r}. {suggestion(end, names)}")
        return self

    @property
    def names(self) -> list[str]:
        return [site.name for site in self.sites]

    def to_json(self) -> str:
        """The scenario as a file holds it, without the defaults that were only assumed."""
        return self.model_copy(update={"format": FORMAT}).model_dump_json(exclude_unset=True, indent=1)

    def assumed(self, *fields: str) -> dict[str, object]:
        """Those of `fields` (`sites.demand`, `controller.capacity`, ...) that took a default, with its value."""
        found: dict[str, object] = {}
        for field in fields:
            section, key = field.split(".")
            value = getattr(self, section)
            for part in value if isinstance(value, tuple) else (value,):
                if key not in part.model_fields_set:
                    found[field] = getattr(part, key)
                    break
        return found
