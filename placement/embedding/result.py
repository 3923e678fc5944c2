"""An embedding by names, and its file: `sdnplace/embedding-1`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, Field

from placement.embedding.rules import DEFAULT_PENALTY
from placement.network.formats.documents import parse_json
from placement.network.scenario import Amount
from placement.network.text import read_text
from placement.network.validation import require_format, validated
from placement.solving.result import Result, Status

FORMAT = "sdnplace/embedding-1"


class _Lenient(BaseModel):
    """Other tools may add fields of their own."""

    model_config = ConfigDict(frozen=True, extra="ignore", allow_inf_nan=False, coerce_numbers_to_str=True)


class LinkEmbedding(_Lenient):
    """One path of site names from the host of `a` to the host of `b`; two under resilience."""

    paths: tuple[tuple[str, ...], ...]


class RequestEmbedding(_Lenient):
    """`nodes` gives each virtual node's site. `links` are in the request's order."""

    nodes: dict[str, str]
    links: tuple[LinkEmbedding, ...] = ()


class _Options(_Lenient):
    objective: str = "cost"
    qos: tuple[str, ...] = ()
    penalty: Amount = DEFAULT_PENALTY


class Claim(_Lenient):
    """What the check reads of anyone's embedding file."""

    embeddings: dict[str, RequestEmbedding]
    objective: Amount | None = None
    options: _Options = Field(default_factory=_Options)


@dataclass(frozen=True)
class Embedding(Result):
    """The accepted requests, and each rejected one's reason as `KIND: detail`."""

    algorithm: str
    status: Status
    objective: float
    bound: float | None
    seconds: float
    embeddings: dict[str, RequestEmbedding]
    rejected: dict[str, str]
    metrics: dict[str, float] = field(default_factory=dict)
    options: dict[str, Any] = field(default_factory=dict)
    assumed: dict[str, object] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def to_document(self) -> dict[str, Any]:
        embeddings = {name: each.model_dump(mode="json") for name, each in self.embeddings.items()}
        return self._document(FORMAT) | {"embeddings": embeddings}


EmbeddingSource = str | Path | Embedding | Mapping[str, Any]


def read_claim(source: EmbeddingSource) -> Claim:
    document: object
    if isinstance(source, str | Path):
        text = read_text(Path(source))
        document, where = parse_json(text), text.name
    else:
        document, where = source.to_document() if isinstance(source, Embedding) else source, "the embedding"
    require_format(document, FORMAT, where)
    return validated(Claim, document, where)
