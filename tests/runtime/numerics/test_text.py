"""Numbers as text, against Python's own conversions."""

import ctypes
import math
import struct
from decimal import Decimal, localcontext

import numpy as np
import pytest


def formatted(lib, kind, value):
    out = np.zeros(32, np.uint64)
    length = lib.call(f"ppl_format_{kind}", value, out, returns=ctypes.c_int)
    return "".join(map(chr, out[:length]))


def parsed(lib, text):
    """The double's bytes, or None."""
    points, out = np.array([*map(ord, text)], np.uint64), np.zeros(1)
    success = lib.call("ppl_parse_float", points, len(text), out, returns=ctypes.c_int)
    return out.tobytes() if success else None


def doubles(random, n):
    values = random.integers(2**64, size=n, dtype=np.uint64).view(float)
    edges = [5e-324, 2.225073858507201e-308, 2.2250738585072014e-308, 1.7976931348623157e308, 0.0]
    return [*values[np.isfinite(values)].tolist(), *random.normal(size=n).tolist(), *edges]


def test_format_int(lib):
    for value in [
        0,
        -(2**63),
        2**63 - 1,
        *(s * 10**k + d for k in range(19) for s in (1, -1) for d in (0, -1)),
    ]:
        assert formatted(lib, "int", value) == str(value)


def test_format_float(lib, random):
    scaled = [
        m * 10.0**k for k in range(-20, 25) for m in (1, -5, 1.25, 9.999999999995, 9.9999999999949)
    ]
    ties = [100000000000.5, 100000000001.5, 999999999999.5, 1000000000005.0, 1000000000015.0]
    for value in [*doubles(random, 2000), *scaled, *ties, -0.0, math.inf, -math.inf, math.nan]:
        text = f"{value:.12g}"
        assert formatted(lib, "float", value) == text + "." * text.lstrip("-").isdigit()


def test_parse_round_trips(lib, random):
    for value in doubles(random, 1500):
        for text in (repr(value), f"{value:.25E}", value.hex()):
            assert parsed(lib, text) == struct.pack("d", value), text


def test_parse_rounds_midpoints_correctly(lib, random):
    with localcontext(prec=3000):
        for value in doubles(random, 200):
            middle = Decimal(value) + Decimal(math.ulp(value)) / 2
            for nudge in (0, Decimal("1e-30"), Decimal("-1e-900"), Decimal("1e-900")):
                text = str(middle * (1 + nudge))
                assert parsed(lib, text) == struct.pack("d", float(text)), text


FORMS = ["42", "-3.2e2", "3e+2", "+.5", "5.", "-0", "1_000.5", " 7", "00.0012", "0e999"]
FORMS += ["inf", "-Infinity", "NaN", "1e400", "-1e-400", "1e" + "9" * 30, "1e-" + "9" * 30]
FORMS += ["0." + "0" * 2000 + "1e2001", "9" * 2000 + "e-2000"]


@pytest.mark.parametrize("text", FORMS, ids=lambda text: text[:12])
def test_parse_forms(lib, text):
    assert parsed(lib, text) == struct.pack("d", float(text))


@pytest.mark.parametrize(
    "text", ["0x10", "-0X.8P1", "0x1.00000000000008", "0x1.000000000000080001", "0x3p-1075"]
)
def test_parse_hexadecimal(lib, text):
    assert parsed(lib, text) == struct.pack("d", float.fromhex(text))


NO_FLOATS = ["", "a", ".", "-", "e5", "1e", "1e+", "1.2.3", "--1", "+-1", "0x", "1x", "infi"]
NO_FLOATS += ["1,5", "\u0131", "1 ", "1\0"]


@pytest.mark.parametrize("text", NO_FLOATS)
def test_parse_refuses(lib, text):
    assert parsed(lib, text) is None
