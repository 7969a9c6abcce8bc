"""Saved results. docs/python.md defines the format; every later release must read each version."""

from __future__ import annotations

import io
import json
import math
import zipfile
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from types import SimpleNamespace
from typing import Any, BinaryIO

import numpy as np

from ...base.errors import DataError, Location
from ...runtime.engine import TRAJECTORY, Chain, Ladder, Moves, Tempering, Trajectories
from ...runtime.program import Draw, Remark
from ...runtime.snapshots import Trace
from ...runtime.thinned import Thinned
from ...runtime.tracks import LEVELS, Track
from ...runtime.values.samples import Samples
from ..files import read_file, replacing
from .outcome import About, Outcome, Place
from .support import CAUSES, Support

FORMAT, VERSION = "pplc-result", 3
"""Version 2 adds chains, and version 3 all else that a sweep has."""
_INDEX, _EXTRAS = "result.json", "state/"
_TRACES = ("log_likelihood", "log_prior")
_STATES = TRAJECTORY.newbyteorder("<")
_REALS = ("bfmi", "step_size", "target_accept")
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    ValueError,
    LookupError,
    TypeError,
    OverflowError,
    RuntimeError,
)


def save(path: str, about: About, outcomes: Sequence[Outcome]) -> None:
    with replacing(path) as file:
        write(file, about, outcomes)


def write(
    file: BinaryIO,
    about: About,
    outcomes: Sequence[Outcome],
    extras: Mapping[str, bytes] | None = None,
) -> None:
    """`extras` are further members, which make it a state file."""
    index = {
        "format": FORMAT,
        "version": VERSION,
        "model": about.model,
        "method": about.method,
        "particles": about.particles,
        "seed": about.seed,
        "has_samples": about.has_samples,
        "sweeps": [
            {
                "number": outcome.number,
                "log_z": outcome.log_z if math.isfinite(outcome.log_z) else None,
                "seconds": outcome.seconds,
                "ancestors": outcome.ancestors,
                "location": outcome.weakest.location,
                "source_line": outcome.weakest.source_line,
                "remarks": outcome.remarks,
                "chain": outcome.chain and _described(outcome.chain),
                "support": outcome.support and _support_fields(outcome.support),
                "far": outcome.far,
                "stride": outcome.thinned and outcome.thinned.stride,
                "tempering": outcome.tempering and _spelt(outcome.tempering),
                "rejected": outcome.rejected,
                "has_observations": outcome.observations is not None,
                "track": outcome.track and outcome.track.names,
            }
            for outcome in outcomes
        ],
    }
    # Without `seek`, which a file that is open for appending has, and ignores.
    stream: Any = SimpleNamespace(write=file.write, flush=file.flush)
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in (extras or {}).items():
            archive.writestr(_EXTRAS + name, content)
        archive.writestr(_INDEX, json.dumps(index, indent=1, default=np.generic.item))
        for at, outcome in enumerate(outcomes):
            archive.writestr(f"{at}/samples", outcome.samples.to_bytes())
            archive.writestr(f"{at}/log_weights", outcome.log_weights.astype("<f8").tobytes())
            archive.writestr(f"{at}/ess", outcome.ess.astype("<f8").tobytes())
            if outcome.thinned:
                archive.writestr(f"{at}/thinned", outcome.thinned.samples.to_bytes())
            for name in _TRACES if outcome.chain else ():
                trace = getattr(outcome.chain, name)
                archive.writestr(f"{at}/{name}", trace.astype("<f8").tobytes())
            if outcome.chain and (run := outcome.chain.trajectories):
                archive.writestr(f"{at}/trajectories", run.states.astype(_STATES).tobytes())
            if outcome.chain and outcome.chain.trace:
                archive.writestr(f"{at}/trace", outcome.chain.trace.words.astype("<i8").tobytes())
            if outcome.observations is not None:
                archive.writestr(f"{at}/observations", outcome.observations.to_bytes())
            for name in Track._fields[1:] if outcome.track else ():
                archive.writestr(
                    f"{at}/track/{name}", getattr(outcome.track, name).astype("<f8").tobytes()
                )


