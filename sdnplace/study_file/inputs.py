"""A study's networks and requests: read once here, or described for each run to draw."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from experiments.sweep.jobs import Values, digest
from placement.embedding.request_files import as_requests
from placement.embedding.requests import Requests
from placement.errors import InputError
from placement.network.load import is_name, load_network
from placement.network.scenario import Scenario
from sdnplace import embedding
from sdnplace.study_file.commands import Draw, options_of
from sdnplace.study_file.fields import axis, combinations, label, text

_DRAWN_NETWORK = {"generate": str, **options_of(embedding.generate_substrate)}
_READ_NETWORK = {"source": str, **options_of(load_network)}


class Input(NamedTuple):
    """`resolved` goes in the settings: for a file it holds a digest, so that a changed file shows."""

    labels: Values
    source: Scenario | Requests | Draw
    resolved: Values


def networks_of(given: object, folder: Path) -> list[Input]:
    return _distinct([each for entry in axis(given) for each in _networks(entry, folder)])


def requests_of(given: object, folder: Path) -> list[Input]:
    return _distinct([each for entry in axis(given) for each in _requests(entry, folder)])


def _distinct(inputs: list[Input]) -> list[Input]:
    seen = set()
    for each in inputs:
        if (key := json.dumps(each.labels, sort_keys=True)) in seen:
            raise InputError(f"two entries are both {key}. Remove one, or give it another name.")
        seen.add(key)
    return inputs


def _labels(section: str, name: str, options: Values) -> Values:
    return {section: name, **{f"{section}.{option}": label(value) for option, value in options.items()}}


def _networks(entry: Any, folder: Path) -> Iterator[Input]:
    if isinstance(entry, str | Path):
        entry = {"source": text(str(entry))}
    if not isinstance(entry, Mapping):
        yield _read(scenario := load_network(entry), _labels("network", scenario.name, {}))
    elif "generate" in entry:
        for options in combinations(entry, _DRAWN_NETWORK):
            labels = _labels("network", kind := options.pop("generate"), options)
            yield Input(labels, Draw({"kind": kind, **options}), labels)
    else:
        for options in combinations(entry, {**_READ_NETWORK, "generate": str}):
            if (source := options.pop("source", None)) is None:
                raise InputError('a table here needs source = "FILE" or generate = "KIND". Add one.')
            labels = _labels("network", source, options)
            if "sites" in options:
                options["sites"] = folder / Path(options["sites"]).expanduser()
            path = source if is_name(source) else str(folder / Path(source).expanduser())
            # A bare word that is no file may be a misspelt name, for which there is a better message.
            bare = "." not in source and not Path(path).exists()
            yield _read(load_network(source if bare else path, **options), labels)


def _read(scenario: Scenario, labels: Values) -> Input:
    return Input(labels, scenario, {**labels, "contents": digest(scenario.to_json())})


def _requests(entry: Any, folder: Path) -> Iterator[Input]:
    if isinstance(entry, Mapping):
        for options in combinations(entry, options_of(embedding.generate_requests)):
            labels = _labels("workload", "generated", options)
            yield Input(labels, Draw(options), labels)
        return
    is_file = isinstance(entry, str | Path)
    requests = as_requests(folder / Path(entry).expanduser() if is_file else entry)
    contents = digest(requests.model_dump_json())
    labels = _labels("workload", str(entry) if is_file else contents[:8], {})
    yield Input(labels, requests, {**labels, "contents": contents})
