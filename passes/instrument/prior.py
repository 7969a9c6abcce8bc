"""Leaves of each weight only whether it is zero, so that the model's prior is sampled.

anf.observe %y from "Poisson"(%r)        %s = anf.score %y from "Poisson"(%r)
                                         %zero = arith.cmpf oeq, %s, %minus_infinity
                                         anf.weight (arith.select %zero, %minus_infinity, 0.0)
"""

from __future__ import annotations

import math
from functools import partial

from xdsl.dialects import arith
from xdsl.dialects.builtin import ModuleOp, f64, i1

from ...dialects import anf, probe
from ...dialects.traversal import make_constant, walk
from ..analysis.sites import weighs
from ..cursor import before, dissolve, replace


def drop_data(module: ModuleOp) -> None:
    for op in list(walk(module)):
        if isinstance(op, probe.HasDataOp):
            replace(op, make_constant(False, i1))
        if not (isinstance(op, anf.ObserveOp | anf.WeightOp) and weighs(op)):
            continue
        with before(op) as at:
            score, zero = op.value, at.constant(-math.inf, f64)
            if isinstance(op, anf.ObserveOp):
                score = at.value(anf.ScoreOp(op.distribution.data, op.value, op.parameters))
            is_zero = at.value(arith.CmpfOp(score, zero, "oeq"))
            if isinstance(op, anf.ObserveOp) or probe.OBSERVES in op.attributes:
                at.branch(is_zero, partial(at.builtin, "_warnOfData", (), ()), tuple)
            at.add(anf.WeightOp(at.value(arith.SelectOp(is_zero, zero, at.constant(0, f64)))))
        dissolve(op, ())
