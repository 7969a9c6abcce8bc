"""Runs many generated programs, in batches that a later call takes up where this one stopped."""

import json
import zlib
from collections import Counter

from .generator import batch
from .harness import rotation
from .shrink import shrink
from .worker import Worker

BATCH = 120


def shrunk(worker, case, verdict, names):
    """The smallest program found that fails the same check, and its verdict."""
    quick = worker.examine(case, names, quick=True).check == verdict.check
    if verdict.check not in ("same bits", "crash", "endless"):
        names = (verdict.build,)
    case = shrink(case, lambda other: worker.examine(other, names, quick).check == verdict.check)
    return case, worker.examine(case, names, quick)


def report(case, verdict):
    lines = f"{verdict.build}: {verdict.check}\n{verdict.detail}".splitlines()
    return "".join(f"-- {line}\n" for line in lines) + case.text


def run_batch(number, folder, most_nodes, shrinking):
    rows, seen = [], set()
    with Worker() as worker:
        for index, case in enumerate(batch(number, BATCH, most_nodes)):
            names, quick = rotation(number + index), index % 4 > 0
            verdict = worker.examine(case, names, quick)
            rows.append(
                {
                    "program": zlib.crc32(case.text.encode()),
                    "builds": names,
                    "quick": quick,
                    "paths": len(case.paths),
                    "faults": any(path.fault for path in case.paths),
                    **verdict._asdict(),
                }
            )
            if verdict.check:
                file = folder / f"failure-{number}-{index}.mc"
                file.write_text(report(case, verdict))
                print(f"{file}: {verdict.build}: {verdict.check}", flush=True)
                if shrinking and verdict.check not in seen:
                    file.write_text(report(*shrunk(worker, case, verdict, names)))
                seen.add(verdict.check)
    (folder / f"batch-{number}.json").write_text(json.dumps(rows))


def summarise(folder):
    """Prints what all batches in the folder came to, and returns the number of failures."""
    rows = [row for file in folder.glob("batch-*.json") for row in json.loads(file.read_text())]
    programs = list({row["program"]: row for row in rows}.values())
    random = [row for row in programs if row["paths"] > 1]
    stepped = [row for row in random if row["steps"] > 2]
    counts = {
        "different programs": len(programs),
        "  through LLVM's optimiser": sum(not row.get("quick") for row in programs),
        "  with a single path": len(programs) - len(random),
        "  that can fault": sum(row["faults"] for row in programs),
        "  in lockstep": sum(row["lockstep"] for row in programs),
        "  random, with several checkpoints": len(stepped),
        "    of those, in lockstep": sum(row["lockstep"] for row in stepped),
    }
    builds = Counter(name for _, name in {(r["program"], n) for r in rows for n in r["builds"]})
    failures = Counter(f"FAILED {row['build']}: {row['check']}" for row in rows if row["check"])
    for label, count in (*counts.items(), *builds.most_common(), *failures.items()):
        print(f"{count:7,}  {label}")
    return failures.total()
