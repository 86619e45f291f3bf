"""carbonsim: an end-to-end simulator for greenhouse-gas satellite missions."""

import importlib
import os
from typing import TYPE_CHECKING, Any

from carbonsim.version import __version__

if TYPE_CHECKING:
    from carbonsim.config import InputError
    from carbonsim.running import load_study, run
    from carbonsim.studies.base import Study

__all__ = ["InputError", "Study", "__version__", "load_study", "run"]

# HDF5 locks each file that it reads, and so opens none on a file system without flock. Ours are never
# changed in place, and need no lock.
os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")

# Imported on first use, so that the command line starts without the numerical libraries.
_HOMES = {
    "InputError": "carbonsim.config",
    "load_study": "carbonsim.running",
    "run": "carbonsim.running",
    "Study": "carbonsim.studies.base",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'carbonsim' has no attribute '{name}'")
    return getattr(importlib.import_module(_HOMES[name]), name)
