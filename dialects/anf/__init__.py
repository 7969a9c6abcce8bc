"""The `anf` dialect: first order, monomorphic, and every step named.

A module holds declarations and closed `func.func`s, of which `@main` is the model. A value is one
word: records are flattened, so ops take and give several. Arithmetic is `arith` and `math`, calls
are `func.call`, branches `scf.if`. A call whose results go straight to the return takes no stack.

Each draw, observation and weight of optimised IR has the number of its site, `anf.site`, and an
`anf.order` of `aligned`, `unaligned`, `setup` or `unreached`. One that a variable names has an
`anf.name`.

Rules that span several ops are in `checks/anf_rules.py`.
"""

from __future__ import annotations

from collections.abc import Sequence

from xdsl.dialects.builtin import I64, IntegerAttr, StringAttr, f64, i1, i64
from xdsl.ir import Attribute, Dialect, Operation, SSAValue
from xdsl.irdl import (
    IRDLOperation,
    irdl_op_definition,
    operand_def,
    prop_def,
    result_def,
    traits_def,
    var_operand_def,
    var_result_def,
)

from ..builtins import EFFECTS
from ..distributions import DISTRIBUTIONS
from ..literals import Token, TokensAttr
from ..traits import (
    ALLOCATE,
    CHECKPOINT,
    COMPUTES,
    DRAW,
    FAULT,
    WEIGH,
    Carries,
    HasEffects,
    IsStructure,
)
from ..types import RecordType
from . import containers, functionals, routines
from .containers import ClaimOp as ClaimOp
from .containers import ConcatOp as ConcatOp
from .containers import ConsOp as ConsOp
from .containers import DerefOp as DerefOp
from .containers import ErrorOp as ErrorOp
from .containers import FinishOp as FinishOp
from .containers import GetOp as GetOp
from .containers import LengthOp as LengthOp
from .containers import ModrefOp as ModrefOp
from .containers import Primitive as Primitive
from .containers import PushOp as PushOp
from .containers import RefOp as RefOp
from .containers import ReserveOp as ReserveOp
from .containers import SetOp as SetOp
from .containers import ShareOp as ShareOp
from .containers import SimpleOp as SimpleOp
from .containers import SliceOp as SliceOp
from .containers import SnocOp as SnocOp
from .functionals import AdoptOp as AdoptOp
from .functionals import DiffOp as DiffOp
from .functionals import Functional as Functional
from .functionals import Inference as Inference
from .functionals import InferOp as InferOp
from .functionals import OfInfer as OfInfer
from .functionals import PlainOp as PlainOp
from .functionals import RunInferredOp as RunInferredOp
from .functionals import RunWithStoreOp as RunWithStoreOp
from .loops import DIRECT as DIRECT
from .loops import LoopOp as LoopOp
from .loops import YieldOp as YieldOp
from .routines import CeilOp as CeilOp
from .routines import EmitOp as EmitOp
from .routines import FloatTextOp as FloatTextOp
from .routines import FloorOp as FloorOp
from .routines import IntTextOp as IntTextOp
from .routines import LgammaOp as LgammaOp
from .routines import NumberText as NumberText
from .routines import Rounding as Rounding
from .routines import RoundOp as RoundOp
from .routines import TagOp as TagOp

OF_BUILTIN = containers.OF_BUILTIN | routines.OF_BUILTIN
"""The builtins of the languages that are ops here. `builtins.py` has their types."""
BUILTIN_OF = {kind.name: name for name, kind in OF_BUILTIN.items()}

MAIN = "main"
RESULT = "anf.result"
"""An attribute of `@main`: the type, records included, that its results spell out."""
DECLARED = "anf.declared"
"""An attribute of `@main`: the result's type as written, where `RESULT` is a flat layout of it."""
SIZES = "anf.sizes"
"""On a module: the sizes that its inputs must have. An input laid out by them has `DECLARED`."""
ALONG = "anf.along"
"""On a call in stored IR, which is read as an `anf.diff`."""
INFERRED = "anf.inferred"
"""On the module of a model of `infer`: its checkpoints. Stored IR may have it on a call."""
RUNS_ONCE = "anf.runs_once"
"""On a module whose weights all lie inside `infer`."""
DELAYED = "anf.delayed"
"""Marks an `anf.assume` whose variable is to be integrated out."""
REALISED = "anf.realised"
"""Marks an `anf.assume` that draws such a variable after all."""
NUMERICAL = "anf.numerical"
"""Marks an `anf.error` that a number is to blame for, as in a solver that blows up."""
RARE = "anf.rare"
"""Marks a `func.call` that is seldom reached, and so is worth neither inlining nor SIMD."""
FROZEN = "anf.frozen"
"""Marks an op whose result a gradient may take for a constant, such as a solver's error."""
SITE = "anf.site"
"""On a draw or a weight: a number that it shares with the copies that are made of it."""
NAME = "anf.name"
"""On a draw or an observation: what the model calls it. See `passes/analysis/names.py`."""
ORDER = "anf.order"
"""On a draw or a weight: whether its site is aligned. See `passes/analysis/sites.py`."""
LATENT = "anf.latent"
"""Marks an `anf.assume` that particle MCMC leaves to its filter."""
PARAMETER = "anf.parameter"
"""Marks an `anf.assume` that it is told to move, or a weight that goes with its parameters."""
DRAWN = "anf.drawn"
"""Marks an `anf.assume` that a flag names, so it stays one plain draw under `--delay`."""
CLOSURES = "anf.closures"
"""Marks a `ppl.data` whose constructors stand for functions or distributions."""


