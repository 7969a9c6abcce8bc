"""A compiler for the probabilistic languages CorePPL and TreePPL.

    model = pplc.load("crbd.mc")
    result = model.run(particles=100_000, seed=1, data={"tree": "birds.nex", "rho": 0.57})
    result.log_z, result.mean()

The names in `__all__` are the public interface. Every submodule is internal, but for what
docs/tools.md offers to a compiler pass.
"""

from __future__ import annotations

import sys
from importlib import import_module
from typing import TYPE_CHECKING

from .base import errors

if TYPE_CHECKING:
    from .api.density import Density
    from .api.model import Model, compile, load
    from .api.result import Interrupted, Result
    from .api.results.diagnostics import InferenceWarning
    from .api.results.observed import Observed
    from .api.results.split_deviation import SplitDeviation
    from .api.results.trees.summary_tree import SummaryTree
    from .base.errors import (
        CompileError,
        DataError,
        InternalError,
        LimitError,
        ModelError,
        PplError,
        UsageError,
    )
    from .runtime.tracks import Track
    from .runtime.values.schema import Variant

__all__ = [
    "CompileError",
    "DataError",
    "Density",
    "InferenceWarning",
    "InternalError",
    "Interrupted",
    "LimitError",
    "Model",
    "ModelError",
    "Observed",
    "PplError",
    "Result",
    "SplitDeviation",
    "SummaryTree",
    "Track",
    "UsageError",
    "Variant",
    "compile",
    "load",
]

# The name by which released programs may import the exceptions.
sys.modules[f"{__name__}.errors"] = errors

# Imported on first use, so that the tools that only compile do not pay for NumPy.
_HOMES = {
    "Model": ".api.model",
    "compile": ".api.model",
    "load": ".api.model",
    "Density": ".api.density",
    "Result": ".api.result",
    "Interrupted": ".api.result",
    "SplitDeviation": ".api.results.split_deviation",
    "SummaryTree": ".api.results.trees.summary_tree",
    "InferenceWarning": ".api.results.diagnostics",
    "Observed": ".api.results.observed",
    "Track": ".runtime.tracks",
    "Variant": ".runtime.values.schema",
}


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES.get(name, ".base.errors"), __name__), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
