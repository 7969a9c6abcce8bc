"""Programs that the differential tests once found miscompiled, each with all its right values."""

import pytest

from pplc.runtime.engine import Settings
from pplc.runtime.values.encoding import encode

from .builds import BUILDS, engine_for

PROGRAMS = {
    "a uniform argument becomes lanes between a push and its call": (
        """
        recursive let f = lam n. lam x.
          if leqi n 0 then x else resample; addi 1 (muli 2 (f (subi n 1) x)) in
        let a = assume (UniformDiscrete 0 1) in
        let b = f 1 a in
        (subi b a, subi (f 1 5) (subi b a))
        """,
        {(1, 10), (2, 9)},
    ),
}


@pytest.mark.parametrize("build", ["default", "verified", "reparsed", "no optimisations"])
@pytest.mark.parametrize("name", PROGRAMS)
def test_values(name, build):
    text, values = PROGRAMS[name]
    sweep = engine_for(text, BUILDS[build]).sweep(encode([], {}), Settings(500))
    assert set(sweep.samples.values()) == values
