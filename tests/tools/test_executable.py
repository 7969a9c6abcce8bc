"""An object from `ppl-translate`, linked by a C compiler, says what `ppl-run` says."""

import json
import re
import shlex
import shutil
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest

import pplc
from pplc.api.reports.notation import Cppl, Json
from pplc.runtime import native
from pplc.tools import run, translate

ROOT = Path(__file__).parents[2]
DRIFT = ROOT / "examples/drift.mc", "--data", f"ys={ROOT}/examples/data/drift.csv:y"

pytestmark = pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")


class Workshop:
    def __init__(self, folder, capfd):
        self.folder, self.capfd = folder, capfd

    def call(self, tool, *arguments):
        status = tool.main([*map(str, arguments)])
        return status, *self.capfd.readouterr()

    def link(self, *inputs, libraries=None):
        libraries = libraries or self.call(translate, "--libs")[1].split()
        subprocess.run(["cc", *inputs, *libraries, "-o", self.folder / "m"], check=True)

    def translate(self, model, *flags):
        if isinstance(model, str):
            path = self.folder / ("m.tppl" if "model function" in model else "m.mc")
            path.write_text(model)
            model = path
        self.given = model, *flags
        status, _, err = self.call(translate, *self.given, "--emit=obj", "-o", self.folder / "m.o")
        assert status == 0, err
        return self.folder / "m.o"

    def build(self, model, *flags):
        self.link(self.translate(model, *flags))

    def run(self, flags=""):
        """With an empty environment, so that it can find no Python."""
        command = [self.folder / "m", *flags.split()]
        done = subprocess.run(command, env={}, capture_output=True, timeout=60)
        return done.returncode, done.stdout.decode(), done.stderr.decode()

    def agrees(self, flags, formats=("cppl",), words=lambda err: err):
        """Gives what both said in the last format."""
        for name in formats:
            both = f"--seed 1 --threads 2 --format {name} {flags}"
            said = [self.run(both), self.call(run, *self.given, *both.split())]
            said = [(s, o, e.replace("`ppl-run -m", "`-m")) for s, o, e in said]
            ours, theirs = ((s, re.sub(r',"seconds":.*', "}", o), words(e)) for s, o, e in said)
            assert ours[::2] == theirs[::2]
            assert ours[1].splitlines() == theirs[1].splitlines()
        return ours


@pytest.fixture
def shop(tmp_path, capfd):
    return Workshop(tmp_path, capfd)


def without_names(err):
    """An executable does not say which field is the worst, nor whether it is a parameter.
    It has no `--on-fault`."""
    err = re.sub(r"note: .*`--on-fault reject`.*\n", "", err)
    err = re.sub(r"of `[^`]*` is only", "of the result is only", err)
    return re.sub(r"it is drawn at the start.* or else", "use", err)


def test_the_filters_give_the_same_samples_for_a_seed(shop):
    shop.build(*DRIFT)
    status, out, _ = shop.agrees("-p 5000", ("json", "cppl"), without_names)
    assert status == 0 and len(out.splitlines()) == 5001
    shop.agrees("-m smc-apf -p 3e2 --sweeps 2", words=without_names)
    shop.agrees("-p2_000 --resample-frac=1 --seed -5 --no-print-samples", ("json", "cppl"))
    assert shop.run("-p 5000 --seed 1 --threads 1")[1] == out

    _, first, err = shop.run("-p 2000")
    assert shop.run(f"-p 2000 --{err.splitlines()[0]}")[1] == first

    for number in (signal.SIGINT, signal.SIGPIPE):
        command = [shop.folder / "m", "-p20", "--sweeps=1e9", "--seed=1", "--threads=1"]
        with subprocess.Popen(command, stdout=-1, stderr=-1, text=True) as endless:
            endless.stdout.readline()
            endless.send_signal(number) if number == signal.SIGINT else endless.stdout.close()
            err = endless.communicate(timeout=60)[1]
        assert endless.returncode == -number and "not to be trusted" in err
        assert ("interrupted after" in err) == (number == signal.SIGINT)


