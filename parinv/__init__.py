"""Parallel geophysical inversion. The names in `__all__` are the whole public API."""

import importlib
from typing import TYPE_CHECKING, Any

from parinv.errors import InputError, RunError
from parinv.version import __version__

if TYPE_CHECKING:
    from parinv.api.batches import batch
    from parinv.api.checks import Check, check
    from parinv.api.results import Summary, show
    from parinv.api.runs import forward, invert, run
    from parinv.api.surveys import Survey
    from parinv.api.sweeps import sweep
    from parinv.inversion.verification import adjoint_test, taylor_test
    from parinv.numerics.mesh import Mesh
    from parinv.post.comparing import compare
    from parinv.post.exports import export
    from parinv.post.report import report
    from parinv.problem import Evaluation, ParameterClass, Problem
    from parinv.runtime.world import world
    from parinv.store.result import open_store

# Loaded on first use, so that the command line starts quickly.
_HOMES = {
    "api.batches": ("batch",),
    "api.checks": ("Check", "check"),
    "api.results": ("Summary", "show"),
    "api.runs": ("forward", "invert", "run"),
    "api.surveys": ("Survey",),
    "api.sweeps": ("sweep",),
    "inversion.verification": ("adjoint_test", "taylor_test"),
    "numerics.mesh": ("Mesh",),
    "post.comparing": ("compare",),
    "post.exports": ("export",),
    "post.report": ("report",),
    "problem": ("Evaluation", "ParameterClass", "Problem"),
    "runtime.world": ("world",),
    "store.result": ("open_store",),
}

__all__ = [
    "Check",
    "Evaluation",
    "InputError",
    "Mesh",
    "ParameterClass",
    "Problem",
    "RunError",
    "Summary",
    "Survey",
    "__version__",
    "adjoint_test",
    "batch",
    "check",
    "compare",
    "export",
    "forward",
    "invert",
    "open_store",
    "report",
    "run",
    "show",
    "sweep",
    "taylor_test",
    "world",
]


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"parinv.{module}"), name)
    raise AttributeError(f"module 'parinv' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
