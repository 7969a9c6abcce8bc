"""A model and its data as an object file, which a C compiler links into an executable. Internal."""

from __future__ import annotations

from ...backends.standalone import to_object
from ...driver.options import Options
from ...runtime.methods import DEFAULT_METHOD, method_named
from ...runtime.native import Build
from ...runtime.program import Program
from .description import describe, not_linked


def object_file(
    program: Program, inputs: bytes | None, method: str | None, options: Options, build: Build
) -> tuple[bytes, str | None]:
    """The program's code is LLVM IR. Also gives why the object will refuse to run, if it will."""
    chosen, refusal = method_named(method or _implied_method(options)), None
    if not chosen.is_filter:
        refusal = not_linked(chosen.name)
    elif program.inputs and inputs is None:
        names = ", ".join(f"`{name}`" for name in program.inputs)
        refusal = (
            f"the object lacks the input{'s' * (len(program.inputs) > 1)} {names}, so it cannot "
            "run: give ppl-translate --data"
        )
    described, models = describe(program, inputs or b"", chosen.name, build.level, refusal)
    return to_object(models, described, build.cpu), refusal


def _implied_method(options: Options) -> str:
    """IR can have been made for one."""
    if options.parameters:
        return "pmcmc-pmmh"
    return "mcmc" if options.resample == "draws" else DEFAULT_METHOD
