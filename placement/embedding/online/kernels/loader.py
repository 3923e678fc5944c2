"""The search, compiled if Numba's cache has it. In plain Python it gives the same answers, only slower.

`python -m placement.embedding.online.kernels.loader` compiles ahead of time.
"""

import hashlib
import inspect
import subprocess
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from types import FunctionType
from typing import Any

from placement.controllers.children import start_module
from placement.embedding.kernels import paths, routes
from placement.embedding.kernels.loader import compiled_scope, numba_signature
from placement.embedding.online.kernels import building, draft, search


class Kernel:
    def __init__(self) -> None:
        self.search: Callable[..., None] = search.search
        self.compiled = False
        self._compiler: subprocess.Popen[bytes] | None = None

    def load(self, wait: bool) -> None:
        """With an empty cache, it compiles now, or else has another process do so."""
        if self.compiled or (self._compiler and not wait) or self.load_cached():
            return
        if not wait:
            with suppress(OSError):
                self._compiler = start_module(__name__)
            return
        scope = compiled_scope(search.search)  # type: ignore[arg-type]
        try:
            self._take(scope, cache=True)
        except RuntimeError:  # no folder can hold a cache
            self._take(scope, cache=False)

    def refresh(self) -> None:
        if self._compiler and self._compiler.poll() is not None:
            self._compiler = None
            self.load_cached()

    def load_cached(self) -> bool:
        from numba.core.errors import NumbaError

        # With its helpers left plain, an entry that is not cached fails at once.
        with suppress(NumbaError, RuntimeError):
            if not self.compiled:
                self._take(vars(search), cache=True)
        return self.compiled

    def _take(self, scope: dict[str, Any], cache: bool) -> None:
        import numba

        entry = FunctionType(search.search.__code__, scope)
        # Numba watches only the entry's own file, so the name carries the state of the others.
        sources = b"".join(
            Path(inspect.getfile(module)).read_bytes() for module in (paths, routes, draft, building)
        )
        entry.__qualname__ += f"_{hashlib.sha256(sources).hexdigest()[:8]}"
        self.search = numba.njit(
            numba_signature(search.search), cache=cache, nogil=True, error_model="numpy"
        )(entry)
        self.compiled = True


KERNEL = Kernel()

if __name__ == "__main__":
    KERNEL.load(wait=True)
