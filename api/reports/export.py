"""Results for pandas and ArviZ."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..extras import require
from ..results.fields import element_name, field_names
from ..results.weighted import systematic

if TYPE_CHECKING:
    from arviz import InferenceData
    from pandas import DataFrame

    from ..results.pool import Pool


def to_pandas(result: Pool) -> DataFrame:
    require("pandas", "to_pandas")
    import pandas

    numbers = [outcome.number + 1 for outcome in result._outcomes]
    sizes = [len(outcome.samples) for outcome in result._outcomes]
    table = {"sweep": np.repeat(numbers, sizes), "weight": result.weights}
    columns = result._columns
    for name, column in zip(field_names(columns, table), columns.values(), strict=True):
        for index in np.ndindex(column.shape[1:]):
            table[element_name(name, index)] = column[:, *index]
    return pandas.DataFrame(table)


def to_arviz(result: Pool, draws: int) -> InferenceData:
    """ArviZ knows no weights, so the draws are resampled: the same ones for the same result."""
    require("arviz", "to_arviz")
    import arviz

    columns = result._numeric_columns("form for ArviZ")
    random = np.random.default_rng(result.seed % 2**64)
    chosen = systematic(result.weights, draws, random)
    names = field_names(columns, ("chain", "draw"))
    posterior = {n: x[chosen][None] for n, x in zip(names, columns.values(), strict=True)}
    about = {"inference_library": "pplc", "log_z": result.log_z, "weighted_ess": result.ess}
    return arviz.from_dict(posterior=posterior, posterior_attrs=about)
