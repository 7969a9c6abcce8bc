"""A model's own names hide the library's, which cost nothing unless they are used."""

import pytest

import pplc
from pplc.frontend.coreppl.includes import files_on_demand

pytestmark = pytest.mark.usefixtures("quick_build")


def result(folder, files):
    for name, text in files.items():
        (folder / name).write_text(text)
    return list(pplc.load(folder / next(iter(files))).run(particles=1, seed=1).samples[0])


def test_coreppl(tmp_path):
    files = {
        "main.mc": """include "own.mc" mexpr
            let softplus = lam x. 3. in
            [dot 1., match HalfNormal 2. with HalfNormal x in x, softplus 0., sigmoid,
             logDensity (BernoulliLogit 800.) false]""",
        "own.mc": """let dot = lam x. x let sigmoid = 4.
            type Prior con HalfNormal : Float -> Prior""",
    }
    assert result(tmp_path, files) == [1, 2, 3, 4, -800]


def test_treeppl(tmp_path):
    files = {
        "main.tppl": """import "near.tppl" import "core.mc"
            type Prior = HalfNormal {x: Real}
            function dot(x: Real) => Real { return x; }
            model function main() => Real[] {
              let prior = HalfNormal {x = 2.0};
              return [dot(1.0), prior.x, softplus(0.0), sigmoid(0.0), softmax(0.0)(5.0),
                      logPdf(false, BernoulliLogit(800.0)), logAddExp(6.0, -inf),
                      logCdf(Truncated(0.0, 1.0, Exponential(1.0)), 1.0)];
            }""",
        "near.tppl": 'import "far.tppl" function softplus(x: Real) => Real { return 3.0; }',
        "far.tppl": "function sigmoid(x: Real) => Real { return 4.0; }",
        "core.mc": "let softmax = lam sigmoid : Float. lam x : Float. x",
    }
    assert result(tmp_path, files) == [1, 2, 3, 4, 5, -800, 6, 0]


def test_only_what_is_mentioned_is_read():
    assert files_on_demand("observe 1 (Poisson (exp (assume (Gaussian 0. 1.))))") == []
    assert files_on_demand("let dot = 1 in dot") == ["auto/families/links.mc"]