def test_wrong_calls_are_refused_by_name(shop):
    shop.build("mexpr assume (Beta 1. 2.)")
    for flags, words in {
        "-m mcmc": "mcmc is not linked",
        "-m pmcmc-pmmh": "pmcmc-pmmh is not linked",
        "-m smc-tempered": "smc-tempered is not linked",
        "--temperatures 4": "--temperatures",
        "-m is": "compiled for smc-bpf, and is-lw needs other checkpoints",
        "-m gibbs": "unknown method 'gibbs'",
        "-p 0": "-p needs a whole number from 1 up, not '0'",
        "--sweeps 1.5": "--sweeps needs a whole number",
        "--seed": "--seed needs a whole number\n",
        "--seed 1x": "not '1x'",
        "--resample-frac nan": "a number from 0 to 1",
        "--max-memory 4X": "a size such as",
        "--format csv": "cppl or json, not 'csv'",
        "--data x=1": "unknown flag --data",
    }.items():
        status, out, err = shop.run(flags)
        assert (status, out) == (2, "") and words in err, flags
    assert "--particles" in shop.run("--help")[1]
    assert "need" in shop.agrees("-p 1e7 --max-memory 1.5MiB")[2]
    assert "too many" in shop.agrees("-p 1e10")[2]


def test_importance_sampling(shop):
    shop.build(ROOT / "examples/coin.mc", "-m", "is-lw")
    assert shop.agrees("-p 500")[0] == 0
    assert "compiled for is-lw" in shop.run("-m smc-bpf")[2]


VALUES = r"""
include "ext/mat-ext.mc"
include "string.mc"
type Tree
con Leaf : () -> Tree
con Fork : {left : Tree, name : String} -> Tree
con Link : Tree -> Tree
type Box
con Box : [Float] -> Box
external xs : [Float]
recursive let grow = lam n.
  if eqi n 0 then Leaf ()
  else if assume (Bernoulli 0.5) then Link (grow (subi n 1))
  else Fork {left = grow (subi n 1), name = int2string n}
end
mexpr
let x = assume (Gaussian 0. 1.) in
let n = assume (Poisson 2.) in
{ tree = grow n, text = "a \"b\"\n\\é😀", letter = '\'', odd = (inf, negf inf, nan, negf 0.),
  one = (x,), none = (), scaled = map (mulf x) xs, box = Box [x, 1.],
  ragged = create n (lam i. (i, lti i 1)),
  #label"body mass" = matMake extArrKindFloat64 2 3 x, wide = matMake extArrKindFloat64 n 2 x,
  tensor = tensorCreateDense [2, n, 1] (lam at. get at 1) }
"""


def test_every_kind_of_value_is_written_alike(shop):
    shop.build(VALUES, "--data", "xs=[1e-7, 2.5, 1e20]")
    _, out, _ = shop.agrees("-p 30", ("cppl", "json"), words=bool)
    assert len(json.loads(out)["samples"]) == 30


def test_a_result_in_a_layout_for_the_datas_sizes(shop):
    model = """include "ext/mat-ext.mc"
        external m : Mat Float
        type Box  con Box : Mat Float -> Box
        mexpr
        recursive let go = lam n. lam p. if eqi n 0 then p else
          let x = assume (Gaussian 0. 1.) in resample; go (subi n 1) (matScale x (matMulExn p m)) in
        let p = go (assume (Poisson 2.)) m in
        (p, Box p, create (assume (Poisson 2.)) (lam. matMulExn p p))"""
    shop.build(model, "--data", "m=[[1, 2], [3, 4]]")
    assert shop.agrees("-p 200", ("cppl", "json"), bool)[0] == 0


def test_constructors_that_a_part_of_the_result_never_has(shop):
    shop.build("""type T  con A : {n : Int, x : [Float]} -> T  con B : (T, T) -> T  con C : () -> T
        mexpr let a = A {n = 1, x = [assume (Gaussian 0. 1.)]} in [a, B (a, C ())]""")
    assert "B(A{n=1" in shop.agrees("-p 3")[1]


def test_a_string_is_its_own_line_and_a_deep_value_needs_no_stack(shop):
    shop.build('include "string.mc" mexpr concat "a b\t" (int2string (assume (Poisson 3.)))')
    assert "\na b\t" in shop.agrees("-p 3")[1]
    shop.build("""type L  con Nil : () -> L  con Cons : L -> L
        recursive let make = lam n. lam l. if eqi n 0 then l else make (subi n 1) (Cons l) end
        mexpr make (addi 300000 (assume (Poisson 1e-9))) (Nil ())""")
    assert shop.run("-p 1")[1].count("Cons") == 300_000


