"""The limits of docs/limits.md: large programs work, and past a limit comes a message."""

import cProfile
import resource
import subprocess
from functools import partial

import pytest

import pplc
from pplc.driver.compilation import compile_program
from pplc.driver.deep_recursion import on_deep_stack
from pplc.driver.files import Files
from pplc.driver.options import Options, Source

TREE = "type T\ncon Leaf : Float -> T\ncon Node : (T, T) -> T\n"
TIPS = "recursive let tips = lam t. match t with Node (l, r) then addi (tips l) (tips r) else 1 in "
ONE = "assume (UniformDiscrete 1 1)"


def value(source, **options):
    return pplc.compile(source).run(1, seed=1, **options).values()[0]


def test_long_literal():
    assert value(f"foldl addi 0 {list(range(100_000))}") == 100_000 * 99_999 // 2


def test_a_function_that_is_left_unoptimised_is_told_of(monkeypatch):
    monkeypatch.setattr("pplc.backends.llvm_text._MOST_VALUES", 10)
    result = pplc.compile(f"-- unoptimised\naddi 1 ({ONE})").run(1, seed=1)
    assert "too large for LLVM to optimise" in result.summary()


def test_ladder_tree_literal():
    ladder = "Node (Leaf 0., " * 9_999 + "Leaf 0." + ")" * 9_999
    assert value(f"{TREE}mexpr {TIPS} tips ({ladder})") == 10_000


@pytest.mark.campaign
def test_chain_of_lets():
    lets = "".join(f"let x = addi x {k} in\n" for k in range(5_000))
    assert value(f"let x = {ONE} in\n{lets}x") == 1 + 5_000 * 4_999 // 2


@pytest.mark.parametrize("arm", ["{}", pytest.param("(resample; {})", marks=pytest.mark.campaign)])
def test_chain_of_else_ifs(arm):
    chain = "".join(f"if eqi k {k} then {arm.format(k * k)} else\n" for k in range(1_000))
    assert value(f"let k = muli 987 ({ONE}) in\n{chain}0") == 987 * 987


def calls_to_compile(source, name="m.mc", resample="auto"):
    profile, files = cProfile.Profile(), Files(Source(name, source.encode()))
    on_deep_stack(lambda: profile.runcall(compile_program, files, Options(resample=resample)))
    return sum(entry.callcount for entry in profile.getstats())


@pytest.mark.parametrize(
    "link",
    [
        "if eqi k {0} then {0}{0} else",
        pytest.param("if eqi k {0} then assume (Poisson {0}.) else", marks=pytest.mark.campaign),
        pytest.param("if eqi k {0} then (resample; {0}) else", marks=pytest.mark.campaign),
        pytest.param("let k = addi k (assume (Poisson {0}.)) in", marks=pytest.mark.campaign),
    ],
)
def test_the_compilers_work_grows_in_proportion(link):
    def calls(count):
        chain = "\n".join(map(link.format, range(count)))
        return calls_to_compile(f"let k = assume (Poisson 3.) in\n{chain} k")

    calls(30)  # imports what is needed
    assert calls(400) < 4.4 * calls(100)


def many_names(count):
    names = [f"v{k}" for k in range(count)]
    lines = (f"let {v} = assume (Beta 2. 2.) in observe true (Bernoulli {v});\n" for v in names)
    return "".join(lines) + f"[{', '.join(names)}]"


def ring_of_functions(count):
    link = "let g{} = lam n. if assume (Bernoulli 0.2) then n else g{} (addi n {})\n"
    return f"recursive {''.join(link.format(k, (k + 1) % count, k) for k in range(count))} in g0 0"


def many_kinds(count):
    """Every kind has a size, and all but the first a rate."""
    kinds = "".join(f" | K{k} {{size: Real, rate: Real}}\n" for k in range(1, count))
    tests = "".join(f"if x is K{k} {{ logWeight x.size * x.rate; }}\n" for k in range(1, count))
    return f"type Kind = | K0 {{size: Real}}\n{kinds}model function m(x: Kind) => () {{\n{tests}}}"


