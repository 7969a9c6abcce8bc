"""Verifies a module at whichever level it is: what xDSL checks, and what it leaves out."""

from __future__ import annotations

from xdsl.dialects import func, llvm
from xdsl.dialects.builtin import ModuleOp, SymbolRefAttr
from xdsl.ir import Block, Operation, SSAValue
from xdsl.traits import IsolatedFromAbove

from .. import pcfg, ppl
from ..traversal import inferred_in, setup_of, walk
from .anf_rules import check_anf
from .pcfg_rules import check_pcfg
from .ppl_rules import check_ppl
from .rules import InvalidError, require, require_unique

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
        problem = "uses a value that is not defined before it in this function or block"
        require(visible.issuperset(op.operands), op, problem)
        for region in op.regions:
            require(len(region.blocks) <= 1, op, "has a region of several blocks")
            for inner in region.blocks:
                _check_order(inner, set() if op.has_trait(IsolatedFromAbove) else visible)
        visible.update(op.results)
    visible.difference_update(block.args, *(op.results for op in block.ops))


def _check_op(op: Operation) -> None:
    if isinstance(op, func.CallOp):
        # xDSL searches the whole module for each callee. `checks/anf_rules.py` has a table.
        callee = op.properties.get("callee")
        named = isinstance(callee, SymbolRefAttr) and not callee.nested_references
        plain = named and not op.regions and not op.successors
        require(plain, op, "is malformed: it takes the name of a function, and no region")
        return
    try:
        op.verify(verify_nested_ops=False)
    except (MemoryError, RecursionError):
        raise
    except Exception as error:
        # xDSL's verifiers also fail by assertions and lookups.
        cause = error.__cause__ or error.__context__ or error
        raise InvalidError(op, f"is malformed: {' '.join(str(cause).split())}") from None


def verify(module: ModuleOp) -> None:
    """Raises `InvalidError` at the first op that breaks a rule of the module's level."""
    regions = module.regions
    single = len(regions) == 1 and len(regions[0].blocks) == 1 and not regions[0].block.args
    require(single, module, "must hold one block, without arguments")
    level = level_of(module)
    if setup := setup_of(module):
        require(level == level_of(setup) == "pcfg", setup, "must be pcfg, within pcfg")
        verify(setup)
    for model in inferred_in(module):
        require(level != "ppl" and level_of(model) == "anf", model, "must be anf, below ppl")
        verify(model)
    if level != "llvm":
        _check_order(module.body.block, set())
    for op in list(walk(module))[1:]:
        _check_op(op)
    functions = (op for op in module.ops if isinstance(op, func.FuncOp | pcfg.FuncOp))
    require_unique((op.sym_name.data, op) for op in functions)
    _check_op(module)
    if level != "llvm":
        {"ppl": check_ppl, "anf": check_anf, "pcfg": check_pcfg}[level](module)
