"""carbonsim: an end-to-end simulator for greenhouse-gas satellite missions."""

import importlib
from typing import TYPE_CHECKING, Any

from carbonsim.version import __version__

if TYPE_CHECKING:
    from carbonsim.config import InputError
    from carbonsim.running import load_study, run

__all__ = ["InputError", "__version__", "load_study", "run"]

# Imported on first use, so that the command line starts without the numerical libraries.
_HOMES = {"InputError": "carbonsim.config", "load_study": "carbonsim.running", "run": "carbonsim.running"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'carbonsim' has no attribute '{name}'")
    return getattr(importlib.import_module(_HOMES[name]), name)