def test_floats_have_their_shortest_digits(shop):
    random = np.random.default_rng(1)
    edges = np.concatenate([2.0 ** np.arange(-1074, 1024), 10.0 ** np.arange(-323, 309)])
    near = (edges.view(np.int64)[:, None] + [-1, 0, 1]).ravel()
    bits = np.concatenate([near, random.integers(-(2**63), 2**63, 30_000)]).view(np.float64)
    short = random.integers(1, 10**6, 5000) / 10.0 ** random.integers(-12, 12, 5000)
    xs = np.concatenate([bits[np.isfinite(bits)], short])
    (shop.folder / "xs.json").write_text(json.dumps({"xs": xs.tolist()}))
    shop.build("external xs : [Float] mexpr xs", "--data", shop.folder / "xs.json")
    for name, notation in (("json", Json()), ("cppl", Cppl())):
        written = re.search(r"\[([^][]*)\]", shop.run(f"-p 1 --format {name}")[1])[1]
        assert written.encode().split(b",") == notation.scalars(xs)


def test_treeppl_with_a_set_up_and_a_tree(shop):
    tree = f"tree={ROOT}/examples/data/tree.nwk"
    shop.build(ROOT / "examples/crbd.tppl", "--data", tree, "--data", "rho=0.8")
    assert shop.agrees("-p 300 -m smc-apf", ("json",), words=without_names)[0] == 0


def test_infer_runs_filters_and_chains_once(shop):
    shop.build("""
        let model = lam. let x = assume (Gaussian 0. 1.) in observe 1. (Gaussian x 1.); x
        mexpr
        print "begun";
        ( expectation (infer (BPF {particles = 2000}) model),
          expectation (infer (LightweightMCMC {continue = (lam. 0, lam n. lam. lam. (addi n 1, lti n 3000))}) model) )
        """)  # noqa: E501
    _, out, err = shop.agrees("-m smc-apf", ("json",))
    assert json.loads(out)["samples"] == [pytest.approx([0.5, 0.5], abs=0.12)] and err == "begun\n"


TROUBLES = """
include "seq.mc"
external bad : [Int]
mexpr
let x = assume (Gaussian 0. 1.) in
let which = foldl addi 0 bad in
(switch which
 case 0 then weight (int2float (get bad (addi 70 (floorfi x))))
 case 1 then observe 0. (Gaussian x (negf 1e-7))
 case 2 then error (concat "no \u001b[0m{0} " (float2string x))
 case 3 then weight (negf inf)
 case 4 then observe 3. (Gaussian x 0.001)
 case 5 then weight (addf x 1e13)
 case 6 then weight (if gtf x 2.5 then 0. else negf inf)
 case 7 then weight (int2float (length (zipWith addi (make 1234 0) (make (addi 9 (floorfi x)) 1))))
 case 8 then observe 3. (Gaussian x 0.4)
 case _ then weight (int2float (length (create (addi 9000000 (floorfi x)) (lam i. addi i which))))
 end);
resample;
x
"""


@pytest.mark.parametrize(
    ("which", "flags", "words"),
    [
        (0, "", "m.mc:8:33: error: index"),
        (1, "", "-1e-07"),
        (2, "", "no ␛[0m{0}"),
        (3, "--sweeps 2", "in all 2 sweeps every particle died"),
        (4, "--sweeps 3", "sweeps disagree"),
        (5, "", "passes 1e12"),
        (6, "-p 60 --sweeps 9", "they count as Z = 0"),
        (7, "--threads 1", "1,234"),
        (8, "-p 1500", "only as good as"),
        (9, "--max-memory 32M", "out of memory"),
    ],
)
def test_faults_and_warnings_are_those_of_ppl_run(shop, which, flags, words):
    shop.build(TROUBLES, "--data", f"bad=[{which}]", "--disable", "scalarise")
    assert words in shop.agrees(f"-p 200 {flags}", words=without_names)[2]
    if which == 3:
        assert "gave up" in shop.agrees("-p 20 -m smc-apf --max-attempts 70")[2]


@pytest.mark.parametrize(
    ("last", "status", "words"),
    [(3, 0, ""), (0, 1, "died"), (900, 1, "m.mc:3:46: error: index 900")],
)
def test_the_set_up_runs_weighs_and_fails(shop, last, status, words):
    model = """external xs : [Float]\nmexpr
let ys = map (lam x. weight (log x); (x, [x, get xs (floorfi x)])) xs in
get ys (assume (UniformDiscrete 0 70))"""
    shop.build(model, "--data", f"xs={[*range(1, 79), last]}")
    assert b"pplc.setup" in (shop.folder / "m.o").read_bytes()
    said = shop.agrees("-p 500 --sweeps 2")
    assert said[0] == status and words in said[2]


