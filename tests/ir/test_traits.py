"""Every op says what it does: none passes for pure by default."""

import pytest
from xdsl.dialects import llvm
from xdsl.dialects.builtin import f64, i64
from xdsl.ir import Block
from xdsl.traits import MemoryEffectKind, get_effects, is_side_effect_free

from pplc import InternalError
from pplc.dialects import anf, chain, grad, pcfg, ppl, probe
from pplc.dialects.traits import Carries, HasEffects, IsStructure, kept, stored
from pplc.dialects.types import SeqType
from pplc.passes.analysis.effects import own_effects
from pplc.passes.differentiate.ties import FirstNonzeroOp

OPS = [*anf.Anf.operations, *chain.OPS, *pcfg.Pcfg.operations, ppl.DataOp, ppl.ExternalOp]
OPS += [FirstNonzeroOp, *grad.Grad.operations, *probe.Probe.operations]


@pytest.mark.parametrize("kind", OPS, ids=lambda kind: kind.name)
def test_an_op_declares_its_effects_and_its_flow(kind):
    [effects] = kind.get_traits_of_type(HasEffects)
    assert isinstance(effects, IsStructure) or len(kind.get_traits_of_type(Carries)) == 1


def test_an_op_without_effects_is_not_taken_for_pure():
    with pytest.raises(InternalError, match="declares no effects"):
        own_effects(llvm.UnreachableOp())
    with pytest.raises(InternalError, match="declares no data flow"):
        kept(llvm.UnreachableOp())


def test_xdsl_sees_the_effects():
    xs, i = Block(arg_types=[SeqType(f64), i64]).args
    [fault] = get_effects(anf.GetOp([xs, i], [f64]))
    assert (fault.kind, fault.resource.name()) == (MemoryEffectKind.WRITE, "control")
    assert is_side_effect_free(anf.LengthOp([xs], [i64]))
    assert not is_side_effect_free(anf.BuiltinOp("int2char", [i], [i64]))
    assert get_effects(pcfg.PopOp("frame")) is None


def test_flow_names_the_operands():
    xs, i, x = Block(arg_types=[SeqType(f64), i64, f64]).args
    front, replaced = anf.ConsOp([x, xs], [xs.type]), anf.SetOp([xs, i, x], [xs.type])
    assert (kept(front), list(stored(front))) == ([xs], [0])
    assert (kept(replaced), list(stored(replaced))) == ([xs], [2])
