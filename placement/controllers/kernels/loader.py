"""Compiles the kernels with Numba, without ever making a caller wait by surprise.

A kernel module is plain Python and also runs as such, a hundred times more slowly. Its compiled twin has
the same functions, with the signatures of those in `__all__` taken from their annotations.
`python -m placement.controllers.kernels.loader` fills the cache for every model.
"""

import hashlib
import inspect
import os
import subprocess
import sys
import threading
import time
import typing
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from types import FunctionType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from placement.controllers.arrays import Flags, Floats, Ints
from placement.controllers.children import start_module
from placement.controllers.clock import Clock

MODULES = {"energy": ("relaxation", "rebuilding"), "capacity": ("annealing",), "latency": ()}
# Up to this size the plain kernels and HiGHS answer sooner than a compile would end.
SMALL_SITES = 60
# A time limit this long leaves room to wait for a compile.
PATIENT_S = 30.0
# How long the plain kernels and HiGHS search when no time limit says otherwise.
UNCOMPILED_S = 0.7
UNCOMPILED_NOTE = (
    "The fast solver is being compiled, once, in the background. "
    "Run again in half a minute for a better answer."
)

_compiled: dict[str, SimpleNamespace] = {}
_compiling: set[str] = set()
_compilers: dict[str, subprocess.Popen[bytes]] = {}
_lock = threading.Lock()


class _NotCachedError(Exception):
    pass


def compile_now(model: str) -> SimpleNamespace:
    """The compiled kernels, from the cache if they are there."""
    if not MODULES[model]:
        return SimpleNamespace(compiled=True)
    with _lock:
        if model not in _compiled:
            _compiling.add(model)
            try:
                _compiled[model] = _build(model)
            finally:
                _compiling.discard(model)
    return _compiled[model]


def kernels_for(model: str, sites: int, clock: Clock) -> SimpleNamespace:
    """The compiled kernels if `clock` allows for them; else the plain ones, while a compile gets going."""
    with clock.paused():
        found = _cached(model)
    if found is not None:
        return found
    if sites > SMALL_SITES and clock.limit_s is None:
        with clock.paused():
            return compile_now(model)
    if not _compiling and model not in _compilers:
        # A process of its own, so that the cache fills even if this one ends first.
        with suppress(OSError):
            _compilers[model] = start_module(__name__, model)
    if sites > SMALL_SITES and clock.left_s >= PATIENT_S:
        waiting, compiler = clock.part(0.6), _compilers.get(model)
        while not waiting.expired and (_compiling or (compiler and compiler.poll() is None)):
            time.sleep(0.1)
        if (found := _cached(model)) is not None:
            return found
    return plain(model)


def plain(model: str) -> SimpleNamespace:
    entries = {name: getattr(module, name) for module in _modules(model) for name in module.__all__}
    return SimpleNamespace(compiled=False, **entries)


def _modules(model: str) -> list[ModuleType]:
    return [import_module(f"{__package__}.{name}") for name in MODULES[model]]


def _cached(model: str) -> SimpleNamespace | None:
    if model not in _compiled and not _compiling:
        # Looking for the files first spares a first run the import of Numba.
        folder = os.environ.get("NUMBA_CACHE_DIR") or Path(__file__).parent
        if os.access(folder, os.W_OK) and not any(
            Path(folder).rglob(f"{MODULES[model][-1]}.*{_source_digest()}*.nbi")
        ):
            return None
        with _lock, suppress(_NotCachedError), _compiles_refused():
            _compiled[model] = _build(model)
    return _compiled.get(model)


@contextmanager
def _compiles_refused() -> Iterator[None]:
    from numba.core import event

    caller = threading.get_ident()

    def refuse(*_: object) -> None:
        if threading.get_ident() == caller:
            raise _NotCachedError

    listener = type("Refusal", (event.Listener,), {"on_start": refuse, "on_end": lambda *_: None})
    with event.install_listener("numba:compile", listener()):
        yield


@cache
def _source_digest() -> str:
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    return hashlib.sha256(sources).hexdigest()[:8]


def _build(model: str) -> SimpleNamespace:
    import numba

    def twin(function: FunctionType, entry: bool) -> Any:
        scope = dict(function.__globals__)
        for name in function.__code__.co_names:
            if isinstance(scope.get(name), FunctionType):
                scope[name] = twin(scope[name], entry=False)
        copy = FunctionType(function.__code__, scope, function.__name__)
        if not entry:
            # Helpers allocate nothing, so counting references to their arrays would be pure cost.
            return helpers.setdefault(function, numba.njit(copy, _nrt=False, error_model="numpy"))
        # Numba watches only the entry's own file, so the name carries the state of the others.
        copy.__qualname__ += f"_{_source_digest()}"
        hints = typing.get_type_hints(function)
        signature = tuple(numba_type(hints[name]) for name in inspect.signature(function).parameters)
        options = {"nogil": True, "error_model": "numpy"}
        try:
            return numba.njit(signature, cache=True, **options)(copy)
        except RuntimeError:
            # There is no folder that the cache could be written to.
            return numba.njit(signature, **options)(copy)

    def numba_type(hint: Any) -> Any:
        if hasattr(hint, "_fields"):
            fields = [numba_type(each) for each in typing.get_type_hints(hint).values()]
            return numba.types.BaseTuple.from_types(fields, hint)
        return numba.typeof(examples[hint])

    helpers: dict[FunctionType, Any] = {}
    examples: dict[object, object] = {
        **{int: 0, float: 0.0, bool: False, np.random.Generator: np.random.default_rng(0)},
        **{Floats: np.zeros(1), Ints: np.zeros(1, dtype=np.int64), Flags: np.zeros(1, dtype=np.bool_)},
    }
    entries = {
        name: twin(getattr(module, name), True) for module in _modules(model) for name in module.__all__
    }
    return SimpleNamespace(compiled=True, **entries)


def _main(models: list[str]) -> None:
    if models and sys.platform != "win32":
        import fcntl

        os.nice(10)
        # Commands run in quick succession each start a compile; the later ones wait and find it cached.
        held = Path(__file__).with_name(f"{MODULES[models[0]][-1]}.py").open()
        fcntl.flock(held, fcntl.LOCK_EX)
    for model in models or MODULES:
        compile_now(model)


if __name__ == "__main__":
    _main(sys.argv[1:])
