"""The kernels: compiled when Numba's cache has them, and plain Python while another process fills it.

No caller waits for a compile. `python -m placement.embedding.kernels.loader` compiles ahead of time.
"""

import hashlib
import os
import subprocess
import sys
import typing
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any

import numpy as np

from placement.embedding.kernels import covers, packing, pools, pricing, search
from placement.embedding.kernels.arrays import Flags, Floats, Ints

# Steps a second on a slow core. They only turn seconds into budgets, so they need not be right.
COMPILED_PACE, PLAIN_PACE = 100_000_000, 1_000_000
_ENTRIES = {
    name: getattr(module, name)
    for module in (covers, packing, pools, pricing, search)
    for name in module.__all__
}


class Kernels:
    """The entry points as attributes, which `refresh` replaces by compiled ones as soon as it can."""

    def __init__(self, compile_in_background: bool = True) -> None:
        self.tabulate, self.assign = pricing.tabulate, pricing.assign
        self.lift_cover, self.anneal = covers.lift_cover, search.anneal
        self.list_paths, self.pack = pools.list_paths, packing.pack
        self.compiled = False
        self._compiler: subprocess.Popen[bytes] | None = None
        if compile_in_background and not self._load():
            self._compiler = _start_compiler()

    @property
    def pace(self) -> int:
        return COMPILED_PACE if self.compiled else PLAIN_PACE

    def refresh(self) -> None:
        if self._compiler is not None and self._compiler.poll() is not None:
            self._compiler = None
            self._load()

    def _load(self) -> bool:
        from numba.core.errors import NumbaError

        # An entry that is not cached fails at once, as its helpers are left plain.
        with suppress(NumbaError, RuntimeError):
            vars(self).update({name: _entry(plain, plain.__globals__) for name, plain in _ENTRIES.items()})
            self.compiled = True
        return self.compiled


@cache
def kernels() -> Kernels:
    return Kernels()


def compile_now() -> None:
    """Fills the cache, or waits for the process that is doing so."""
    with Path(__file__).open() as turn:
        if sys.platform != "win32":
            import fcntl

            fcntl.flock(turn, fcntl.LOCK_EX)
        if not Kernels(compile_in_background=False)._load():
            for plain in _ENTRIES.values():
                _entry(plain, compiled_scope(plain))


def _start_compiler() -> subprocess.Popen[bytes] | None:
    """In a session of its own, so that the cache fills even if this process ends first."""
    root = str(Path(__file__).resolve().parents[3])
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, [root, os.getenv("PYTHONPATH")]))}
    quiet = subprocess.DEVNULL
    with suppress(OSError):
        command = [sys.executable, "-P", "-m", __name__]
        return subprocess.Popen(
            command, stdin=quiet, stdout=quiet, stderr=quiet, env=environment, start_new_session=True
        )
    return None


def _numba_type(hint: Any) -> Any:
    import numba

    if typing.get_origin(hint) is typing.Annotated:
        array, dimensions = typing.get_args(hint)
        return _numba_type(array).copy(ndim=dimensions)
    if typing.get_origin(hint) is tuple:
        return numba.types.BaseTuple.from_types([_numba_type(each) for each in typing.get_args(hint)])
    if hasattr(hint, "_fields"):
        return numba.types.BaseTuple.from_types(numba_signature(hint), hint)
    examples: dict[object, object] = {
        int: 0,
        float: 0.0,
        bool: False,
        np.random.Generator: np.random.default_rng(0),
    }
    examples |= {Floats: np.zeros(1), Ints: np.zeros(1, np.int64), Flags: np.zeros(1, np.bool_)}
    return numba.typeof(examples[hint])


def numba_signature(annotated: Any) -> tuple[Any, ...]:
    hints = typing.get_type_hints(annotated, include_extras=True)
    return tuple(_numba_type(hint) for name, hint in hints.items() if name != "return")


def compiled_scope(function: FunctionType) -> dict[str, Any]:
    scope = dict(function.__globals__)
    for name in function.__code__.co_names:
        if isinstance(scope.get(name), FunctionType):
            scope[name] = _helper(scope[name])
    return scope


@cache
def _helper(plain: FunctionType) -> Callable[..., Any]:
    import numba

    # Helpers allocate nothing and are never called from Python, which halves their compile time.
    lean = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    twin = FunctionType(plain.__code__, compiled_scope(plain))
    # Packing makes millions of short calls a second, each of which would copy its arrays' descriptors.
    lean["forceinline"] = plain.__module__ == packing.__name__
    return numba.njit(numba_signature(plain), error_model="numpy", **lean)(twin)  # type: ignore[no-any-return]


def _entry(plain: FunctionType, scope: dict[str, Any]) -> Callable[..., Any]:
    import numba

    twin = FunctionType(plain.__code__, scope)
    # Numba watches only the entry's own file, so the name carries the state of the others.
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    twin.__qualname__ += f"_{hashlib.sha256(sources).hexdigest()[:8]}"
    options = {"cache": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    return numba.njit(numba_signature(plain), **options)(twin)  # type: ignore[no-any-return]


if __name__ == "__main__":
    compile_now()
