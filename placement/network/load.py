"""The one path by which every command and function gets its network."""

from collections.abc import Iterable
from importlib import resources
from pathlib import Path

from placement.network.scenario import Scenario


def load_network(source: str | Path | Scenario, *, overrides: Iterable[str] = ()) -> Scenario:
    """The scenario for a built-in name or a JSON file, with `section.field=value` overrides applied."""
    if isinstance(source, Scenario):
        scenario = source
    elif source in ("os3e", "internet2"):
        text = (resources.files(__package__) / "data" / f"{source}.json").read_text()
        scenario = Scenario.model_validate_json(text)
    else:
        scenario = Scenario.model_validate_json(Path(source).read_bytes())
    document = scenario.model_dump(exclude_unset=True)
    for override in overrides:
        field, value = override.split("=", 1)
        section, key = field.split(".")
        document.setdefault(section, {})[key] = value
    return Scenario.model_validate(document)
