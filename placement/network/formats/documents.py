"""JSON and TOML, parsed within the stated limits."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice, takewhile
from typing import Any

from placement.errors import InputError
from placement.network.bounds import MAX_DEPTH, MAX_SITES, require_size, too_deep
from placement.network.text import Text, count_matches
from placement.network.validation import shown

_LIST_OF_SITES = re.compile(r'"(?:sites|nodes)"\s*:\s*\[\s*')
_OBJECT_OR_LINKS = re.compile(r'\{|"(?:links|edges)"')
_COMMA = re.compile(r"\s*,\s*")
_TOML_SITE = re.compile(r"\[\[ *sites *\]\]|\{ *name *=")
# tomllib takes quadratic time over a long dotted key.
_TOML_DEEP_KEY = re.compile(
    rf"""^[ \t\[]*+(?:(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+') *+\. *+){{{MAX_DEPTH}}}""", re.M
)


def parse_json(text: Text) -> Any:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        record = dict(pairs)
        if len(record) < len(pairs):
            twice = Counter(name for name, _ in pairs).most_common(1)[0][0]
            raise InputError(f"{text.name}, in {shown(record)}: {shown(twice)} is given twice. Remove one.")
        return record

    try:
        require_size(text.name, sites=_count_sites(text.content))
        return _shallow(json.loads(text.content, object_pairs_hook=unique), text)
    except RecursionError:
        raise too_deep(text.name) from None
    except json.JSONDecodeError as error:
        raise InputError(
            f"{text.line(error.lineno)}, column {error.colno}: this is not valid JSON ({error.msg}). "
            + _json_fix(text.content, error.pos)
        ) from None
    except InputError:
        raise
    except ValueError:
        raise InputError(f"{text.name}: a number has thousands of digits. Shorten it.") from None


def parse_toml(text: Text) -> Any:
    import tomllib

    require_size(text.name, sites=count_matches(_TOML_SITE, text.content, MAX_SITES))
    if deep := _TOML_DEEP_KEY.search(text.content):
        raise too_deep(text.at(deep.start()))
    try:
        document = tomllib.loads(text.content)
    except RecursionError:
        raise too_deep(text.name) from None
    except ValueError as error:
        raise InputError(
            f"{text.name}: this is not valid TOML: {error}. Text needs straight quotes, and decimals a point."
        ) from None
    return _shallow(document, text)


def _count_sites(content: str) -> int:
    """The length of the list of sites, up to one past the limit, without parsing the rest."""
    if (start := _LIST_OF_SITES.search(content)) is None:
        return 0
    # Most files are cleared by their braces alone, which is far quicker than parsing.
    marks = islice(_OBJECT_OR_LINKS.finditer(content, start.end()), MAX_SITES + 1)
    if sum(1 for _ in takewhile(lambda mark: mark[0] == "{", marks)) <= MAX_SITES:
        return 0

    def records(position: int) -> Iterator[None]:
        decode = json.JSONDecoder().raw_decode
        while content.startswith("{", position):
            yield None
            comma = _COMMA.match(content, decode(content, position)[1])
            if comma is None:
                return
            position = comma.end()

    return sum(1 for _ in islice(records(start.end()), MAX_SITES + 1))


def _shallow(document: Any, text: Text) -> Any:
    level = [document] if isinstance(document, dict | list) else []
    for _ in range(MAX_DEPTH):
        level = [
            child
            for parent in level
            for child in (parent.values() if type(parent) is dict else parent)
            if type(child) is dict or type(child) is list
        ]
    if level:
        raise too_deep(text.name)
    return document


def _json_fix(content: str, position: int) -> str:
    before, after = content[:position].rstrip()[-1:], content[position : position + 200].lstrip()
    if not after:
        return "The file ends too soon: copy it again, or close its brackets."
    if after[0] in "/#":
        return "JSON has no comments: remove this one."
    if after[0] in "'\u2018\u2019\u201c\u201d":
        return 'Use straight double quotes (").'
    if re.match(r",\s*[\]}]", after) or (before == "," and after[0] in "]}"):
        return "Remove the comma after the last item."
    return f"Check the commas, quotes and brackets before {shown(after[:20])}."
