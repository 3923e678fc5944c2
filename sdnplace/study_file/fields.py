"""Checks the plain values of a study file, and says where a wrong one stands."""

import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, get_args, get_origin

from pydantic import TypeAdapter, ValidationError

from experiments.sweep.jobs import Values, grid
from placement.errors import InputError, suggestion
from placement.network.validation import counted, shown

MOST_RUNS = 200_000


@contextmanager
def at(place: str) -> Iterator[None]:
    """Puts the place before any complaint."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def require_known(table: object, known: Iterable[str], what: str = "field") -> Values:
    if not isinstance(table, Mapping):
        raise InputError(f"{shown(table)} does not belong here. Write a table of NAME = VALUE.")
    for name in table:
        if name not in known:
            raise InputError(f"there is no {what} {shown(name)}. {suggestion(str(name), known)}")
    return dict(table)


def axis(value: object) -> list[Any]:
    """A list is its values, each once, and anything else is the only value."""
    values = list(value) if isinstance(value, list | tuple | range) else [value]
    if not values:
        raise InputError("this list is empty. Give at least one value, or leave it out.")
    seen = set()
    for each in values:
        if (key := label(each) if isinstance(each, str | int | float | list) else id(each)) in seen:
            raise InputError(f"{shown(each)} is given twice. Remove one.")
        seen.add(key)
    return values


def text(value: object) -> str:
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"{shown(value)} does not belong here. Write a name in quotes.")
    return value.strip()


def typed(value: object, kind: Any) -> Any:
    """`value` if it is of the type `kind`. Nothing is converted, but for a list to a pair."""
    if isinstance(value, float) and not math.isfinite(value):
        raise InputError(f"{value} is not a finite number. Give a number, or leave it out.")
    if get_origin(kind) is tuple and isinstance(value, list):
        value = tuple(value)
    try:
        TypeAdapter(kind).validate_python(value, strict=True)
    except ValidationError:
        raise InputError(f"{shown(value)} does not belong here. Write {_wanted(kind)}.") from None
    return value


def _wanted(kind: Any) -> str:
    members = get_args(kind) or (kind,)
    if get_origin(kind) is tuple:
        return "a range such as [2, 6]"
    if all(isinstance(member, str) for member in members):
        return " or ".join(f'"{member}"' for member in members)
    words = {bool: "true or false", int: "a whole number", float: "a number, with no quotes or unit"}
    return next((word for member, word in words.items() if member in members), "text in quotes")


def typed_axis(value: object, kind: Any) -> list[Any]:
    """Where one value is itself a pair, only a list of pairs is several values."""
    one_pair = get_origin(kind) is tuple and not (
        isinstance(value, list) and value and isinstance(value[0], list)
    )
    values = [typed(each, kind) for each in ([value] if one_pair else axis(value))]
    for each in values:
        if isinstance(each, int | float) and each < 0:  # no option takes one
            raise InputError(f"{each} is negative. Give 0 or more.")
    return values


def combinations(table: object, kinds: Mapping[str, Any]) -> list[Values]:
    """Every choice of values from a table of options."""
    axes = {}
    for name, value in require_known(table, kinds, "option").items():
        with at(name):
            axes[name] = typed_axis(value, kinds[name])
    require_few(math.prod(map(len, axes.values())))
    return list(grid(**axes))


def require_few(runs: int) -> None:
    if runs > MOST_RUNS:
        raise InputError(
            f"this makes {counted(runs, 'run')}, above the limit of {MOST_RUNS:,}. Split the study."
        )


def flattened(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """TOML reads the key `controller.capacity` as a table in a table."""
    for name, value in table.items():
        if isinstance(value, Mapping):
            yield from flattened(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", value


def label(value: object) -> str | int | float:
    """A value as a cell of a table."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list | tuple):
        return ("-" if isinstance(value, tuple) else ",").join(map(str, value))
    return value if isinstance(value, int | float) else str(value)
