"""`--state`: a file from which a run goes on. docs/python.md defines it.

It is a saved result of the sweeps so far, with a description of the run and a snapshot of each
sweep that can go on. So `Result.load` and `--init` read it in any release.
"""

from __future__ import annotations

import io
import json
import os
import time
from collections.abc import Callable
from contextlib import closing
from functools import partial
from hashlib import sha256
from threading import Lock
from typing import Any

import numpy as np

from ...base.errors import DataError, UsageError
from ...driver.cache import release
from ...runtime.engine import Saving, Sweep
from ...runtime.methods import SETTINGS, method_named
from ...runtime.snapshots import Snapshot, build_stamp
from ..builds import Builds
from ..files import remove_drafts, replacing
from ..job import Job, Outcomes
from ..results import store
from ..results.outcome import Outcome
from .request import Request

FORMAT, VERSION = "pplc-state", 1
_INDEX, _SNAPSHOTS = "index.json", "snapshots/"
_SECONDS = 10.0
_COST_FACTOR = 100
"""Of the time between two writes, over that of one. Gathering the snapshots may cost as much."""
_PATIENCE = 2.0
"""The seconds for which a write waits for a chain's move to end."""
_FLAGS = {"disabled": "disable", "init_if": "init"}
_PHRASES = {
    "model": "another model",
    "data": "other data or values",
    "keep_samples": "another choice of whether to keep the samples",
}


def _digest(*parts: bytes) -> str:
    return sha256(b"".join(sha256(part).digest() for part in parts)).hexdigest()


def _facts(builds: Builds, job: Job) -> dict[str, Any]:
    """All that the samples depend on, by the name that a refusal gives it."""
    source, settings, options = builds.source, job.settings, job.options
    texts = source.content, *filter(None, (source.files or {}).values())
    inputs = (start.inputs for start in job.starts)
    traces = (start.trace.tobytes() for start in job.starts if start.trace is not None)
    named = {**options._asdict(), **options.asked._asdict(), **settings._asdict()}
    others = "method", "seed", "target", "disabled", *options.asked._fields
    facts = {name: named[name] for name in (*others, *SETTINGS)}
    del facts["iterations"], facts["warmup"]
    facts |= {"warmup": settings.warmup_moves, "keep_samples": settings.keep_samples}
    digests = {"model": _digest(*texts), "data": _digest(job.inputs, *inputs, *traces)}
    return json.loads(json.dumps({"model": "", **facts, **digests}))


def _difference(request: Request, name: str, old: Any, new: Any) -> str:
    def shown(value: Any) -> str:
        return (",".join(map(str, value)) or "nothing") if isinstance(value, list) else str(value)

    flag = request.spelt(_FLAGS.get(name, name))
    if name in _PHRASES:
        return _PHRASES[name]
    if isinstance(old, bool):
        return flag if old else f"no {flag}"
    return f"{flag} {shown(old)}, not {shown(new)}"