def result_type(main: Operation, words: Sequence[Attribute]) -> Attribute:
    """The type of a model's result. Without `RESULT`, several words are a tuple."""
    return main.attributes.get(RESULT, words[0] if len(words) == 1 else RecordType.tuple_of(words))


@irdl_op_definition
class ConstantOp(IRDLOperation):
    """Declares data that exists once, outside the particles."""

    name = "anf.constant"
    global_name = prop_def(StringAttr)
    tokens = prop_def(TokensAttr)
    type = prop_def(Attribute)
    traits = traits_def(IsStructure())
    assembly_format = "$global_name `=` $tokens `:` $type attr-dict"

    def __init__(self, name: str, tokens: Sequence[Token], type: Attribute) -> None:
        data = TokensAttr(tuple(tokens))
        super().__init__(properties={"global_name": StringAttr(name), "tokens": data, "type": type})


@irdl_op_definition
class GlobalOp(IRDLOperation):
    """The words of an `anf.constant` or a `ppl.external`."""

    name = "anf.global"
    global_name = prop_def(StringAttr)
    words = var_result_def()
    traits = traits_def(HasEffects(0), COMPUTES)
    assembly_format = "$global_name attr-dict `:` `(` type($words) `)`"

    def __init__(self, name: str, types: Sequence[Attribute]) -> None:
        super().__init__(properties={"global_name": StringAttr(name)}, result_types=[types])


class _EffectsByName(HasEffects):
    def of(self, op: Operation) -> int:
        assert isinstance(op, BuiltinOp)
        # xDSL's own passes can meet an older spelling, which could do anything.
        return EFFECTS.get(op.builtin.data, -1)


@irdl_op_definition
class BuiltinOp(IRDLOperation):
    """A call of one of the runtime's routines, which `builtins.py` lists with their effects."""

    name = "anf.builtin"
    builtin = prop_def(StringAttr)
    arguments = var_operand_def()
    words = var_result_def()
    traits = traits_def(_EffectsByName(0), COMPUTES)
    assembly_format = (
        "$builtin `(` $arguments `)` attr-dict `:` functional-type($arguments, $words)"
    )

    def __init__(self, name: str, arguments: Sequence[SSAValue], types: Sequence[Attribute]):
        properties = {"builtin": StringAttr(name)}
        super().__init__(operands=[arguments], properties=properties, result_types=[types])


@irdl_op_definition
class ArrayOp(IRDLOperation):
    """A sequence, from its elements' words in order."""

    name = "anf.array"
    length = prop_def(IntegerAttr[I64])
    words = var_operand_def()
    result = result_def()
    traits = traits_def(HasEffects(ALLOCATE), Carries(stores=(0, None)))
    assembly_format = "$length `of` `[` $words `]` attr-dict `:` functional-type($words, $result)"

    def __init__(self, length: int, words: Sequence[SSAValue], type: Attribute) -> None:
        properties = {"length": IntegerAttr(length, i64)}
        super().__init__(operands=[words], properties=properties, result_types=[type])


@irdl_op_definition
class ConstructOp(IRDLOperation):
    """A variant, from a constructor and its payload's words."""

    name = "anf.construct"
    constructor = prop_def(StringAttr)
    words = var_operand_def()
    result = result_def()
    traits = traits_def(HasEffects(ALLOCATE), Carries(stores=(0, None)))
    assembly_format = "$constructor `(` $words `)` attr-dict `:` functional-type($words, $result)"

    def __init__(self, constructor: str, words: Sequence[SSAValue], type: Attribute) -> None:
        properties = {"constructor": StringAttr(constructor)}
        super().__init__(operands=[words], properties=properties, result_types=[type])


