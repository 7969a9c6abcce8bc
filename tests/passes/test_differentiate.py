"""`diff` against mpmath's derivatives and against closed forms."""

import mpmath
import pytest

import pplc

pytestmark = [
    pytest.mark.filterwarnings("ignore::pplc.InferenceWarning"),
    pytest.mark.usefixtures("quick_build"),
]

FORMULAS = {
    "divf (sin x) (addf 2. (cos x))": lambda x: mpmath.sin(x) / (2 + mpmath.cos(x)),
    "subf (exp (negf x)) (log x)": lambda x: mpmath.exp(-x) - mpmath.log(x),
    "mulf (sqrt x) (atan x)": lambda x: mpmath.sqrt(x) * mpmath.atan(x),
    "addf (log1p x) (expm1 x)": lambda x: mpmath.log1p(x) + mpmath.expm1(x),
    "atan2 x (subf 1. x)": lambda x: mpmath.atan2(x, 1 - x),
    "addf (pow x x) (pow (negf x) 2.)": lambda x: x**x + x**2,
    "logGamma x": mpmath.loggamma,
}


def value(text, **options):
    return pplc.compile(text).run(1, seed=1, **options).values()[0]


def test_first_and_second_derivative_of_each_op():
    points = [0.01, 0.7, 23.0]
    pairs = ", ".join(f"both (lam x. {text})" for text in FORMULAS)
    found = value(
        'include "common.mc" include "ext/dist-ext.mc" external xs : [Float] mexpr\n'
        "let d = lam f. lam x. diff f x 1. in\n"
        f"let both = lam f. map (lam x. [d f x, d (d f) x]) xs in [{pairs}]",
        data={"xs": points},
    )
    for formula, rows in zip(FORMULAS.values(), found, strict=True):
        for x, row in zip(points, rows, strict=True):
            assert row == pytest.approx([float(mpmath.diff(formula, x, n)) for n in (1, 2)], 1e-11)


FLAT = {
    "exp u": mpmath.exp,
    "expm1 u": mpmath.expm1,
    "log (addf 2. u)": lambda u: mpmath.log(2 + u),
    "log1p u": mpmath.log1p,
    "sqrt (addf 2. u)": lambda u: mpmath.sqrt(2 + u),
    "atan2 u (addf 2. u)": lambda u: mpmath.atan2(u, 2 + u),
    "pow (addf 2. u) u": lambda u: (2 + u) ** u,
    "addf (pow u 1.) (addf (pow u 0.) (pow u 2.))": lambda u: u + 1 + u * u,
    "logGamma (addf 2. u)": lambda u: mpmath.loggamma(2 + u),
    "addf (tanh u) (erf u)": lambda u: mpmath.tanh(u) + mpmath.erf(u),
    "addf (absf u) (addf (maxf u 0.) (minf 0. (negf u)))": lambda u: u,
    "logSumExp [u, negf inf, u, 0.]": lambda u: mpmath.log(1 + 2 * mpmath.exp(u)),
    "head (normalize [addf 1. u, 0., 1.])": lambda u: (1 + u) / (2 + u),
    "corner [0., u, u, 0.]": mpmath.cosh,
    # Rates that sum to 0, and a direction in which they do not.
    "corner [subf u 9., 9., 9., -9.]": lambda u: mpmath.expm([[u - 9, 9], [9, -9]])[0, 0],
}


@pytest.mark.campaign
def test_no_derivative_is_lost_where_a_lower_one_is_0():
    found = value(
        'include "matrix.mc" mexpr\n'
        "let corner = lam a. tensorGetExn (matrixExponential (matrixCreate [2, 2] a)) [0, 0] in\n"
        f"let all_ = lam x. let u = mulf (mulf x x) (addf 1. x) in [{', '.join(FLAT)}] in\n"
        "let d = lam f. lam x. diff f x 1. in [d (d all_) 0., d (d (d all_)) 0.]"
    )
    # With u = x^2 + x^3, these are 2 and 6 times the first derivative in u.
    slopes = [float(mpmath.diff(formula, 0)) for formula in FLAT.values()]
    for row, times in zip(found, (2, 6), strict=True):
        assert row == pytest.approx([times * slope for slope in slopes], 1e-11, 1e-14)


