"""Verifies a module at whichever level it is: what xDSL checks, and what it leaves out."""

from __future__ import annotations

from xdsl.dialects import llvm
from xdsl.dialects.builtin import ModuleOp
from xdsl.ir import Block, Operation, SSAValue
from xdsl.utils.exceptions import DiagnosticException

from . import pcfg, ppl
from .check_anf import check_anf
from .check_pcfg import check_pcfg
from .check_ppl import check_ppl
from .rules import InvalidError, require
from .traversal import walk

LEVELS = ("ppl", "anf", "pcfg", "llvm")


def level_of(module: ModuleOp) -> str:
    for op in module.ops:
        for kind, level in ((ppl.ModelOp, "ppl"), (pcfg.FuncOp, "pcfg"), (llvm.FuncOp, "llvm")):
            if isinstance(op, kind):
                return level
    return "anf"


def _check_order(block: Block, visible: set[SSAValue]) -> None:
    """xDSL accepts a use before its definition."""
    visible.update(block.args)
    for op in block.ops:
        require(visible.issuperset(op.operands), op, "uses a value that is not defined before it")
        for region in op.regions:
            require(len(region.blocks) <= 1, op, "has a region of several blocks")
            for inner in region.blocks:
                _check_order(inner, visible)
        visible.update(op.results)
    visible.difference_update(block.args, *(op.results for op in block.ops))


def _check_op(op: Operation) -> None:
    try:
        op.verify(verify_nested_ops=False)
    except (DiagnosticException, ValueError) as error:
        cause = error.__cause__ or error.__context__ or error
        raise InvalidError(op, f"is malformed: {' '.join(str(cause).split())}") from None


def verify(module: ModuleOp) -> None:
    """Raises `InvalidError` at the first op that breaks a rule of the module's level."""
    level = level_of(module)
    if level != "llvm":
        _check_order(module.body.block, set())
    for op in walk(module):
        _check_op(op)
    if level != "llvm":
        {"ppl": check_ppl, "anf": check_anf, "pcfg": check_pcfg}[level](module)
