"""What `tpplc` does once its flags are read."""

from __future__ import annotations

import os
import re

from ...api.builds import Builds
from ...api.files import read_file
from ...api.job import byte_count, checked_run
from ...base.errors import CompileError, UsageError, diagnostic
from ...driver.deep_recursion import on_deep_stack
from ...driver.files import Files, real_name
from ...driver.options import Options, Source
from ...runtime.engine import Settings
from ...runtime.methods import SETTINGS, method_named
from ...runtime.program import Program, Signature
from . import launcher
from .flags import DEFAULTS, Values

_MODEL = re.compile(rb"model\W*?(?:function|/)")
"""What may begin a model function. A comment can come between its two words."""


def plan(flags: Values, models: int = 1) -> tuple[list[Options], Settings]:
    """How to compile each model function, and how to run it."""
    method = method_named(flags["method"])
    given = {name: DEFAULTS[name] for name in DEFAULTS if name in method.settings}
    if flags.get("temperatures", 1) > 1 or method.has_trajectories:
        given.pop("warmup", None)  # it tunes the betas, or the step size
    if flags.get("warmup", "warmup" not in given):
        given.pop("global_prob", None)
    given |= {name: flags[name] for name in SETTINGS if name in flags}
    if flags.get("static_delay"):
        given["delay"] = "auto"
    if most := flags.get("max_propagations"):
        # The engine counts them for each of the particles that a step needs, which is one more.
        each = -(-most // (given["particles"] + 1))
        given["max_attempts"] = min(each, given.get("max_attempts", each))
    memory = flags.get("max_memory")
    # Only upstream's `mcmc` counts the first state as well as the iterations.
    keep_first = method.name == "mcmc" and flags["method"] not in ("mcmc-trace", "mcmc-graph")
    keep_first |= bool(flags.get("pigeons"))
    thin = given.pop("thin", None) if keep_first else None
    options, settings = checked_run(
        method.name,
        given,
        target=flags.get("target", "cpu"),
        disable=["kernels"] * (method.checkpoints == "draws" and not flags.get("kernel")),
        seed=flags.get("seed"),
        threads=flags.get("threads"),
        max_memory=memory and byte_count("--max-memory", memory),
        as_flags=True,
    )
    if options.resample == "auto":
        options = options._replace(resample="fallback")
    settings = settings._replace(keep_first=keep_first, thin=thin or settings.thin)
    return [options._replace(model=k if models > 1 else None) for k in range(models)], settings


def compile_model(flags: Values) -> list[str]:
    """Writes the executable, and gives the warnings."""
    name, output = real_name(flags["model"]), flags.get("output", "out")
    if "::" in name and not os.path.exists(name):
        root = name.partition("::")[0]
        raise CompileError(f"cannot find {name}; set MCORE_LIBS={root}=FOLDER to say where it is")
    builds = Builds(Source(name, read_file(name, CompileError)), ())
    [options], _ = plan(flags)
    builds.signature(options)
    source = builds.source
    contents = {name: source.content, **(source.files or {})}
    if os.path.exists(output):
        sources = (real_name(path) for path, content in contents.items() if content is not None)
        if any(os.path.samefile(output, path) for path in sources):
            raise UsageError(f"--output {output} would overwrite the model's source")
    models = 1
    if sum(len(_MODEL.findall(content)) for content in contents.values() if content) != 1:
        models = on_deep_stack(lambda: _count_models(source))
    if models > 1 and flags.get("pigeons"):
        raise UsageError(f"--pigeons serves one model function, and {name} has {models}")
    signatures, programs = dict[Options, Signature](), dict[Options, Program]()
    for each in plan(flags, models)[0]:
        signatures[each] = builds.signature(each)
        # Code that depends on the data's sizes is made at the first run.
        if not signatures[each].dimensions:
            programs[each] = builds.program(each)
    if flags.get("print_model"):
        print(on_deep_stack(lambda: _text(source, options)), end="")
    held = launcher.Held(source, flags, models, signatures, programs, builds.compiler.save())
    launcher.write(output, held)
    remarks = [remark for made in (signatures | programs).values() for remark in made.remarks]
    shown = dict.fromkeys(remark for remark in remarks if remark.kind in ("warning", "note"))
    return [diagnostic(*remark) for remark in shown]


def _count_models(source: Source) -> int:
    from ...frontend.treeppl import count_models

    files = Files(source)
    is_treeppl = files.is_treeppl(source.name)
    return count_models(source.content, source.name, files.read) if is_treeppl else 1


def _text(source: Source, options: Options) -> str:
    from ...dialects.text import write_ir
    from ...driver.stages import read_module

    return write_ir(read_module(Files(source), options), False)
