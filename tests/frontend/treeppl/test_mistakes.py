"""Every mistake gets a place and a hint, in TreePPL's words."""

import re

import pytest

from pplc.base.errors import CompileError
from pplc.dialects.remarks import remarks_of

PRELUDE = """type Shape = Disc {radius: Real} | Bar {span: Real}
function add(a: Int, b: Int) => Int { return a + b; }
"""

# `§` marks the place of the caret. Each is the body of a model of `n: Int, x: Real, xs: Real[]`.
STATEMENTS = [
    ("let y = 1§\n let z = 2;", "`;` is missing"),
    ("x §= 2.0;", "no assignment"),
    ("x +§= 2.0;", "no assignment"),
    ("x §<- 2.0;", "no assignment"),
    ("y §~ Gaussian(0.0, 1.0);", "`assume y ~"),
    ("let y §~ Gaussian(0.0, 1.0);", "`assume y ~"),
    ("if n > 0 { } else §if n < 0 { }", "no `else if`"),
    ("while (n > 0) §{ }", "no `while`"),
    ("for §(i in 1:n) { }", "for i in 1 to n"),
    ("for i in 1§:n { }", "for i in 1 to n"),
    ("if n §= 1 { }", "`==`"),
    ("let y = §.5;", "`0.5`"),
    ("let y = n §% 2;", "no remainder"),
    ("let y = (1§, 2);", "no tuples"),
    ("let y = §{a = 1};", "needs a constructor"),
    ("let §weight = 1;", "`weight` is a keyword"),
    ("let y = §_;", "`f(_, 2)`"),
    ("§# note", "starts with `//`"),
    ('print("§\\q");', "is written `\\\\`"),
    ("§/* open", "never closed"),
    ("assume y ~ §Gompertz(1.0, 1.0);", "Lomax, Multinomial, MultivariateGaussian"),
    ("assume y ~ §Lognormal(0.0, 1.0);", "did you mean `LogNormal`?"),
    ("assume y ~ §StudentT(3.0);", "not 1; it is a Function(Real, Real, Real) => Dist[Real]"),
    ("assume y ~ LogNormal(§0, x);", "argument 1 of `LogNormal` must be Real, but it is Int"),
    ("let y = §Disc(x);", "write `Disc {x = ...}`"),
    ("let y = §Int(x);", "`floor`"),
    ("let y = set(xs, §x, x);", "argument 2 of `set` must be Int, but it is Real"),
    ("let y = filter(§exp, xs);", "=> Bool, but it is Function(Real) => Real"),
    ("let y = §foldl(add, 0);", "takes 3 arguments, not 2"),
    ("let y = §logSumexp(xs);", "did you mean `logSumExp`?"),
    ("let y = §tensorRank(xs);", "TreePPL cannot use it"),
    ("let y = §linearToCartesianIndex([2], 1);", "TreePPL cannot use it"),
    ("let y = filter(§xs, isNaN);", "check the order of the arguments"),
    ("let y = exp(§find(isNaN, xs));", "it is Option[Real]; `x is Some`"),
    ("let y = exp(§pair(x, n));", "it is Pair[Real, Int]; `pair(a, b)`"),
    ("let y = pair(x, n).§third;", "`first` and `second`"),
    ("if n > 0 { let sum = x; } weight §sum;", "a variable `sum` ends with its block"),
    ("solveode(RK4 {stepSize = §1}, maxf, pair(x, x), x);", "must be Real, but it is Int"),
    ("solveode(RK4 {}, maxf, §x, x);", "must be Pair[Real, Real], but it is Real"),
    ("let f = function(y: Int)§:Int { return y; };", "`let f = function(y: Int) => Int { return"),
    ("assume y ~ §Gaussian(0.0);", "takes 2 arguments, not 1"),
    ("assume y ~ Gaussian(§0, 1.0);", "must be Real, but it is Int; write `0.0`"),
    ("assume y ~ §x;", "must be a distribution, but it is Real"),
    ("assume y ~ Gaussian(x, 1.0) drift §Poisson(y);", "must be Dist[Real], but it is Dist[Int]"),
    ("observe §x ~ Poisson(1.0);", "observed value must be Int, but it is Real"),
    ("weight §n;", "a weight must be Real, but it is Int; `Real(n)`"),
    ("let y = 2 §* x;", "two Ints or two Reals, not Int and Real; write `2.0`"),
    ("let y = x ^ §2;", "right side of `^` must be Real"),
    ("let y = n §== x;", "sides of one type"),
    ("let y = xs §+ xs;", "`zipWith`"),
    ("let y = mtxCreateId(2) §* mtxCreateId(2);", "`*@`"),
    ("let y = §xs *@ mtxCreateId(2);", "must be Matrix[Real], but it is Real[]"),
    ("let y = 0 < n §< 2;", "`a < b && b < c`"),
    ("let y = add §== add;", "cannot be compared"),
    ("let y = Gaussian(x, x) §+ 1.0;", "`assume x ~"),
    ("let y: Int = §x;", "`y` must be Int, but it is Real"),
    ("let y = [x, §1];", "each element of this sequence must be Real"),
    ("let y = xs[§x];", "an index must be Int"),
    ("let y = §x[1];", "must be a sequence, but it is Real"),
    ("let y = §xs(1);", "`xs[i]`"),
    ("let y = §add(1);", "takes 2 arguments, not 1; it is a Function(Int, Int) => Int"),
    ("let y = add(1, §x);", "argument 2 of `add` must be Int"),
    ("let y = sapply(§exp, xs);", "must be a sequence, but it is Function(Real) => Real"),
    ("let y = sapply([1], §add);", "but it is Function(Int, Int) => Int"),
    ("§add(_, 1);", "never called"),
    ("if §n { }", "the condition must be Bool"),
    ("for i in §n { }", "a range `1 to n`"),
    ("for i in 1 to §x { }", "each end of a range must be Int"),
    ("if n > 0 { let y = 1; } let z = §y;", "to the end of that block"),
    ("let y = §lenght(xs);", "did you mean `length`?"),
    ("let y = §addi(1)(2);", "takes 2 arguments, not 1"),
    ("let y: §Float = x;", "write `Real`"),
    ("let y: §Matrix = x;", "write `Matrix[Real]`"),
    ("let y = §Disc {};", "lacks `radius`"),
    ("let y = Disc {§radios = x};", "did you mean `radius`?"),
    ("let y = Disc {radius = x}.§area;", "its fields are `radius`, `span`"),
    ("let y = Disc {radius = x} is §Node;", "it has `Disc`, `Bar`"),
    ("let y = xs.§length;", "`length(xs)`"),
    ("return §x;", "state its type after the parameters: `=> Real`"),
    ("let f = function(y: Int) => Int { if y > 0 { return 1; } §};", "can reach its end"),
]
MAIN = "model function main() => () { }"
FILES = [
    ("§function f() { }", "no model to run"),
    ("model function main() §{ }", "must state its return type"),
    ("model function main()§: Real { }", "write `model function main() => Real { }`"),
    ("function f(x: Real)\n  §: Real[] {\n}", "write `=> Real[] {`"),
    ("function f(g: Function(Int) §-> Int) { }", "write `function f(g: Function(Int) => Int) { }`"),
    ("model §main() => () { }", "function f(x: Real)"),
    ("model function main(§x) => () { }", "needs a type"),
    ("model function main() => () §{ let x = 1;", "still open"),
    ("model function main(f: §Dist[Real]) => () { }", "holds a distribution"),
    (f"§let pi = 3.14; {MAIN}", "only types and functions"),
    (f"type T = §Real {MAIN}", "type alias T"),
    (f"type alias §T = T[] {MAIN}", "contains itself"),
    (f"function f() {{ }} function §f() {{ }} {MAIN}", "defined twice"),
    (f"function f(x: §X) {{ }} {MAIN}", "`function f[X]"),
    (f"function f[X](x: X) => X {{ return x §+ x; }} {MAIN}", "not X and X"),
    (f"function f(x: §Tree) {{ }} {MAIN}", "`ClockTree`"),
    (f"type T = A {{a: Int}} | B {{a: Real}} function f(t: T) {{ t.§a; }} {MAIN}", "one type"),
    (f'import §"none.tppl" {MAIN}', "cannot find `none.tppl`"),
    (f'import §"treeppl::none.tppl" {MAIN}', "MCORE_LIBS"),
    (f'import §"model.tppl" {MAIN}', "form a cycle"),
    ('import "lib.mc" model function main() => Int { return §plus(1, 2); }', "`f(a)(b)`"),
]


