"""Gradients through the library's matrices, solvers and integrated variables."""

import numpy as np
import pytest

import pplc

from .differences import assert_gradient

HEAD = 'include "ext/mat-ext.mc"\nexternal ys : [Float]\nmexpr\n'
MODELS = {
    "Cholesky and solves": """
        let reach = assume (LogNormal 0. 1.) in
        let size = assume (Exponential 1.) in
        let near = lam x. lam y. let d = divf (subf x y) reach in exp (negf (sqrt (mulf d d))) in
        let row = lam i. lam x. mapi (lam j. lam y.
          addf (mulf size (near x y)) (if eqi i j then 0.1 else 0.)) ys in
        observe (map sin ys) (MultivariateGaussian (map (mulf reach) ys) (mapi row ys))""",
    "matrix exponential": """
        let a = assume (Gamma 2. 1.) in
        let b = assume (Gamma 2. 1.) in
        let rates = matFromArrExn 2 2 (extArrOfSeq extArrKindFloat64 [negf a, a, b, negf b]) in
        iter (lam t. weight (log (matGetExn (matExpExn (matScale t rates)) 0 0)))
          (cons 1e7 (map absf ys))""",
    "fixed steps, to a drawn time": """
        let rate = assume (Gamma 2. 1.) in
        let last = assume (Uniform 1. 2.) in
        let slope = lam. lam x. mulf (negf rate) x in
        observe 0.3 (Gaussian (solveode (RK4 {stepSize = 0.03}) slope (0., 1.) last).1 0.1)""",
    "adaptive steps, from a drawn time": """
        let rate = assume (Gamma 2. 1.) in
        let first = assume (Uniform 0. 1.) in
        let slope = lam t. lam x. mulf (negf rate) (mulf t x) in
        let last = solveode (DormandPrince {rtol = 1e-11, atol = 1e-12}) slope (first, 1.) 2. in
        observe 0.3 (Gaussian last.1 0.1)""",
    "a Kalman filter": """
        let pace = assume (Gamma 2. 1.) in
        foldl (lam x. lam y.
          let x = assume (Gaussian x pace) in observe y (Gaussian x 1.); x) 0. ys;
        pace""",
    "a derivative": """
        let a = assume (Gaussian 0. 1.) in
        observe 0.2 (Gaussian (diff (lam x. logDensity (Gamma 3. (exp x)) 1.5) a 1.) 1.)""",
}


@pytest.mark.parametrize("name", MODELS)
def test_the_gradient_is_that_of_the_density(name):
    ys, delay = 2 * np.sin(1.3 * np.arange(70)), "auto" if "Kalman" in name else None
    density = pplc.compile(HEAD + MODELS[name]).density({"ys": ys}, seed=1, delay=delay)
    assert density.size <= 2
    assert_gradient(density, np.array([0.3, -0.2])[: density.size])