@pytest.mark.usefixtures("quick_build")
@pytest.mark.parametrize(
    ("shape", "name", "resample"),
    [
        pytest.param(many_names, "m.mc", "draws", marks=pytest.mark.campaign),
        pytest.param(many_names, "m.mc", "auto", marks=pytest.mark.campaign),
        (ring_of_functions, "m.mc", "auto"),
        (many_kinds, "m.tppl", "auto"),
    ],
)
@pytest.mark.campaign
def test_the_work_grows_in_proportion_to_what_is_named(shape, name, resample):
    _, small, large = (calls_to_compile(shape(count), name, resample) for count in (2, 40, 120))
    assert large < 3.6 * small


def test_fields_of_many_kinds():
    model = pplc.compile(many_kinds(12).replace("if x is K5", "if x is K0"), name="m.tppl")
    seventh = pplc.Variant("K7", {"size": 2.0, "rate": -1.5})
    assert model.run(4, data={"x": seventh}).log_z == pytest.approx(-3)
    with pytest.raises(pplc.ModelError, match=r"m.tppl:18:.* a `K0`, which has no field `rate`"):
        model.run(4, data={"x": pplc.Variant("K0", {"size": 2.0})})


def test_calls_through_c_nest_as_deep_as_any():
    def down(n):
        return n and partial(down, n - 1)() + 1

    assert on_deep_stack(lambda: down(50_000)) == 50_000


@pytest.mark.parametrize("base", ["0", "resample; 0"])
def test_recursion_a_million_deep(base):
    down = f"recursive let down = lam n. if eqi n 0 then {base} else subi n (down (subi n 1)) in"
    assert value(f"{down} down (muli 1000000 ({ONE}))") == 500_000


def test_mutual_tail_calls_take_no_stack():
    source = """
    recursive
      let a = lam n. lam x. if eqi n 0 then x else if lti n 0 then a 0 x else b (subi n 1)
      let b = lam n. if eqi n 0 then 2. else if lti n 0 then b 0 else a (subi n 1) 1.
    in a 200000001 0."""
    assert value(source, disable="inline") == 2


def capped():
    resource.setrlimit(resource.RLIMIT_AS, (3 << 30, 3 << 30))


GROW = "recursive let grow = lam xs. grow (cons (assume (Poisson 1.)) xs) in length (grow [])"
REFUSALS = {
    "include cycle": ('include "model.mc"\nmexpr 1', [], "cycle"),
    "polymorphic recursion": (
        "recursive let f : all a. a -> Int = lam x.\n  addi 1 (f [x]) in f 1",
        [],
        "polymorphic recursion",
    ),
    "types that double": (
        "recursive let f : all a. a -> Int = lam x.\n  addi 1 (f (x, x)) in f 1",
        [],
        "polymorphic recursion",
    ),
    "types that grow in three ways": (
        "recursive let f : all a. a -> Int = lam x.\n  addi (f [x]) (addi (f (x, 1)) (f {x = x}))"
        " in f 1",
        [],
        "polymorphic recursion",
    ),
    "particles": ("assume (Poisson 1.)", ["-p", "2000000000"], "memory"),
    "allocation": (GROW, ["-p", "10"], "out of memory"),
    "recursion": ("recursive let f = lam n. subi n (f (addi n 1)) in f 0", [], "too deep"),
    "recursion made a loop": ("recursive let f = lam n. addi 1 (f n) in f 0", [], "too deep"),
    "frames": (
        "recursive let f = lam n. if lti n 0 then resample; 0 else subi n (f (addi n 1)) in f 0",
        ["-p", "10"],
        "out of memory",
    ),
}


@pytest.mark.parametrize("name", REFUSALS)
def test_refusal_under_a_cap_on_memory_and_time(name, tmp_path):
    source, flags, said = REFUSALS[name]
    (tmp_path / "model.mc").write_text(source)
    command = ["ppl-run", tmp_path / "model.mc", *flags]
    run = subprocess.run(command, capture_output=True, text=True, preexec_fn=capped, timeout=120)
    assert run.returncode == 1
    assert said in run.stderr and "internal error" not in run.stderr
    assert name == "particles" or "model.mc:" in run.stderr
