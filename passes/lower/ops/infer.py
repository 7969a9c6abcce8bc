"""Lowers the ops of `infer` to the functions of `runtime/c/infer/infer.h`."""

from __future__ import annotations

from xdsl.dialects.builtin import i64

from ....dialects import anf
from ...cursor import Words
from .. import abi
from ..code import POINTER
from ..particle import Particle
from .builtins import element_words


def lower_inference(p: Particle, op: anf.OfInfer, values: Words) -> Words:
    code, slot = p.code, p.unit.plan.store
    if isinstance(op, anf.PlainOp):
        return values
    alone = isinstance(op, anf.RunInferredOp)
    store = code.zero(POINTER) if alone or slot is None else p.own_word(slot)
    if isinstance(op, anf.AdoptOp):
        code.do("ppl_adopt", p.context, store)
        return ()
    *settings, captured = values
    question, answer = code.words(len(settings)), code.words(len(op.results))
    abi.write_words(code, settings, question)
    site = p.unit.site(op, "this inference names no method that can run its model")
    shape = abi.header(element_words(op.result_types[0]))
    done = code.call("ppl_infer", [p.context, site, question, captured, store, shape, answer], i64)
    with code.unless(code.compare("ne", done, 0)):
        code.jump(p.stop)
    return abi.read_words(code, op.result_types, answer)
