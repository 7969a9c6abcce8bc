"""Numbers and strings read back as they were printed."""

import struct

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from xdsl.dialects.builtin import ModuleOp, f64

from pplc.dialects import anf
from pplc.dialects.text import read_ir, write_ir
from pplc.dialects.traversal import constant_of, make_constant
from pplc.dialects.types import STRING

QUICK = settings(max_examples=60, derandomize=True, database=None, deadline=None)
EDGES = [0.0, -0.0, 5e-324, 2.2250738585072014e-308, 1e22, 1e300, 2.0**53 + 2, 0.1 + 0.2]


def read_back(ops, generic):
    return list(read_ir(write_ir(ModuleOp(ops), generic=generic), "text.mlir")[0].ops)


def bits(numbers):
    return [struct.pack("<d", number) for number in numbers]


@pytest.mark.parametrize("generic", [False, True])
@QUICK
@given(st.lists(st.floats(allow_nan=False)))
@example([*EDGES, float("inf"), float("-inf"), float("nan"), 1.7976931348623157e308])
def test_floats_keep_their_bits(generic, numbers):
    ops = [anf.ConstantOp("c", numbers, f64), *(make_constant(x, f64) for x in numbers)]
    data, *constants = read_back(ops, generic)
    assert bits(data.tokens.data) == bits(numbers)
    assert bits(constant_of(op.result) for op in constants) == bits(numbers)


@pytest.mark.parametrize("generic", [False, True])
@QUICK
@given(st.text(st.characters(exclude_categories=[])))
@example('"\\\n\r\0\\22 é 🐦 \ud83d\udc26 \udcff')
def test_strings_keep_their_characters(generic, text):
    [op] = read_back([anf.ConstantOp(text, [text], STRING)], generic)
    assert (op.global_name.data, op.tokens.data) == (text, (text,))