class State:
    """Threads of several chains may hand in snapshots, and whichever comes last writes."""

    def __init__(self, path: str) -> None:
        self.path, self.lock = path, Lock()
        self.index: dict[str, Any] = {}
        self.outcomes: dict[int, Outcome] = {}
        self.snapshots: dict[int, Snapshot] = {}
        self.running, self.heard = set[int](), set[int]()
        self.due_at, self.has_news = 0.0, False
        if os.path.exists(path) and not os.path.isfile(path):
            raise UsageError(f"{path} is no plain file, so it cannot keep a run's state")
        if os.path.exists(path) and os.path.getsize(path):
            self._read()

    def _read(self) -> None:
        _, outcomes, extras = store.read(self.path)
        if _INDEX not in extras:
            raise DataError(
                f"{self.path} is a saved result, and no state; `--init` starts from one"
            )
        with store.reading(self.path):
            self.index = json.loads(extras.pop(_INDEX))
            store.require_version(self.index, FORMAT, VERSION)
            self.index["run"] = dict(self.index["run"])
            for name, content in extras.items():
                with np.load(io.BytesIO(content)) as arrays:
                    self.snapshots[int(name.removeprefix(_SNAPSHOTS))] = dict(arrays)
        self.outcomes = {outcome.number: outcome for outcome in outcomes}
        if not self.snapshots and all(outcome.died for outcome in outcomes):
            # Nothing would be lost, so a run that failed does not stand in the way of its mending.
            self.index, self.outcomes = {}, {}

    def job(self, request: Request, builds: Builds) -> Job:
        """A seed or a warm-up that is left out is the file's. Another run's file is refused."""
        saved = self.index.get("run", {})
        job = request._replace(
            seed=saved.get("seed") if request.seed is None else request.seed
        ).job(builds)
        settings, self.program = job.settings, builds.program(job.options)
        if settings.warmup is None:
            settings = settings._replace(warmup=saved.get("warmup"))
        self.begun = job = job._replace(settings=settings)
        index = {
            "format": FORMAT,
            "version": VERSION,
            "run": _facts(builds, job),
            "build": build_stamp(self.program, release()),
        }
        if saved:
            self._require_same(index, request, job)
        self.index = index
        return job

    def _require_same(self, index: dict[str, Any], request: Request, job: Job) -> None:
        old, new = self.index["run"], index["run"]
        rest = "; the file is left as it was, so name another, or remove it to start anew"
        if name := next((name for name in new if old.get(name, new[name]) != new[name]), None):
            other = _difference(request, name, old[name], new[name])
            raise UsageError(f"{self.path} is the state of a run with {other}{rest}")
        made = max((one.chain.iterations for one in self.outcomes.values() if one.chain), default=0)
        if job.settings.iterations < made:
            raise UsageError(
                f"{self.path} is the state of a run of {made:,} iterations so far, "
                f"which can only grow{rest}"
            )
        if index["build"] != self.index.get("build"):
            if any(number in self.snapshots for number in self._unfinished(job)):
                raise UsageError(
                    f"another release of pplc wrote {self.path}, so its chains cannot go on "
                    f"exactly; `--init {self.path}`, with another state file, starts near "
                    "where they were"
                )
            index["build"] = self.index.get("build") if self.snapshots else index["build"]

    def _unfinished(self, job: Job) -> list[int]:
        def is_finished(outcome: Outcome | None) -> bool:
            chain = outcome and outcome.chain
            return bool(outcome) and (not chain or chain.iterations >= job.settings.iterations)

        return [
            number for number in range(job.sweeps) if not is_finished(self.outcomes.get(number))
        ]

    def sweeps(self, job: Job, run: Callable[[Job], Outcomes], is_local: bool) -> Outcomes:
        """All the job's sweeps in order, of which `run` makes those that the file lacks."""
        if method_named(job.settings.method).is_chain and not is_local:
            raise UsageError("the state of a chain cannot be kept on a cluster")
        self.earlier, todo = dict(self.outcomes), self._unfinished(job)
        waiting = sorted(number for number in self.earlier if number < job.sweeps)
        remove_drafts(self.path)
        if not self.outcomes and not self.snapshots:
            self._write()  # so that a wrong path costs no run
        self.due_at = time.monotonic() + _SECONDS
        job = job._replace(only=tuple(todo), saving=self._saving if is_local else None)
        try:
            with closing(run(job)) as outcomes:
                for outcome in outcomes:
                    while waiting and waiting[0] <= outcome.number:
                        if (number := waiting.pop(0)) < outcome.number:
                            yield from self._kept(number)
                    yield self._finish(outcome)
        except KeyboardInterrupt:
            for number in waiting:
                yield from self._kept(number)
            raise
        finally:
            if self.has_news:
                with self.lock:
                    self._write()
        for number in waiting:
            yield from self._kept(number)

    def _kept(self, number: int) -> list[Outcome]:
        return [outcome] if not (outcome := self.outcomes[number]).is_empty else []

    def _saving(self, number: int) -> Saving:
        with self.lock:
            self.running.add(number)
        is_due, save = partial(self._is_due, number), partial(self._save, number)
        return Saving(is_due, save, self.snapshots.get(number))

    def _is_due(self, number: int) -> bool:
        late = time.monotonic() - self.due_at
        return late > _PATIENCE or (late > 0 and number not in self.heard)

    def _whole(self, outcome: Outcome) -> Outcome:
        earlier = self.earlier.get(outcome.number)
        return outcome.after(earlier) if earlier else outcome

    def _save(self, number: int, snapshot: Snapshot, sweep: Sweep | None) -> None:
        outcome = sweep and self._whole(self.begun.outcome(sweep, number, self.program))
        with self.lock:
            self.snapshots[number] = snapshot
            if outcome:
                self.outcomes[number] = outcome
            if outcome and outcome.chain and not outcome.chain.cut_short:
                self.running.discard(number)
            self._hear(number)

    def _finish(self, outcome: Outcome) -> Outcome:
        """A chain has handed in its last snapshot, with its samples up to there."""
        if outcome.chain:
            return self._whole(outcome)
        with self.lock:
            self.outcomes[outcome.number] = outcome
            self.snapshots.pop(outcome.number, None)
            self.running.discard(outcome.number)
            self._hear(outcome.number)
        return outcome

    def _hear(self, number: int) -> None:
        self.has_news, late = True, time.monotonic() - self.due_at
        if late > 0:
            self.heard.add(number)
            if late > _PATIENCE or self.heard >= self.running:
                self._write()

    def _write(self) -> None:
        began, extras = time.monotonic(), {_INDEX: json.dumps(self.index, indent=1).encode()}
        for number, snapshot in self.snapshots.items():
            arrays: dict[str, Any] = dict(snapshot)
            np.savez_compressed(content := io.BytesIO(), **arrays)
            extras[f"{_SNAPSHOTS}{number}"] = content.getvalue()
        outcomes = [self.outcomes[number] for number in sorted(self.outcomes)]
        with replacing(self.path) as file:
            store.write(file, self.begun.about, outcomes, extras)
            file.flush()
            os.fsync(file.fileno())  # or a power cut could leave an empty file in its place
        self.has_news, self.heard, now = False, set(), time.monotonic()
        self.due_at = now + max(_SECONDS, _COST_FACTOR * (now - began))
