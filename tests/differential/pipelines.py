"""Takes a program through a random pipeline, as a compiler engineer might write by mistake."""

import zlib
from random import Random

from pplc.base.errors import CompileError
from pplc.dialects.checks.verify import verify
from pplc.dialects.text import write_ir
from pplc.driver import stages
from pplc.driver.files import Files
from pplc.driver.options import Source
from pplc.driver.stages import read_module
from pplc.passes.compound import Compound
from pplc.passes.manager import Manager, needs_of
from pplc.passes.pipelines import PASSES, Lowering, pipeline

_FOR_ONE_METHOD = ("anf-prepare-chain", "pcfg-split-parameters", "anf-unconstrain")
_LOWERED = 0.15
"""The share of pipelines that go down to `llvm`, which is slow to print and parse."""


class Verifying(Manager):
    def __init__(self):
        super().__init__(stages.pass_context())

    def apply(self, module, step, name):
        super().apply(module, step, name)
        verify(module)


def reread(module, options):
    printed = Files(Source("printed.mlir", write_ir(module).encode()))
    with stages.explained(printed):
        return read_module(printed, options)


def _single(passes):
    for step in passes:
        yield from _single(step.steps()) if isinstance(step, Compound) else [step]


def _shuffled(random, usual, level):
    """The usual passes of one level, with some dropped, added and moved."""
    kinds = [k for k in PASSES if needs_of(k).level == level]
    kinds = [
        k for k in kinds if not issubclass(k, Compound | Lowering) and k.name != "anf-decompose"
    ]
    passes = [step for step in usual if random.random() < 0.75 or step.name in _FOR_ONE_METHOD]
    for _ in range(random.randint(0, 6)):
        kind = random.choice(kinds)
        if kind.name not in _FOR_ONE_METHOD or random.random() < 0.2:
            passes.insert(random.randint(0, len(passes)), kind())
    for _ in range(random.randint(0, 3) if passes else 0):
        passes.insert(random.randint(0, len(passes)), passes.pop(random.randrange(len(passes))))
    return passes


def random_pipeline(text, options):
    random = Random(zlib.crc32(text))
    chosen = options.resample, options.disabled, options.sizes, options.parameters, options.delay
    first, *usual = _single(
        [*pipeline("ppl", "staged", *chosen), *pipeline("pcfg", "cpu", *chosen)]
    )
    cut = [step.name for step in usual].index("anf-decompose")
    passes = [first, *_shuffled(random, usual[:cut], "anf"), usual[cut]]
    passes += _shuffled(random, usual[cut + 1 :], "pcfg")
    if random.random() < _LOWERED:
        return [*passes, stages.ConvertPcfgToLlvm(options.disabled, options.delay)]
    return passes[: random.randint(1, 2 * len(passes))]


def piped(files, options):
    """Stands in for `read_module`."""
    module, passes = read_module(files, options), random_pipeline(files.source.content, options)
    try:
        Verifying().run(module, passes)
    except Exception as error:
        error.add_note(",".join(map(str, passes)))
        raise
    return reread(module, options)


def is_refusal(error):
    """Whether an error is the answer that such a pipeline may get in place of a run."""
    return isinstance(error, CompileError) and any(n in error.message for n in _FOR_ONE_METHOD)