def _described(chain: Chain) -> dict[str, Any]:
    found = {name: value for name, value in chain._asdict().items() if name not in _TRACES}
    ladder = chain.ladder and _spelt(chain.ladder)
    run = chain.trajectories and _trajectory_fields(chain.trajectories)
    found["trace"] = chain.trace and chain.trace.stamp
    return found | {"log_z_sd": repr(float(chain.log_z_sd)), "ladder": ladder, "trajectories": run}


def _trajectory_fields(run: Trajectories) -> dict[str, Any]:
    found = {name: value for name, value in run._asdict().items() if name != "states"}
    return found | {name: repr(float(found[name])) for name in _REALS}


def _trajectories(found: dict[str, Any], archive: zipfile.ZipFile, at: int) -> Trajectories:
    others = ("states", "metric", "fault", "fault_text", *_REALS)
    fields: dict[str, Any] = {n: int(found[n]) for n in Trajectories._fields if n not in others}
    fields |= {name: float(found[name]) for name in _REALS}
    place, line = found["fault"]
    return Trajectories(
        states=np.frombuffer(archive.read(f"{at}/trajectories"), _STATES),
        metric=str(found["metric"]),
        fault=(_location(place), line),
        fault_text=str(found["fault_text"]),
        **fields,
    )


def _spelt(record: Ladder | Tempering) -> dict[str, Any]:
    """Numbers as text, since JSON has no NaN."""
    return {name: np.array(value).astype(str).tolist() for name, value in record._asdict().items()}


def _ladder(found: dict[str, Any]) -> Ladder:
    betas, rejections = (np.array(found[name], float) for name in ("betas", "rejections"))
    figures = float(found["log_z_error"]), float(found["survival"])
    return Ladder(betas, rejections, int(found["round_trips"]), *figures)


def _tempering(found: dict[str, Any]) -> Tempering:
    betas, moves, correlation = np.array([found[name] for name in Tempering._fields[:3]], float)
    figures = float(found["log_z_error"]), float(found["survival"])
    return Tempering(betas, moves.astype(np.int64), correlation, *figures)


def _support_fields(support: Support) -> dict[str, Any]:
    return support._asdict() | {"size": repr(support.size)}


def _support(found: dict[str, Any]) -> Support:
    if found["cause"] not in CAUSES or found["numbers"] < 1:
        raise ValueError(found)
    sizes = float(found["families"]), float(found["size"])
    return Support(*sizes, str(found["name"]), int(found["numbers"]), found["cause"])


def _thinned(stride: int, archive: zipfile.ZipFile, at: int) -> Thinned:
    return Thinned(Samples.from_bytes(archive.read(f"{at}/thinned")), int(stride))


def _chain(found: dict[str, Any], archive: zipfile.ZipFile, at: int) -> Chain:
    return Chain(
        int(found["iterations"]),
        int(found["warmup"]),
        int(found["thin"]),
        tuple(Moves(_location(place), *rest) for place, *rest in found["moves"]),
        np.frombuffer(archive.read(f"{at}/log_likelihood"), "<f8"),
        np.frombuffer(archive.read(f"{at}/log_prior"), "<f8"),
        int(found["changes"]),
        bool(found["cut_short"]),
        tuple((_location(place), line) for place, line in found["parameters"]),
        float(found["log_z_sd"]),
        int(found["suitable_particles"]),
        _ladder(found["ladder"]) if found.get("ladder") else None,
        _trajectories(found["trajectories"], archive, at) if found.get("trajectories") else None,
        tuple(Draw(_location(place), *rest) for place, *rest in found.get("draws", ())),
        _trace(found["trace"], archive, at) if found.get("trace") else None,
    )


def _trace(stamp: str, archive: zipfile.ZipFile, at: int) -> Trace:
    words = np.frombuffer(archive.read(f"{at}/trace"), "<i8").copy()
    if words[0] != len(words):
        raise ValueError("the trace is not whole")
    return Trace(str(stamp), words)


