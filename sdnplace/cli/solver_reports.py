"""The lines that every solver's report words alike."""

import math
from collections.abc import Mapping

from sdnplace.cli.output import say

MOST_ROWS = 40
PROVEN = "optimal (proven)"


def within(gap: float) -> str:
    # Rounded up, so that it stays true.
    return f"feasible, and the optimum is at most {math.ceil(gap * 1e4) / 1e4:.2%} lower"


def show_rest(rows: int, most: int = MOST_ROWS) -> None:
    if rows > most:
        say(f"  and {rows - most:,} more, which --json lists\n")


def settings(assumed: Mapping[str, object]) -> list[str]:
    """As --set takes them."""
    return [
        f"{field}={value:g}" if isinstance(value, float) else f"{field}={value}"
        for field, value in assumed.items()
    ]


def show_assumed(assumed: Mapping[str, object]) -> None:
    for row, setting in enumerate(settings(assumed)):
        say(f"{'' if row else 'Assumed':12}{setting}")
