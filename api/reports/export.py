"""Results for pandas and ArviZ."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ...base.errors import UsageError
from ..extras import require
from ..results.chains import side_by_side
from ..results.fields import column_names, element_name, table_parts
from ..results.observed import Observed, distinct_densities
from ..results.selection import unknown
from . import checks
from .gradients import sample_stats

if TYPE_CHECKING:
    from pandas import DataFrame

    from ..results.pool import Pool

_SAMPLING = ("chain", "draw")


def to_pandas(result: Pool) -> DataFrame:
    require("pandas", "to_pandas")
    import pandas

    numbers = [outcome.number + 1 for outcome in result._outcomes]
    sizes = [len(outcome.samples) for outcome in result._outcomes]
    table = {"sweep": np.repeat(numbers, sizes), "weight": result.weights}
    samples = result._pool
    parts = table_parts(samples, fewest=0)
    for name, part in zip(column_names(parts, table), parts, strict=True):
        column = samples.column(part)
        for index in np.ndindex(part.shape):
            table[element_name(name, index)] = column[:, *index]
    return pandas.DataFrame(table)


def track_to_pandas(result: Pool) -> DataFrame:
    require("pandas", "track_to_pandas")
    import pandas

    rows = [(step, name, *figures) for step, name, figures in checks.track_rows(result.track)]
    return pandas.DataFrame(rows, columns=["step", "name", "log_z", *checks.TRACK_COLUMNS])


def to_arviz(
    result: Pool, draws: int, coords: Mapping[str, Iterable[Any]], dims: Mapping[str, Iterable[str]]
) -> Any:
    """ArviZ knows no weights, so particles are resampled. Nor can it compute with Bools."""
    require("arviz", "to_arviz")
    import arviz

    if not (_holds_lists(coords) and _holds_lists(dims)):
        raise UsageError("coords and dims must be dicts: labels for an axis, and axes for a field")
    parts = result._numeric_parts("form for ArviZ")
    found = result.observations if result._has_observations else {}
    picks = None if result._chains else result._resampled(draws)

    def drawn(column: np.ndarray) -> np.ndarray:
        return _computable(result._by_chain(column) if picks is None else column[picks][None])

    names = column_names(parts, _SAMPLING)
    shapes = {name: part.shape for name, part in zip(names, parts, strict=True)}
    seen = dict(zip(_apart(found, shapes), found.values(), strict=True))
    shapes |= {name: _shape(one) for name, one in seen.items()}
    axes = _axes(shapes, dims)
    labels = _labels(shapes, axes, coords)
    about: dict[str, Any] = {"inference_library": "pplc"}
    groups: dict[str, dict[str, np.ndarray]] = {}
    if result._chains:
        arrays = [result._by_chain(result._pool.column(part)) for part in parts]
        likelihood = np.stack(side_by_side([chain.log_likelihood for chain in result._chains]))
        prior = np.stack(side_by_side([chain.log_prior for chain in result._chains]))
        groups["sample_stats"] = {"lp": likelihood + prior, "log_prior": prior}
        groups["sample_stats"] |= sample_stats(result._chains)
        about |= {"log_z": result.log_z} if result.ladders else {}
    else:
        chosen = result._pool.take(picks)
        arrays = [chosen.column(part)[None] for part in parts]
        about |= {"log_z": result.log_z, "weighted_ess": result.ess}
    groups["posterior"] = dict(zip(names, map(_computable, arrays), strict=True))
    if seen:
        densities = distinct_densities(seen)
        groups["log_likelihood"] = {name: drawn(density) for name, density in densities.items()}
        groups["posterior_predictive"] = {
            k: drawn(x.replicates) for k, x in seen.items() if x.replicates is not None
        }
        groups["observed_data"] = {
            k: _computable(x.data) for k, x in seen.items() if x.data is not None
        }
        groups = {name: group for name, group in groups.items() if group}
    convert: Any = arviz.from_dict
    if int(arviz.__version__.partition(".")[0]) < 1:
        return convert(**groups, coords=labels, dims=axes, posterior_attrs=about)
    tree = convert(dict(sorted(groups.items())), coords=labels, dims=axes, sample_dims=[*_SAMPLING])
    tree["posterior"].attrs.update(about)
    return tree


def _computable(array: np.ndarray) -> np.ndarray:
    return array.astype(np.int64) if array.dtype == bool else array


def _apart(names: Iterable[str], taken: Iterable[str]) -> list[str]:
    """ArviZ gives the variables of one name the same axes, in all groups."""
    used = {*taken, *_SAMPLING}
    return [f"observed.{name}" if name in used else name for name in names]


def _shape(one: Observed) -> tuple[int, ...]:
    return (one.log_density if one.replicates is None else one.replicates).shape[1:]


def _holds_lists(given: object) -> bool:
    return isinstance(given, Mapping) and all(
        isinstance(value, Iterable) for value in given.values()
    )


def _axes(
    shapes: dict[str, tuple[int, ...]], dims: Mapping[str, Iterable[str]]
) -> dict[str, list[str]]:
    """No axis may have a field's name, as it would take that field's place."""
    for name in dims:
        if name not in shapes:
            raise unknown(str(name), shapes)
    found: dict[str, list[str]] = {}
    for name, shape in shapes.items():
        given = dims.get(name, ())
        axes = found[name] = [given] if isinstance(given, str) else list(given)
        if len(axes) > len(shape) or len(set(axes)) < len(axes):
            raise UsageError(f"`{name}` has the shape {shape}, so it cannot have the axes {axes}")
        for axis in axes:
            if axis in shapes or axis in _SAMPLING:
                raise UsageError(
                    f"the name `{axis}` is taken, so call the axis of `{name}` another"
                )
        for k in range(len(axes), len(shape)):
            axes.append(f"{name}_dim_{k}")
            while axes[k] in shapes:
                axes[k] += "_"
    return found


def _labels(
    shapes: dict[str, tuple[int, ...]],
    axes: dict[str, list[str]],
    coords: Mapping[str, Iterable[Any]],
) -> dict[str, list[Any]]:
    labels = {axis: list(values) for axis, values in coords.items()}
    sizes = {axis: (len(values), "in coords") for axis, values in labels.items()}
    for name, shape in shapes.items():
        for axis, size in zip(axes[name], shape, strict=True):
            known, where = sizes.setdefault(axis, (size, f"in `{name}`"))
            if size != known:
                raise UsageError(
                    f"the axis `{axis}` has {known:,} places {where}, but {size:,} in `{name}`"
                )
    return labels