def in_model(body):
    return f"{PRELUDE}model function main(n: Int, x: Real, xs: Real[]) => () {{\n{body}\n}}"


def place(marked):
    before = marked.partition("§")[0]
    return before.count("\n") + 1, len(before) - before.rfind("\n")


@pytest.mark.parametrize(
    "marked, words",
    [*[(in_model(body), words) for body, words in STATEMENTS], *FILES],
    ids=[text for text, _ in (*STATEMENTS, *FILES)],
)
def test_mistake(parse, marked, words):
    text = marked.replace("§", "")
    with pytest.raises(CompileError) as caught:
        parse(text, {"model.tppl": text, "lib.mc": "let plus = lam a. lam b. addi a b"})
    error = caught.value
    assert words in error.message and "; " in error.message
    assert error.location == ("model.tppl", *place(marked))
    assert str(error).endswith("^")
    assert not re.search(r"\bFloat\b(?!`)|(Int|Real) ->|\blam\b", error.message)


def test_a_mistake_in_an_imported_mc_file_is_told_in_coreppl(parse):
    with pytest.raises(CompileError, match=r"lib\.mc:1:.*expected Int, found Float"):
        parse(f'import "lib.mc" {MAIN}', {"lib.mc": "let one = addi 1 1."})


@pytest.mark.parametrize(
    "body",
    [
        "let sum = 0.0; for y in xs { let §sum = sum + y; }",
        "for y in xs { assume §x ~ Gaussian(x, 1.0); observe y ~ Gaussian(x, 1.0); }",
        "let found = false; for y in xs { if y > 0.0 { let §found = true; } }",
        "if n < 0 { let §n = 0; }",
        "for i in 1 to n { let i = i + 1; weight xs[i]; }",
        "for y in xs { let x = 2.0 * y; weight x; }",
        "let x = x + 1.0; let x = x + 1.0;",
        "for y in xs { sapply(xs, function(z: Real) { let x = x + z; weight x; }); }",
        "if n < 0 { return; } else { let x = 1.0; } weight x;",
    ],
)
def test_a_let_that_is_meant_to_assign_gets_a_warning(parse, body):
    marked = in_model(body)
    found = [where[1:] for _, _, where in remarks_of(parse(marked.replace("§", "")))]
    assert found == [place(marked)] * ("§" in body)
