"""Densities of generated programs against the model's own weight, and their gradients against
finite differences. `PPLC_GRADIENTS=500` tries more."""

import os

import numpy as np
import pytest
from scipy import stats

import pplc

from .differences import assert_gradient
from .smooth_programs import DATA, program

FIRST, COUNT = (int(os.environ.get(f"PPLC_GRADIENTS{k}", n)) for k, n in (("_FROM", 0), ("", 8)))


@pytest.mark.parametrize("seed", range(FIRST, FIRST + COUNT))
def test_a_generated_program_has_its_density_and_gradient(seed):
    density = pplc.compile(program(seed)).density(DATA, seed=1)
    for x in np.random.default_rng(seed).normal(size=(2, density.size)):
        wanted = density.result(x) + stats.norm.logpdf(x).sum()
        assert density.log_density(x) == pytest.approx(wanted, rel=1e-11)
        assert_gradient(density, x)
