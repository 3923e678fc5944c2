"""Keeps the import paths of earlier releases working. New code uses the new ones, which type checkers see."""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

MODULES = {
    "placement.controllers.arrays": "placement.solving.arrays",
    "placement.controllers.children": "placement.solving.children",
    "placement.controllers.clock": "placement.solving.clock",
    "placement.controllers.milp.highs": "placement.solving.milp.highs",
    "placement.controllers.milp.program": "placement.solving.milp.program",
    "placement.controllers.milp.through_pulp": "placement.solving.milp.through_pulp",
    "placement.embedding.kernels.arrays": "placement.solving.arrays",
}
# For a module that still exists: the names that left it, and where they went.
NAMES = {
    "placement.controllers.files": dict.fromkeys(("check_picture", "write_csv"), "placement.files"),
    "placement.controllers.kernels.loader": {"UNCOMPILED_NOTE": "placement.solving.compiled"},
    "placement.embedding.kernels.loader": dict.fromkeys(
        ("compiled_scope", "numba_signature"), "placement.solving.compiled"
    ),
    "sdnplace.plots": dict.fromkeys(
        ("NAMED_CONTROLLERS", "NUMBERED_POINTS", "draw_front", "draw_map"), "sdnplace.placing_plots"
    ),
}


def moved_from(module: str) -> Callable[[str], object]:
    """The `__getattr__` of a module in `NAMES`."""

    def find(name: str) -> object:
        if name not in NAMES[module]:
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        return getattr(import_module(NAMES[module][name]), name)

    return find


class MovedModules:
    """An import hook: an old path gives the very module that the new one does."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MODULES else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MODULES[module.__name__])
