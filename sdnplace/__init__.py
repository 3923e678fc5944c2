"""sdnplace's public Python API. Names load on first use, so that importing the package is instant."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sdnplace.api import *  # noqa: F403


def __getattr__(name: str) -> object:
    if name != "cli" and (name == "__all__" or not name.startswith("_")):
        api = import_module("sdnplace.api")
        if name == "__all__" or name in api.__all__:
            return getattr(api, name)
    raise AttributeError(f"module 'sdnplace' has no attribute {name!r}")
