"""Damaged IR gets a located message. What the verifier accepts reads back, and compiles.

A longer run: PPLC_FUZZ=1000 pytest tests/ir/test_fuzz.py
"""

import os
import re
from functools import cache
from pathlib import Path

import llvmlite.binding as llvm
import pytest
from hypothesis import HealthCheck, Phase, event, given, note, settings
from hypothesis import strategies as st

from pplc.base.errors import CompileError
from pplc.dialects.checks.verify import level_of, verify
from pplc.dialects.pcfg import LOCKSTEP
from pplc.dialects.text import write_ir
from pplc.dialects.traversal import walk
from pplc.driver import stages as driver
from pplc.driver.describe import describe
from pplc.driver.files import Files
from pplc.driver.options import Options, Source
from pplc.passes.lower.interface import interface_of
from pplc.passes.manager import Manager

SEEDS = {path.stem: path for path in sorted(Path(__file__).parent.glob("stored/v1/*.mlir"))}
FUZZ = settings(
    max_examples=int(os.environ.get("PPLC_FUZZ", 40)),
    derandomize=True,
    database=None,
    deadline=None,
    phases=[Phase.generate],
    suppress_health_check=list(HealthCheck),
)
KINDS = {
    r"%\w+": "%undefined",
    r"@\w+": '@main @nowhere @"" @a::@b @ppl_advance',
    r'"[^"]*"': '"" "a" "0" "\\FF" "{0}" "simd" "routine" "Dirichlet" "error" "_push" "cons"',
    r"(?<![\w%])-?\d[\w.+-]*": "0 -1 1.5 16 9223372036854775808 1.0e999 0x7FF8000000000001 true",
    r"\b(?:ppl|anf|pcfg|arith|math|scf|func)\.\w+": "scf.for llvm.func builtin.module math.absf",
    r"\b[if]\d+\b|!\w+\.\w+<[^<>]*>": 'i1 i32 f32 index 3 !ppl.char !ppl.record<> !ppl.var<"a">',
    r"<\{.*?\}>|\{[^{}\n]*\}|\([^()\n]*\)|\[[^\[\]\n]*\]": "() [] {} <{}> ({}) ({^a(%z:i1):})",
    r"\S": '" \\ é { } ( ) < > ^ # ! : = ,',
}
"""Pieces of text, each with what may replace it besides another piece of its kind."""


def read(text):
    return driver.read_module(Files(Source("fuzz.mlir", text.encode())), Options())


@cache
def seed(name, generic):
    return write_ir(read(SEEDS[name].read_text()), locations=False, generic=generic)


def damage_text(text, random):
    lines = text.splitlines(keepends=True) or [""]
    at, other = random.randrange(len(lines)), random.randrange(len(lines))
    match random.randrange(12):
        case 0:
            del lines[at : at + random.choice([1, 1, 2, 5])]
        case 1:
            lines.insert(other, lines[at])
        case 2:
            lines.insert(other, lines.pop(at))
        case 3:
            return text[: random.randrange(len(text) + 1)]
        case way:
            kind = random.choice(list(KINDS))
            if not (pieces := list(re.finditer(kind, text))):
                return text
            old = random.choice(pieces)
            new = random.choice([random.choice(pieces)[0], random.choice(KINDS[kind].split())])
            # A change made everywhere tends to get past the parser.
            if way < 7:
                return text.replace(old[0], new)
            return text[: old.start()] + new + text[old.end() :]
    return "".join(lines)


def rewire(module, random):
    """A change that keeps the syntax and the operands' types, so that it is often valid."""
    ops = list(walk(module))[1:]
    op, other = random.choice(ops), random.choice(ops)
    match random.randrange(6):
        case 0 if op.parent_op() is not module and not any(r.first_use for r in op.results):
            op.detach()
        case 1:
            op.parent.insert_op_before(op.clone(), op)
        case 2:
            other.parent.insert_op_before(op.clone(), other)
        case 3 if len(op.regions) == 2:
            op.add_region(op.detach_region(0))
        case _ if op.operands:
            index = random.randrange(len(op.operands))
            earlier = ops[: ops.index(op)]
            near = [*op.parent.args, *(value for made in earlier[-12:] for value in made.results)]
            old = op.operands[index]
            op.operands[index] = random.choice([v for v in near if v.type == old.type] or [old])


class Verifying(Manager):
    def apply(self, module, step, name):
        super().apply(module, step, name)
        verify(module)


def check(text, random):
    note(text)
    try:
        module = read(text)
    except CompileError as error:
        event("refused")
        assert error.location.file == "fuzz.mlir"
        assert error.source_line == text.split("\n")[error.location.line - 1]
        assert 1 <= error.location.column <= len(error.source_line) + 1
        return
    event("accepted")
    assert read(write_ir(module)).is_structurally_equivalent(module)
    if level_of(module) == "llvm":
        return
    device = LOCKSTEP not in module.attributes and random.random() < 0.3
    resample = random.choice(["auto", "align", "likelihood", "none"])
    code = driver.to_llvm(
        module, Options("cuda" if device else "cpu", resample), Verifying(driver.pass_context())
    )
    llvm.parse_assembly(code).verify()
    describe("cpu", b"", interface_of(module), Files(Source("fuzz.mlir", b"")))


@pytest.mark.parametrize("name", SEEDS)
@FUZZ
@given(random=st.randoms(use_true_random=True))
def test_damaged_text(name, random):
    text = seed(name, generic=random.random() < 0.5)
    for _ in range(random.choice([1, 1, 1, 2, 3])):
        text = damage_text(text, random)
    check(text, random)


@pytest.mark.parametrize("name", SEEDS)
@settings(FUZZ, max_examples=FUZZ.max_examples // 3)
@given(random=st.randoms(use_true_random=True))
def test_rewired_ops(name, random):
    module = read(seed(name, generic=False))
    for _ in range(random.randint(1, 3)):
        rewire(module, random)
    check(write_ir(module, locations=False, generic=True), random)
