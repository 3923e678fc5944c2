"""The one progress display: a bar on a terminal's stderr, and nothing in a pipe."""

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from sdnplace.cli.output import console, plain

if TYPE_CHECKING:
    from rich.console import RenderableType

KEEPS_THE_BEST = "Ctrl-C keeps the best so far"
KEEPS_THE_DONE = "Ctrl-C keeps what is done"


class Progress:
    """Fills with the steps done of `total`, or with the time towards `time_limit`; with neither, it pulses.

    `done` counts steps of an earlier run, which say nothing about the pace of this one.
    """

    def __init__(
        self,
        doing: str,
        *,
        total: int | None = None,
        done: int = 0,
        time_limit: float | None = None,
        hint: str = "",
        now: Callable[[], float] = time.monotonic,
    ) -> None:
        self.doing, self.total, self.done, self.hint, self.state = doing, total, done, hint, ""
        self._limit_s = time_limit if time_limit and 0 < time_limit < math.inf else None
        self._now, self._done_before = now, done
        self._started = self._last_step = now()
        self._expected_s: float | None = None

    def advance(self, state: str | None = None, steps: int = 1) -> None:
        self.done, self._last_step = self.done + steps, self._now()
        if state is not None:
            self.state = state

    def expect(self, left_s: float) -> None:
        """Replaces the pace so far, for work whose steps are unlike each other."""
        self._expected_s = self.elapsed_s + left_s

    def tell(self, state: str) -> None:
        """Replaces the words under the bar."""
        self.state = state

    @property
    def elapsed_s(self) -> float:
        return self._now() - self._started

    @property
    def left_s(self) -> float | None:
        """Until the last step at the pace so far, or until the time limit if that is sooner."""
        ends_s = [] if self._limit_s is None else [self._limit_s]
        if self._expected_s is not None:
            ends_s.append(self._expected_s)
        elif self.total is not None and self.done > self._done_before:
            step_s = (self._last_step - self._started) / (self.done - self._done_before)
            ends_s.append(step_s * (self.total - self._done_before))
        return max(0.0, min(ends_s) - self.elapsed_s) if ends_s else None

    def __rich__(self) -> "RenderableType":
        from rich.console import Group
        from rich.progress_bar import ProgressBar
        from rich.table import Table
        from rich.text import Text

        figures = [duration(self.elapsed_s)]
        if self.total is None:
            bar = ProgressBar(self._limit_s, self.elapsed_s, width=24)
        else:
            bar = ProgressBar(self.total, self.done, width=24)
            figures.insert(0, f"{self.done:,} of {self.total:,}")
        if (left_s := self.left_s) is not None:
            figures.append(f"{'at most' if self.total is None else 'about'} {duration(left_s)} left")
        line = Table.grid(padding=(0, 1))
        line.add_row(Text(plain(self.doing)), bar, Text(", ".join(figures)))
        notes = ((self.state, ""), (self.hint, "dim"))
        return Group(line, *(Text(plain(words), style) for words, style in notes if words))


@contextmanager
def progress(
    doing: str, *, total: int | None = None, done: int = 0, time_limit: float | None = None, hint: str = ""
) -> Iterator[Progress]:
    """Shows a `Progress` while the block runs. Warnings appear above it, and it leaves no trace."""
    bar = Progress(doing, total=total, done=done, time_limit=time_limit, hint=hint)
    if not sys.stderr.isatty():
        yield bar
        return
    from rich.live import Live

    with Live(bar, console=console(stderr=True), transient=True, redirect_stdout=False):
        yield bar


def duration(seconds: float) -> str:
    minutes, rest_s = divmod(round(seconds), 60)
    if minutes < 2:
        return f"{round(seconds)} s"
    return f"{minutes} min {rest_s:02} s" if minutes < 60 else f"{minutes // 60} h {minutes % 60:02} min"
