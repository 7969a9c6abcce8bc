"""Saved results. docs/python.md defines the format; every later release must read version 1."""

from __future__ import annotations

import io
import json
import math
import zipfile
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...errors import DataError, Location
from ...runtime.values.samples import Samples
from ..files import read_file, replacing
from .outcome import About, Outcome, Place

FORMAT, VERSION = "pplc-result", 1
_INDEX = "result.json"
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
                "log_z": None if outcome.died else outcome.log_z,
                "seconds": outcome.seconds,
                "ancestors": outcome.ancestors,
                "location": outcome.weakest.location,
                "source_line": outcome.weakest.source_line,
            }
            for outcome in outcomes
        ],
    }
    with replacing(path) as file, zipfile.ZipFile(file, "w") as archive:
        archive.writestr(_INDEX, json.dumps(index, indent=1))
        for at, outcome in enumerate(outcomes):
            archive.writestr(f"{at}/samples", outcome.samples.to_bytes())
            archive.writestr(f"{at}/log_weights", outcome.log_weights.astype("<f8").tobytes())
            archive.writestr(f"{at}/ess", outcome.ess.astype("<f8").tobytes())


def load(path: str) -> tuple[About, list[Outcome]]:
    content = read_file(path, DataError)
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            index = json.loads(archive.read(_INDEX))
            if index["format"] != FORMAT:
                raise ValueError(index["format"])
            if index["version"] > VERSION:
                raise DataError(
                    f"it has version {index['version']} of the format, and this release of pplc "
                    f"reads up to version {VERSION}"
                )
            return _version_1(index, archive)
    except DataError as error:
        raise DataError(f"cannot load {path}: {error.message}") from None
    except _DAMAGE:
        raise DataError(f"cannot load {path}: it is not a saved result, or is damaged") from None


def _version_1(index: dict[str, Any], archive: zipfile.ZipFile) -> tuple[About, list[Outcome]]:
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
            -math.inf if sweep["log_z"] is None else float(sweep["log_z"]),
            float(sweep["seconds"]),
            Samples.from_bytes(archive.read(f"{at}/samples")),
            np.frombuffer(archive.read(f"{at}/log_weights"), "<f8"),
            np.frombuffer(archive.read(f"{at}/ess"), "<f8"),
            int(sweep["ancestors"]),
            Place(sweep["location"] and Location(*sweep["location"]), sweep["source_line"]),
        )
        for at, sweep in enumerate(index["sweeps"])
    ]
    types = {outcome.samples.type for outcome in outcomes}
    if len(types) != 1 or any(len(o.samples) != len(o.log_weights) for o in outcomes):
        raise ValueError("the parts do not fit together")
    return about, outcomes