def _track(names: list[str], archive: zipfile.ZipFile, at: int) -> Track:
    log_z, mean, sd, quantiles = (
        np.frombuffer(archive.read(f"{at}/track/{name}"), "<f8") for name in Track._fields[1:]
    )
    shape = len(log_z), len(names)
    return Track(
        tuple(names),
        log_z,
        mean.reshape(shape),
        sd.reshape(shape),
        quantiles.reshape(*shape, len(LEVELS)),
    )


def _location(place: list[Any] | None) -> Location | None:
    return Location(*place) if place else None


@contextmanager
def reading(path: str) -> Iterator[None]:
    try:
        yield
    except DataError as error:
        raise DataError(f"cannot load {path}: {error.message}") from None
    except _DAMAGE:
        raise DataError(f"cannot load {path}: it is not a saved result, or is damaged") from None


def require_version(index: Mapping[str, Any], format: str, version: int) -> None:
    if index["format"] != format:
        raise ValueError(index["format"])
    if index["version"] > version:
        raise DataError(
            f"it has version {index['version']} of the format, and this release of pplc "
            f"reads up to version {version}"
        )


def read(path: str) -> tuple[About, list[Outcome], dict[str, bytes]]:
    """With a state file's extras. Such a file may have no sweep yet."""
    content = read_file(path, DataError)
    with reading(path), zipfile.ZipFile(io.BytesIO(content)) as archive:
        require_version(index := json.loads(archive.read(_INDEX)), FORMAT, VERSION)
        names = (name for name in archive.namelist() if name.startswith(_EXTRAS))
        extras = {name.removeprefix(_EXTRAS): archive.read(name) for name in names}
        if not (extras or index["sweeps"]):
            raise ValueError("it has no sweeps")
        return *_read(index, archive), extras


def load(path: str) -> tuple[About, list[Outcome]]:
    about, outcomes, extras = read(path)
    if extras and not (outcomes := [outcome for outcome in outcomes if not outcome.is_empty]):
        raise DataError(f"cannot load {path}: it is the state of a run that has no samples yet")
    return about, outcomes


def _log_z(sweep: dict[str, Any]) -> float:
    if sweep["log_z"] is None:
        return math.nan if sweep.get("chain") else -math.inf
    return float(sweep["log_z"])


def _read(index: dict[str, Any], archive: zipfile.ZipFile) -> tuple[About, list[Outcome]]:
    about = About(
        str(index["model"]),
        str(index["method"]),
        int(index["particles"]),
        int(index["seed"]),
        bool(index["has_samples"]),
    )
    outcomes = [
        Outcome(
            int(sweep["number"]),
            _log_z(sweep),
            float(sweep["seconds"]),
            Samples.from_bytes(archive.read(f"{at}/samples")),
            np.frombuffer(archive.read(f"{at}/log_weights"), "<f8"),
            np.frombuffer(archive.read(f"{at}/ess"), "<f8"),
            int(sweep["ancestors"]),
            Place(_location(sweep["location"]), sweep["source_line"]),
            tuple(
                Remark(k, text, _location(p), line) for k, text, p, line in sweep.get("remarks", ())
            ),
            sweep.get("chain") and _chain(sweep["chain"], archive, at),
            sweep.get("stride") and _thinned(sweep["stride"], archive, at),
            sweep.get("support") and _support(sweep["support"]),
            sweep.get("far") and Place(_location(sweep["far"][0]), sweep["far"][1]),
            sweep.get("tempering") and _tempering(sweep["tempering"]),
            tuple((_location(p), line, int(n)) for p, line, n in sweep.get("rejected", ())),
            Samples.from_bytes(archive.read(f"{at}/observations"))
            if sweep.get("has_observations")
            else None,
            sweep.get("track") and _track(sweep["track"], archive, at),
        )
        for at, sweep in enumerate(index["sweeps"])
    ]
    types = {outcome.samples.type for outcome in outcomes}
    if len(types) > 1 or any(len(o.samples) != len(o.log_weights) for o in outcomes):
        raise ValueError("the parts do not fit together")
    for chain in (outcome.chain for outcome in outcomes if outcome.chain):
        if chain.trajectories and len(chain.trajectories.states) != len(chain.log_likelihood):
            raise ValueError("the trajectories do not fit the states")
    return about, outcomes
