"""`ppl-opt`: runs passes on IR and prints the result."""

from __future__ import annotations

from collections.abc import Sequence

from xdsl.passes import ModulePass

from ..base.text import decode
from ..dialects.checks.verify import level_of
from ..dialects.remarks import remarks_of
from ..driver.deep_recursion import on_deep_stack
from ..driver.files import Files
from ..driver.options import Options
from .arguments import Parser
from .common import guarded
from .ir.pass_names import parse_passes, pass_list
from .ir.process import add_common_flags, printed, process, read
from .ir.tracer import Tracer, pipeline_in, verify_after


class _Parser(Parser):
    def format_help(self) -> str:
        # Only now, as it loads other packages.
        return f"{super().format_help()}\n{pass_list()}\n"


def _work(files: Files, tracer: Tracer, passes: Sequence[ModulePass]) -> bytes:
    flags, source = tracer.flags, files.source
    if flags.run_reproducer:
        passes = [*parse_passes(pipeline_in(decode(source.content, source.name))), *passes]
    module = read(files, Options(include_dirs=tuple(flags.include)), tracer, whole=False)
    if level_of(module) == "ppl" and not source.name.endswith(".mlir"):
        verify_after("the front end", module)
    earlier, tracer.times = remarks_of(module), []
    tracer.run(module, passes)
    return printed(module, tracer, earlier)


def main(argv: Sequence[str] | None = None) -> int:
    parser = _Parser("ppl-opt", description="Runs passes on a model's IR, and prints the result.")
    add = parser.add_argument
    add("-p", "--pass-pipeline", default="", metavar="PASSES", help="such as a,b{option=value}")
    add("--run-reproducer", action="store_true", help="run the passes that the input names")
    add_common_flags(parser)
    flags = parser.flags(argv)

    def run() -> int:
        passes = parse_passes(flags.pass_pipeline)

        def work(files: Files, tracer: Tracer) -> bytes:
            return on_deep_stack(lambda: _work(files, tracer, passes))

        return process(flags, work, is_explicit=True)

    return guarded(run)