STRUCTURES = """
include "seq.mc"
type Tree
con Leaf : Float -> Tree
con Node : (Tree, Int, Tree) -> Tree
recursive let product = lam tree.
  match tree with Node (l, _, r) then mulf (product l) (product r) else match tree with Leaf x in x
end
recursive let power = lam n. lam x. if eqi n 0 then 1. else mulf x (power (subi n 1) x) end
recursive let nth = lam n. lam f. lam x. if eqi n 0 then f x else diff (nth (subi n 1) f) x 1. end
mexpr
let n = addi 3 (assume (Poisson 0.)) in
let table = create n int2float in
let outside = ref 4. in
let chosen = if eqi n 3 then lam x. mulf x x else sin in
let sum = lam x.
  let r = ref 0. in iter (lam k. modref r (addf (deref r) (mulf k x))) table; deref r in
{ recursion = diff (power n) 2. 1.
, long = diff (lam x. foldl (lam total. lam. addf total x) 0. (make 1000000 ())) 2. 1.
, stored = diff (lam x. (get [addf x, mulf x] (subi n 2)) x) 5. 1.
, chosen = diff chosen 3. 2.
, tree = diff product (Node (Leaf 2., 7, Leaf 3.)) (Node (Leaf 1., 0, Leaf 10.))
, built = diff (lam x. product (Node (Leaf x, 1, if eqi n 3 then Leaf 4. else Leaf x))) 1. 1.
, mixed = diff (lam x. set (snoc table x) 0 (mulf x x)) 3. 1.
, record = diff (lam p. {k = p.k, y = mulf p.a (head p.v)})
    {k = 2, a = 3., v = [5.]} {k = 0, a = 1., v = [2.]}
, references = diff (lam x. mulf (deref outside) (sum x)) 1. 1.
, confusion = diff (lam x. mulf x (diff (lam y. addf x y) 1. 1.)) 1. 1.
, third = nth n (power 5) 2.
, tie = map (diff (lam x. subf (minf x 0.) (log1p (exp (negf (absf x))))) 0.) [2., -2.]
, kink = map (diff absf 0.) [2., -2.]
, steep = map (lam x. diff (lam x. divf 1. (addf 1. (exp (mulf 100. x)))) x 1.) [0., 7.09, 8.]
, mean = diff (lam x. expectation (Gamma x 3.)) 1. 1.
, flat = diff (lam x. sqrt (get [x, 0.] (subi n 2))) 1. 1.
}
"""


@pytest.mark.parametrize("target", ["cpu", "cuda-sim"])
def test_through_closures_recursion_and_data(target):
    assert value(STRUCTURES, target=target) == {
        "recursion": 12,
        "long": 1e6,
        "stored": 10,
        "chosen": 12,
        "tree": 23,
        "built": 4,
        "mixed": [6, 0, 0, 1],
        "record": {"k": 2, "y": 11},
        "references": 12,
        "confusion": 1,
        "third": 240,
        "tie": [1, -1],
        "kink": [2, 2],
        "steep": [-25, 0, 0],
        "mean": 3,
        "flat": 0,
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("let f = lam.\nassume (Gaussian 0. 1.) in\ndiff (lam x. f ()) 1. 1.", "must not draw"),
        ("let xs = [1., 2.] in\ndiff head xs [1.]", "must have the shape of the point"),
        ("let r = ref 0. in diff (lam x.\nmodref r x; deref r) 1. 1.", "made outside it"),
        ("recursive let f = lam x.\ndiff f x 1. in addf 1. (f 1.)", "nest only 4 deep"),
    ],
)
def test_what_has_no_derivative_names_its_line(text, message):
    with pytest.raises(pplc.PplError, match=message) as caught:
        value(text)
    assert caught.value.location.line == 2
