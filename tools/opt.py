"""`ppl-opt`: runs passes on IR and prints the result."""

from __future__ import annotations

import argparse
import dataclasses
import re
import time
from collections.abc import Iterable, Iterator, Sequence

from xdsl.dialects.builtin import ModuleOp
from xdsl.passes import ModulePass
from xdsl.utils.arg_spec import parse_pipeline
from xdsl.utils.exceptions import ArgSpecParseError

from ..dialects.checks.rules import InvalidError
from ..dialects.checks.verify import level_of, verify
from ..dialects.text import write_ir
from ..dialects.traversal import to_location
from ..driver.files import Files
from ..driver.options import OPTIMISATIONS, Options
from ..driver.stages import pass_context, read_module
from ..errors import CompileError, InternalError, PplError, UsageError
from ..passes.pipelines import PASSES, Compound, Optimise
from .common import guarded, say
from .ir_tool import new_parser, process, warn


def _pass_list() -> str:
    lines = ["passes, with the level that each needs:"]
    for kind, level in PASSES.items():
        options = " ".join(f"{field.name}={field.default}" for field in dataclasses.fields(kind))
        name = f"{kind.name}{{{options.lower().replace('()', '...')}}}" if options else kind.name
        lines.append(f"  {name} ({level})\n      {kind.__doc__}")
    return "\n".join(lines)


def parse_passes(text: str) -> list[ModulePass]:
    """MLIR's form, with or without the `builtin.module(...)` around it."""
    wrapped = re.fullmatch(r"\s*builtin\.module\s*\((.*)\)\s*", text, re.DOTALL)
    inner = re.sub(r"\s*([,{])\s*|\s*(})", r"\1\2", (wrapped[1] if wrapped else text).strip())
    known = {kind.name: kind for kind in PASSES}
    passes: list[ModulePass] = []
    try:
        for spec in parse_pipeline(inner):
            if spec.name not in known:
                raise UsageError(f"no pass is called {spec.name!r}; --help lists them")
            passes.append(step := known[spec.name].from_spec(spec))
            for name in step.disable if isinstance(step, Optimise) else ():
                if name not in OPTIMISATIONS:
                    raise UsageError(f"{step.name}: no optimisation is called {name!r}")
    except UsageError:
        raise
    except (Exception, ArgSpecParseError) as error:
        reason = str(error).strip().rpartition("\n")[2].strip()
        raise UsageError(f"cannot read the pass pipeline {text!r}: {reason}") from None
    return passes


def _single(passes: Iterable[ModulePass], within: str = "") -> Iterator[tuple[str, ModulePass]]:
    for step in passes:
        if isinstance(step, Compound):
            yield from _single(step.steps(), f" in {step.name}")
        else:
            yield step.name + within, step


def _verify_after(culprit: str, module: ModuleOp) -> None:
    try:
        verify(module)
    except InvalidError as error:
        message = f"{culprit} left invalid IR: {error}"
        raise InternalError(message, to_location(error.op.location)) from None


def run_passes(
    module: ModuleOp, passes: Iterable[ModulePass], print_all: bool = False, locations: bool = True
) -> list[tuple[str, float]]:
    """Verifies the module after each pass. Returns the seconds that each took."""
    context, times = pass_context(), list[tuple[str, float]]()
    for name, step in _single(passes):
        needed, level = PASSES.get(type(step)), level_of(module)
        if needed not in (level, None):
            raise CompileError(f"{name} needs {needed} IR, but its input is {level}")
        start = time.perf_counter()
        try:
            step.apply(context, module)
        except Exception as error:
            if not isinstance(error, PplError | MemoryError | RecursionError):
                error.add_note(f"note: in the pass {name}")
            raise
        times.append((name, time.perf_counter() - start))
        _verify_after(f"the pass {name}", module)
        if print_all:
            say(f"// ----- IR after {name}\n{write_ir(module, locations)}")
    return times


def _work(files: Files, passes: Sequence[ModulePass], arguments: argparse.Namespace) -> bytes:
    module = read_module(files, Options(include_dirs=tuple(arguments.include)))
    warn(module, files)
    if level_of(module) == "ppl" and not files.source.name.endswith(".mlir"):
        _verify_after("the front end", module)
    locations = not arguments.no_locations
    times = run_passes(module, passes, arguments.print_ir_after_all, locations)
    if arguments.timing:
        rows = [*times, ("total", sum(seconds for _, seconds in times))]
        say("\n".join(["  seconds  pass", *(f"{seconds:9.4f}  {name}" for name, seconds in rows)]))
    return write_ir(module, locations, arguments.print_op_generic).encode()


def main(argv: Sequence[str] | None = None) -> int:
    parser = new_parser(
        "ppl-opt", "Runs passes on a model's IR, and prints the result.", _pass_list()
    )
    add = parser.add_argument
    add("-p", "--pass-pipeline", default="", metavar="PASSES", help="such as a,b{option=value}")
    add("--print-ir-after-all", action="store_true", help="to standard error")
    add("--print-op-generic", action="store_true", help="print MLIR's generic syntax")
    add("--timing", action="store_true", help="report each pass's time to standard error")
    arguments = parser.parse_args(argv)

    def run() -> int:
        passes = parse_passes(arguments.pass_pipeline)
        return process(arguments, lambda files: _work(files, passes, arguments))

    return guarded(run)
