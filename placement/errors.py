"""One exception tree. Each class carries the exit status that the command line gives it."""

import difflib
from collections.abc import Iterable


class SdnplaceError(Exception):
    """Anything that is explained to the user in one message, with no traceback."""

    exit_status = 1


class InputError(SdnplaceError, ValueError):
    """Bad input. The message names the file, the place and the fix."""

    exit_status = 2


class InfeasibleError(SdnplaceError):
    """No feasible answer. `limit` is the scenario field that binds, such as `controller.capacity`."""

    exit_status = 3

    def __init__(self, message: str, limit: str | None = None, proven: bool = False) -> None:
        super().__init__(message)
        self.limit = limit
        self.proven = proven


class MachineError(SdnplaceError):
    """The machine lacks something. The message says how to get it."""

    exit_status = 4


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the known name nearest to `name`, or lists a few."""
    by_folded = {option.casefold(): option for option in known}
    nearest = difflib.get_close_matches(name.casefold(), by_folded, n=1, cutoff=0.5)
    if nearest:
        return f"Did you mean {by_folded[nearest[0]]!r}?"
    options = list(by_folded.values())
    return f"Choose from: {', '.join(options[:10])}{', ...' if len(options) > 10 else '.'}"
