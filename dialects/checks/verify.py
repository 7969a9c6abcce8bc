"""Verifies a module at whichever level it is: what xDSL checks, and what it leaves out."""

from __future__ import annotations

from xdsl.dialects import func, llvm
from xdsl.dialects.builtin import ModuleOp, SymbolRefAttr
from xdsl.ir import Block, Operation, SSAValue
from xdsl.traits import IsolatedFromAbove

from .. import anf, pcfg, ppl
from ..traversal import gradient_of, inferred_in, setup_of, walk
from .anf_rules import FirstOrder, check_anf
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
    if isinstance(op, func.CallOp | llvm.CallOp):
        # xDSL searches the whole module for each callee. `anf_rules.py` and LLVM have tables.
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


def verify(module: ModuleOp, whole: bool = True) -> None:
    """Raises `InvalidError` at the first op that breaks a rule of the module's level.

    A module that need not be `whole` may lack `@main`.
    """
    regions = module.regions
    single = len(regions) == 1 and len(regions[0].blocks) == 1 and not regions[0].block.args
    require(single, module, "must hold one block, without arguments")
    level = level_of(module)
    if setup := setup_of(module):
        fits = level == level_of(setup) in ("pcfg", "llvm")
        require(fits, setup, "must be pcfg, within pcfg, or llvm within llvm")
        verify(setup)
    for model in filter(None, (*inferred_in(module), gradient_of(module))):
        fits = level != "ppl" and level_of(model) == ("llvm" if level == "llvm" else "anf")
        require(fits, model, "must be anf, below ppl, or llvm within llvm")
        verify(model)
    if level != "llvm":
        _check_order(module.body.block, set())
    for op in list(walk(module))[1:]:
        _check_op(op)
    functions = (op for op in module.ops if isinstance(op, func.FuncOp | pcfg.FuncOp))
    require_unique((op.sym_name.data, op) for op in functions)
    _check_op(module)
    if level == "ppl":
        check_ppl(module)
    elif level == "llvm":
        _check_lowered(module)
    else:
        (check_anf if level == "anf" else check_pcfg)(module, whole)


def _check_lowered(module: ModuleOp) -> None:
    inner = setup_of(module), gradient_of(module), *inferred_in(module)
    kinds = llvm.FuncOp, ppl.DataOp, ppl.ExternalOp, anf.ConstantOp
    for op in module.ops:
        require(op in inner or isinstance(op, kinds), op, "cannot stand at the top level of llvm")
    types = FirstOrder(module).types
    for name in module.attributes.keys() & {anf.RESULT, anf.DECLARED}:
        types.check(module, module.attributes[name])
