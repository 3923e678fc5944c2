"""Tables as spreadsheets save them: any separator, a title above the header, empty rows, stray spaces."""

import csv
import io
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from placement.errors import InputError
from placement.network.cells import Numbers
from placement.network.headings import Meaning, Vocabulary, key, misspelt_field
from placement.network.text import Text
from placement.network.validation import listed, shown

SEPARATORS = ",;\t|"
ROWS_ABOVE_HEADER = 50

_YES = (
    "true",
    "yes",
    "y",
    "1",
    "x",
    "sim",
    "si",
    "sí",
    "oui",
    "ja",
    "wahr",
    "vrai",
    "verdadeiro",
    "verdadero",
)
_NO = ("false", "no", "n", "0", "não", "nao", "non", "nein", "falsch", "faux", "falso")
_TRUTH = {**dict.fromkeys(_YES, True), **dict.fromkeys(_NO, False)}


class Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass(frozen=True)
class Table:
    """Every row has one trimmed cell for each heading."""

    text: Text
    separator: str
    header: Row
    rows: list[Row]

    def place(self, row: Row, column: int) -> str:
        return f"{self.text.line(row.line)}, column {shown(self.header.cells[column])}"

    def column(self, vocabulary: Vocabulary, field: str) -> int | None:
        """The column that means `field`. Of several, the one whose heading comes first in `vocabulary`."""
        found = {key(heading): column for column, heading in reversed(list(enumerate(self.header.cells)))}
        return next(
            (found[k] for k, meaning in vocabulary.items() if meaning.field == field and k in found), None
        )

    def meanings(self, vocabulary: Vocabulary, taken: Collection[int | None]) -> dict[int, Meaning]:
        """The columns that `vocabulary` knows. Refuses two for one field, and a misspelt heading."""
        found: dict[str, int] = {}
        for column, heading in enumerate(self.header.cells):
            if column in taken or not heading:
                continue
            meaning = vocabulary.get(key(heading))
            if meaning is None:
                _refuse_near_miss(heading, vocabulary, self.place(self.header, column))
            elif (other := found.setdefault(meaning.field, column)) != column:
                raise InputError(
                    f"{self.place(self.header, column)}: column {shown(self.header.cells[other])} "
                    f"gives {meaning.field} too. Remove one of them."
                )
        return {column: vocabulary[key(self.header.cells[column])] for column in found.values()}

    def unused(self, used: Collection[int | None]) -> list[str]:
        """A note that names the other columns, if there are any."""
        headings = [
            heading for column, heading in enumerate(self.header.cells) if heading and column not in used
        ]
        return [f"ignored the column{'s' * (len(headings) > 1)} {listed(headings)}"] if headings else []

    def values(self, meanings: Mapping[int, Meaning]) -> Iterator[tuple[Row, dict[str, float | bool]]]:
        """Each row with the fields that it gives, in our units. An empty cell gives none."""
        numbers = Numbers(self.separator, (row.cells[column] for row in self.rows for column in meanings))
        for row in self.rows:
            values: dict[str, float | bool] = {}
            for column, meaning in meanings.items():
                if cell := row.cells[column]:
                    try:
                        values[meaning.field] = (
                            _truth(cell) if meaning.field == "candidate" else numbers.read(cell, meaning)
                        )
                    except ValueError as error:
                        raise InputError(f"{self.place(row, column)}: {shown(cell)} {error}") from None
            yield row, values


def find_header(text: Text, is_header: Callable[[list[str]], bool]) -> tuple[str, Row] | None:
    """The separator and the first row whose cells satisfy `is_header`."""
    head = Text(text.name, text.content[:4_000_000])
    found: list[tuple[str, Row]] = []
    for separator in SEPARATORS:
        try:
            rows = islice(_rows(head, separator), ROWS_ABOVE_HEADER)
            found += islice(
                ((separator, row) for row in rows if len(row.cells) > 1 and is_header(row.cells)), 1
            )
        except InputError:
            continue
    return min(found, key=lambda pair: (pair[1].line, -len(pair[1].cells)), default=None)


def read_table(text: Text, is_header: Callable[[list[str]], bool], example: str) -> Table:
    """The table below the first row that satisfies `is_header`. `example` shows such a row."""
    found = find_header(text, is_header)
    if found is None:
        first = text.content.lstrip()[:200].partition("\n")[0]
        raise InputError(
            f"{text.name}: no header row was found; the file starts with {shown(first)}. Add one such as "
            f"{example}, with commas, semicolons or tabs between the columns."
        )
    separator, header = found
    headings = header.cells
    unnamed = [column for column, heading in enumerate(headings) if not heading and any(headings[:column])]
    rows = []
    for row in _rows(text, separator):
        if row.line <= header.line or row.cells == headings:
            continue
        row.cells.extend([""] * (len(headings) - len(row.cells)))
        if len(row.cells) > len(headings) or any(row.cells[column] for column in unnamed):
            raise InputError(
                f"{text.line(row.line)}: this row has a cell under no heading. Put quotes around a name or "
                f"number that holds {separator!r}, or add the heading."
            )
        rows.append(row)
    if not rows:
        raise InputError(f"{text.line(header.line)}: there are no rows below the header. Add some.")
    return Table(text, separator, header, rows)


def _rows(text: Text, separator: str) -> Iterator[Row]:
    """The rows that hold something, without their trailing empty cells."""
    reader = csv.reader(io.StringIO(text.content), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for raw in reader:
            cells = [cell.strip().strip("\ufeff\u200b") for cell in raw]
            while cells and not cells[-1]:
                cells.pop()
            if reader.line_num > line and any(cell.count(separator) > 1 and "\n" in cell for cell in raw):
                raise csv.Error
            if cells and not cells[0].startswith("# "):
                yield Row(line, cells)
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"{text.line(line)}: a cell runs on past its row or is far too long. "
            "Close its quote, or shorten it."
        ) from None


def _truth(cell: str) -> bool:
    if cell.casefold() not in _TRUTH:
        raise ValueError("is neither true nor false. Write true or false.")
    return _TRUTH[cell.casefold()]


def _refuse_near_miss(heading: str, vocabulary: Vocabulary, where: str) -> None:
    """Ignoring a column that was meant to count would give a wrong answer."""
    word = key(heading)
    if "priceperjoule" in vocabulary and ("price" in word or word == "cost"):
        raise InputError(
            f"{where}: the unit of this price is not clear. "
            "Name the column price_per_kwh, cents_per_kwh, price_per_mwh or price_per_joule."
        )
    stem = key(heading.replace("[", "(").partition("(")[0])
    if stem in vocabulary:
        raise InputError(
            f"{where}: the unit in this heading is not known. Name the column {vocabulary[stem].field}, "
            "and give its values in that field's unit."
        )
    if field := misspelt_field(heading, vocabulary):
        raise InputError(
            f"{where}: there is no such field. Did you mean {field!r}? "
            "If it is something else, rename or remove the column."
        )
