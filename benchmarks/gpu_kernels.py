#!/usr/bin/env python3
"""Assembles models with ptxas, and reports each kernel's registers, spills and stack. Needs no GPU.

    gpu_kernels.py [MODEL...]

Without models it takes every example and case, and the paper's three models if they are at hand.
The exit status is 1 if ptxas refuses any. Spills and stack are in bytes: the kernel's own, then
after a slash the sums over the functions that it calls, which include registers saved for a call.
"""

import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

from pplc.backends import ptx
from pplc.base.errors import CompileError
from pplc.driver import stages as driver
from pplc.driver.deep_recursion import on_deep_stack
from pplc.driver.files import Files
from pplc.driver.options import Options, Source
from pplc.runtime.gpu.board import KERNELS, PROPAGATE
from pplc.runtime.gpu.frames import functions

HERE = Path(__file__).resolve().parent
ARCHITECTURES = ("sm_75", "sm_80", "sm_90", "sm_120")
_FUNCTION = re.compile(
    r"Function properties for (\S+)\s+(\d+) bytes stack frame, (\d+) bytes spill stores, .*"
    r"(?:\n.*Used (\d+) registers)?"
)


class Use(NamedTuple):
    stack: int
    spills: int
    registers: int


class Report(NamedTuple):
    kernels: dict[str, Use]
    functions: dict[str, Use]
    """What the kernels call."""

    @property
    def called(self):
        return list(self.functions.values())

    def beyond_their_bounds(self, text):
        """The functions whose frames are larger than the engine allows for."""
        bounds = functions(text.encode())
        return [name for name, use in self.functions.items() if use.stack > bounds[name].frame]


def device_text(path, **options):
    """A model's LLVM IR for a GPU, before it is linked."""
    files = Files(Source(str(path), path.read_bytes()))
    return on_deep_stack(
        lambda: driver.to_llvm(driver.read_module(files, Options()), Options("cuda", **options))
    )


def assemble(text, arch, *flags):
    """Raises `RuntimeError` with what ptxas said, if it fails."""
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "model.ptx")
        source.write_text(text)
        command = ["ptxas", "-v", "-arch", arch, *flags, source, "-o", Path(folder, "model.cubin")]
        run = subprocess.run(command, capture_output=True, text=True)
    if run.returncode:
        raise RuntimeError(run.stderr)
    said = run.stderr + run.stdout
    uses = {
        name: Use(*(int(n or 0) for n in numbers)) for name, *numbers in _FUNCTION.findall(said)
    }
    kernels = {name: uses.pop(name) for name in (PROPAGATE, *KERNELS) if name in uses}
    return Report(kernels, uses)


def all_models(scratch):
    import paper_models

    models = []
    if paper_models.SHARED.exists():
        subprocess.run([sys.executable, paper_models.__file__, scratch], check=True)
        models += (scratch / f"{name}.mc" for name in ("crbd", "vbd", "drift"))
    examples = (path for path in (HERE.parent / "examples").glob("*.m*") if path.suffix != ".md")
    return [*models, *sorted(examples), *sorted((HERE.parent / "tests/cases").rglob("*.mc"))]


def cell(use, called=()):
    spills, stack = (sum(getattr(one, field) for one in called) for field in ("spills", "stack"))
    if not called:
        return f"{use.registers}, {use.spills}, {use.stack}"
    return f"{use.registers}, {use.spills}/{spills}, {use.stack}/{stack}"


def row(*cells):
    print("|", " | ".join(cells), "|", flush=True)


def measure(paths):
    """Prints the table, and returns what went wrong."""
    problems, last = [], None
    row("registers, spills, stack", *ARCHITECTURES)
    row(*["---"] * (1 + len(ARCHITECTURES)))
    for path in paths:
        try:
            text = device_text(path)
        except CompileError as error:
            # Some cases are meant not to compile, and some examples are only included by others.
            if "-- fails:" not in path.read_text() and "nothing to run" not in error.message:
                problems.append(str(error))
            continue
        try:
            codes = {arch: ptx.to_ptx(text, arch) for arch in ARCHITECTURES}
            last = [assemble(code, arch) for arch, code in codes.items()]
        except RuntimeError as error:
            problems.append(f"{path}: {error}")
            continue
        cells = (cell(report.kernels[PROPAGATE], report.called) for report in last)
        row(f"{path.parent.name}/{path.name}", *cells)
        for report, code in zip(last, codes.values(), strict=True):
            problems += (
                f"{path}: {name} outgrows its bound" for name in report.beyond_their_bounds(code)
            )
    for name in KERNELS if last else ():
        row(name, *(cell(report.kernels[name]) for report in last))
    return problems


def main(words):
    if {"-h", "--help"} & set(words):
        return print(__doc__)
    with tempfile.TemporaryDirectory() as folder:
        (scratch := Path(folder, "paper")).mkdir()
        try:
            problems = measure([Path(word) for word in words] or all_models(scratch))
        except FileNotFoundError as error:
            return f"{error.filename} was not found"
    return "\n".join(problems) or None


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
