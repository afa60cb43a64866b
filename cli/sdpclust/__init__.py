"""Phase transitions of Ames's semidefinite relaxations for clustering and biclustering.

The names in `__all__` are the Python interface, described in docs/python.md. Each is imported when
it is first used, so that the command line starts at once. A sweep goes through these in turn:

    config → instances → solvers (and sdp) → store → analysis → figures → report

`run` drives the first four, for `api` and `commands`. docs/contributing.md has the whole map.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sdpclust.plugins import data_files
from sdpclust.support.version import VERSION

if TYPE_CHECKING:
    from sdpclust.api.decorators import distribution, method, metric, model, relaxation
    from sdpclust.api.matrices import bicluster, cluster, sample, solve
    from sdpclust.api.sweeps import load_trials, plot, run_sweep
    from sdpclust.api.trials import replay
    from sdpclust.plugins.solves import record
    from sdpclust.support.errors import InputError, RunError

__version__ = VERSION
__all__ = [
    "InputError",
    "RunError",
    "__version__",
    "bicluster",
    "cluster",
    "distribution",
    "load_trials",
    "method",
    "metric",
    "model",
    "plot",
    "record",
    "relaxation",
    "replay",
    "run_sweep",
    "sample",
    "solve",
]

_HOMES = {
    "api.matrices": ("bicluster", "cluster", "sample", "solve"),
    "api.sweeps": ("load_trials", "plot", "run_sweep"),
    "api.trials": ("replay",),
    "plugins.solves": ("record",),
    "support.errors": ("InputError", "RunError"),
    "api.decorators": ("distribution", "method", "metric", "model", "relaxation"),
}
data_files.watch()  # now, since a script may load a method's data before it registers the method


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"sdpclust.{module}"), name)
    raise AttributeError(f"module 'sdpclust' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
