"""`--traffic`: a table of new flows per second at each site, constant or over time."""

import bisect
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from placement.errors import InputError
from placement.network.bounds import MAX_NUMBER, require_memory
from placement.network.headings import RATE, SITE_NAME, TIME, Meaning, Vocabulary, key
from placement.network.names import SiteNames
from placement.network.scenario import Scenario
from placement.network.table import Row, Table, read_table
from placement.network.text import read_text
from placement.network.validation import shown

_BYTES_PER_RATE = 50

Change = tuple[Row, float, str, float]


@dataclass(frozen=True)
class RateSchedule:
    """`steps` holds (start in seconds, the rate of every site) in order of time, from 0.

    `notes` says what was assumed or ignored in reading it.
    """

    steps: list[tuple[float, dict[str, float]]]
    notes: tuple[str, ...] = ()

    def rates_at(self, seconds: float) -> dict[str, float]:
        """New flows per second at every site. The last step holds for ever."""
        step = bisect.bisect_right(self.steps, seconds, key=lambda step: step[0])
        return dict(self.steps[max(step - 1, 0)][1])


def read_traffic(path: str | Path, scenario: Scenario) -> RateSchedule:
    """Reads `site,rate`, `time,site,rate` or `time,SITE1,SITE2,...`.

    A site's rate is 0 until the table gives one, and holds until it gives the next.
    """
    names = SiteNames(scenario.names)

    def is_whole_header(cells: list[str]) -> bool:
        long = _has(cells, SITE_NAME) and _has(cells, RATE)
        return long or (_has(cells, TIME) and any(map(names.matches, cells)))

    table = read_table(
        read_text(path),
        "`site,rate`, `time,site,rate` or `time,SITE1,SITE2`",
        is_whole_header,
        lambda cells: _has(cells, SITE_NAME) or _has(cells, TIME),
    )
    time, site, rate = (
        table.column(TIME, "time"),
        table.column(SITE_NAME, "name"),
        table.column(RATE, "demand"),
    )
    notes = list(table.text.notes)
    if site is not None and not (
        time is not None and rate is None and names.matches(table.header.cells[site])
    ):
        meanings = table.meanings({**TIME, **RATE}, {site})
        notes += table.unused({site, *meanings})
        changes = _long(table, names, site, meanings)
    else:
        assert time is not None
        others = [column for column, heading in enumerate(table.header.cells) if heading and column != time]
        columns = [column for column in others if not _is_remark(table, column, names)] or others
        notes += table.unused({time, *columns})
        changes = _wide(table, names, time, columns)
    return RateSchedule(_steps(table, scenario, changes), tuple(notes))


def _has(cells: list[str], vocabulary: Vocabulary) -> bool:
    return any(key(cell) in vocabulary for cell in cells)


def _is_remark(table: Table, column: int, names: SiteNames) -> bool:
    """A column of words under no site's name. One of numbers is a misspelt site."""
    numeric = any(re.fullmatch(r"[-+\d.,eE ]*\d", row.cells[column]) for row in table.rows)
    return not numeric and not names.matches(table.header.cells[column])


def _long(table: Table, names: SiteNames, site: int, meanings: dict[int, Meaning]) -> Iterator[Change]:
    fields = {meaning.field for meaning in meanings.values()}
    if "demand" not in fields:
        raise InputError(f"{table.text.line(table.header.line)}: no column gives the rate. Name one `rate`.")
    for row, values in table.values(meanings):
        name = names.find(row.cells[site], table.text.line(row.line))
        if "demand" in values:
            yield row, _time(table, row, values) if "time" in fields else 0.0, name, values["demand"]


def _wide(table: Table, names: SiteNames, time: int, columns: list[int]) -> Iterator[Change]:
    meanings = {time: TIME[key(table.header.cells[time])]}
    sites: dict[str, str] = {}
    taken: set[str] = set()
    for column in columns:
        where = table.place(table.header, column)
        name = names.find(table.header.cells[column], where)
        if name in taken:
            raise InputError(f"{where}: an earlier column is for {shown(name)} too. Remove one of them.")
        taken.add(name)
        # By number, as a site may share its name with a field.
        meanings[column] = Meaning(str(column))
        sites[str(column)] = name
    for row, values in table.values(meanings):
        seconds = _time(table, row, values)
        yield from ((row, seconds, name, values[field]) for field, name in sites.items() if field in values)


def _time(table: Table, row: Row, values: dict[str, float | bool]) -> float:
    if not 0 <= values.get("time", -1) <= MAX_NUMBER:
        raise InputError(
            f"{table.text.line(row.line)}: the time is missing or out of range. "
            "Give the seconds from the start."
        )
    return values["time"]


def _steps(
    table: Table, scenario: Scenario, changes: Iterator[Change]
) -> list[tuple[float, dict[str, float]]]:
    by_time: dict[float, dict[str, float]] = {0.0: {}}
    for row, seconds, name, rate in changes:
        if not 0 <= rate <= MAX_NUMBER:
            raise InputError(
                f"{table.text.line(row.line)}: the rate of {shown(name)}, {rate:g}, is "
                f"{'negative' if rate < 0 else 'too large'}. Give its new flows per second, 0 or more."
            )
        if by_time.setdefault(seconds, {}).setdefault(name, rate) != rate:
            raise InputError(
                f"{table.text.line(row.line)}: an earlier row gives {shown(name)} another rate at "
                f"{seconds:g} s. "
                "Keep one of the rows, or tell them apart in a `time` column."
            )
    require_memory(len(by_time) * len(scenario.sites) * _BYTES_PER_RATE, f"the schedule in {table.text.name}")
    rates = dict.fromkeys(scenario.names, 0.0)
    steps = []
    for seconds in sorted(by_time):
        rates = {**rates, **by_time[seconds]}
        steps.append((seconds, rates))
    return steps