def test_a_fault_within_infer_names_its_line(shop):
    shop.build("mexpr expectation (infer (BPF {}) (lam.\n get [1.] (assume (Poisson 50.))))")
    assert "m.mc:2:2: error: index" in shop.agrees("")[2]


def test_smc_links_and_runs_without_mcmc(shop):
    """With every member of the library, so that no call upward can hide in one that is unused."""
    _, smc, *system = native.build_for(None).linker_flags
    members = subprocess.check_output(["ar", "t", smc], text=True).split()
    sources = (ROOT / "runtime/c/smc").rglob("*.c")
    assert sum("-smc-" in name for name in members) == len(list(sources))
    assert not [name for name in members if re.search("mcmc|infer", name)]
    subprocess.run(["ar", "x", smc], cwd=shop.folder, check=True)
    shop.link(shop.translate(*DRIFT), *(shop.folder / m for m in members), libraries=system)
    assert shop.agrees("-p 3000")[0] == 0


def test_the_libraries_take_no_name_that_a_program_might_use():
    archives = native.build_for(None).linker_flags[:2]
    listed = subprocess.check_output(["nm", "-g", "--defined-only", *archives], text=True)
    names = re.findall(r"(?m)^\w+ \w _?(\w+)$", listed)
    assert [name for name in names if not name.lower().startswith("ppl")] == ["main"]


def test_each_level_gives_the_same_bits_or_is_refused(shop):
    said, own = set(), native.build_for(None).level
    for build in map(native.Build, ("v2", "v4") if own else ()):
        shop.link(shop.translate(*DRIFT, "--arch", build.cpu), libraries=build.linker_flags)
        status, out, err = shop.run("-p 3000 --seed 1")
        if build.level > own:
            assert (status, out) == (1, "") and f"needs the instructions of {build.cpu}" in err
        else:
            said.add(out)
    assert said <= {shop.call(run, *DRIFT, "-p", 3000, "--seed", 1, "--format", "cppl")[1]}


def test_an_object_of_another_version_is_refused(shop, monkeypatch):
    monkeypatch.setattr(native, "version", lambda: 1)
    shop.build("mexpr 1")
    status, _, err = shop.run()
    assert status == 1 and "different versions of pplc" in err


def test_a_path_with_spaces_is_quoted(shop, monkeypatch):
    (folder := shop.folder / "my lib").symlink_to(native.LIBRARIES)
    monkeypatch.setattr(native, "LIBRARIES", folder)
    _, out, err = shop.call(translate, "--cflags", "--libs")
    assert shlex.split(out) == [f"-I{folder}", *native.build_for(None).linker_flags]
    assert "eval" in err


CALLER = """#include <fenv.h>
#include <pplc.h>
int main(void) {
  pplc_settings settings = pplc_defaults(&pplc_model);
  pplc_run *run = pplc_open(&settings);
  pplc_result result;
  fesetround(FE_UPWARD);
  if (pplc_sweep(run, &result) || fegetround() != FE_UPWARD) return 1;
  pplc_write(run, PPLC_CPPL, stdout);
  pplc_stop(run);
  return pplc_sweep(run, &result) != PPLC_STOPPED;
}"""


def test_the_example_embeds_a_model(shop):
    flags = "-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror"
    include = shop.call(translate, "--cflags")[1].split()
    shop.link(*flags, *include, ROOT / "examples/embed.c", shop.translate(*DRIFT))
    status, out, _ = shop.run()
    log_z, mean = (float(line.split()[-1]) for line in out.splitlines())
    result = pplc.load(DRIFT[0]).run(100_000, data={"ys": DRIFT[2][3:]}, seed=1)
    assert (status, log_z, mean) == pytest.approx((0, result.log_z, result.mean()), abs=1e-6)

    (shop.folder / "caller.c").write_text(CALLER)
    shop.link(*include, shop.folder / "caller.c", shop.folder / "m.o")
    status, out, _ = shop.run()
    theirs = shop.call(run, *DRIFT, "--seed", 0, "--format", "cppl")[1]
    assert (status, out.splitlines()) == (0, theirs.splitlines()), "its rounding reached the run"
