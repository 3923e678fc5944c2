"""Loads the admission function that `replay --algorithm FILE.py:FUNCTION` names."""

import contextlib
import functools
import runpy
import sys
import traceback
from collections.abc import Iterator
from pathlib import Path

from placement.embedding.online.decision import Admission
from placement.errors import InputError


def own_function(spec: str) -> Admission:
    """What the user's code prints goes to stderr, and what it raises becomes one message with its line."""
    file, _, name = spec.rpartition(":")
    if not file.endswith(".py") or not Path(file).is_file():
        raise InputError(
            f"--algorithm {spec}: name a Python file that exists and a function in it, as mine.py:admit."
        )

    @contextlib.contextmanager
    def guarded() -> Iterator[None]:
        try:
            with contextlib.redirect_stdout(sys.stderr):
                yield
        except Exception as error:
            lines = [
                frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == file
            ]
            where = f"{file}, line {lines[-1]}" if lines else file
            raise InputError(f"{where}: {type(error).__name__}: {error}. Correct the function.") from None

    with guarded():
        function = runpy.run_path(file).get(name)
    if not callable(function):
        raise InputError(f"{file}: there is no function {name!r} in it. Define {name}(network, request).")
    admission: Admission = functools.wraps(function)(guarded()(function))
    return admission
