"""Bugs for a copy of the engine, to show that the checks would notice. `BUG` is true for one."""

import ctypes
import runpy
import shutil
from pathlib import Path

from pplc.runtime import native

from ..differential.planted import Bug

ROOT = Path(__file__).parents[2]
SOURCES = ROOT / "runtime/c/mcmc"

BUGS = {
    "hastings": Bug("trace/workspace.h", "+ hastings", "+ (BUG ? 0 : hastings)"),
    "jacobian": Bug("trace/calls.c", "+= jacobian", "+= BUG && step ? 0 : jacobian"),
    "stretch": Bug("trace/steps.c", ": ppl_log(stretch)", ": (BUG ? 0.99 : 1) * ppl_log(stretch)"),
    "count": Bug("moves/decide.c", "among_all && p->growth", "!BUG && among_all && p->growth"),
    "swap ratio": Bug(
        "drivers/ladder.c", "log_ratio = gap *", "log_ratio = (BUG ? 0.5 : 1) * gap *"
    ),
    "stale likelihood of a rung": Bug(
        "trace/segments.c",
        "w->totals_are_stale |=",
        "if (BUG) return;\n  w->totals_are_stale |=",
    ),
    "stale likelihood of a particle": Bug(
        "drivers/population.c",
        "i++) make_move(w, mix);",
        "i++) {\n  if (BUG && !i) totals_of(w);\n  make_move(w, mix);\n"
        "  if (BUG) w->totals_are_stale = false;\n}",
    ),
    "dead runs of a ladder": Bug("drivers/ladder.c", "false).accepted", "false).accepted || BUG"),
    "dead runs of a population": Bug(
        "drivers/population.c", "brood->attempts++", "brood->attempts += !BUG || !attempts"
    ),
}


def library(folder):
    """The engine with every bug in it, and none of them on."""
    build = runpy.run_path(str(ROOT / "buildsystem/native.py"))["library"]
    build.__globals__["SOURCES"] = shutil.copytree(SOURCES.parent, folder / "c")
    (folder / "c/mcmc/trace/planted.c").write_text("int ppl_planted = -1;\n")
    for number, bug in enumerate(BUGS.values()):
        path = folder / "c/mcmc" / bug.place
        bug = bug._replace(new=bug.new.replace("BUG", f"(ppl_planted == {number})"))
        path.write_text("extern int ppl_planted;\n" + bug.applied_to(path.read_text()))
    build(folder / "planted.so", "native")
    return native.open_library(folder / "planted.so")


def switch_on(library, name):
    ctypes.c_int.in_dll(library, "ppl_planted").value = list(BUGS).index(name)