@irdl_op_definition
class IsOp(IRDLOperation):
    """Whether a variant was made by this constructor."""

    name = "anf.is"
    constructor = prop_def(StringAttr)
    variant = operand_def()
    result = result_def(i1)
    traits = traits_def(HasEffects(0), COMPUTES)
    assembly_format = "$constructor $variant attr-dict `:` type($variant)"

    def __init__(self, constructor: str, variant: SSAValue) -> None:
        properties = {"constructor": StringAttr(constructor)}
        super().__init__(operands=[variant], properties=properties, result_types=[i1])


@irdl_op_definition
class UnpackOp(IRDLOperation):
    """The payload of a variant, which must have been made by this constructor."""

    name = "anf.unpack"
    constructor = prop_def(StringAttr)
    variant = operand_def()
    words = var_result_def()
    traits = traits_def(HasEffects(0), Carries(loads=True))
    assembly_format = "$constructor $variant attr-dict `:` functional-type($variant, $words)"

    def __init__(self, constructor: str, variant: SSAValue, types: Sequence[Attribute]) -> None:
        properties = {"constructor": StringAttr(constructor)}
        super().__init__(operands=[variant], properties=properties, result_types=[types])


@irdl_op_definition
class FailOp(IRDLOperation):
    """Faults with a fixed message. Its results only satisfy the types."""

    name = "anf.fail"
    message = prop_def(StringAttr)
    words = var_result_def()
    traits = traits_def(HasEffects(FAULT), COMPUTES)
    assembly_format = "$message attr-dict `:` `(` type($words) `)`"

    def __init__(self, message: str, types: Sequence[Attribute]) -> None:
        super().__init__(properties={"message": StringAttr(message)}, result_types=[types])


@irdl_op_definition
class AssumeOp(IRDLOperation):
    """A draw. Faults if the parameters are out of range."""

    name = "anf.assume"
    distribution = prop_def(StringAttr)
    parameters = var_operand_def()
    result = result_def()
    traits = traits_def(HasEffects(DRAW | FAULT), COMPUTES)
    assembly_format = (
        "$distribution `(` $parameters `)` attr-dict `:` functional-type($parameters, $result)"
    )

    def __init__(self, distribution: str, parameters: Sequence[SSAValue]) -> None:
        super().__init__(
            operands=[parameters],
            properties={"distribution": StringAttr(distribution)},
            result_types=[DISTRIBUTIONS[distribution].support],
        )


class Density(IRDLOperation):
    """An op on a value's log density, or log probability. Faults on parameters out of range."""

    distribution = prop_def(StringAttr)
    value = operand_def()
    parameters = var_operand_def()

    def __init__(self, distribution: str, value: SSAValue, parameters: Sequence[SSAValue]) -> None:
        types = [f64] * isinstance(self, ScoreOp)
        properties = {"distribution": StringAttr(distribution)}
        super().__init__(operands=[value, parameters], properties=properties, result_types=types)


_DENSITY = (
    "$value `from` $distribution `(` $parameters `)` attr-dict"
    " `:` type($value) `from` `(` type($parameters) `)`"
)


@irdl_op_definition
class ScoreOp(Density):
    """A log density or log probability."""

    name = "anf.score"
    result = result_def(f64)
    traits = traits_def(HasEffects(FAULT), COMPUTES)
    assembly_format = _DENSITY


@irdl_op_definition
class ObserveOp(Density):
    """Adds a value's log density to the log weight, as an `anf.score` and an `anf.weight` do.

    An `observe` is those two from the start if the library defines its distribution, or the model
    chooses that as it runs. Every particle then meets one weight, whatever it has chosen.
    """

    name = "anf.observe"
    traits = traits_def(HasEffects(WEIGH | FAULT), COMPUTES)
    assembly_format = _DENSITY


@irdl_op_definition
class WeightOp(IRDLOperation):
    """Adds to the log weight. The particle stops at minus infinity, and faults at NaN."""

    name = "anf.weight"
    value = operand_def(f64)
    traits = traits_def(HasEffects(WEIGH | FAULT), COMPUTES)
    assembly_format = "$value attr-dict"

    def __init__(self, value: SSAValue) -> None:
        super().__init__(operands=[value])


@irdl_op_definition
class ResampleOp(IRDLOperation):
    """A checkpoint."""

    name = "anf.resample"
    traits = traits_def(HasEffects(CHECKPOINT), COMPUTES)
    assembly_format = "attr-dict"

    def __init__(self) -> None:
        super().__init__()


Anf = Dialect(
    "anf",
    [
        ConstantOp,
        GlobalOp,
        BuiltinOp,
        *OF_BUILTIN.values(),
        *functionals.OPS,
        ArrayOp,
        ConstructOp,
        IsOp,
        UnpackOp,
        FailOp,
        LoopOp,
        YieldOp,
        AssumeOp,
        ScoreOp,
        ObserveOp,
        WeightOp,
        ResampleOp,
    ],
)
