"""What `ppl-opt` makes of another package's passes."""

import subprocess
from dataclasses import dataclass

import pytest
from xdsl.passes import ModulePass
from xdsl.rewriter import Rewriter
from xdsl.utils.exceptions import PassFailedException

from pplc.dialects import anf
from pplc.tools import opt, translate
from pplc.tools.ir import pass_names

MODEL = "let m = assumeDrift (Gaussian 0. 1.) (lam m. Gaussian m 1.) in weight m; m"
TO_PCFG = "convert-ppl-to-anf,convert-anf-to-pcfg"


@dataclass(frozen=True)
class Own(ModulePass):
    name = "own"
    x: float

    def apply(self, ctx, op):
        if 1 / self.x < 0:
            raise PassFailedException("x is negative")


@pytest.fixture(autouse=True)
def _installed(monkeypatch):
    monkeypatch.setattr(pass_names, "foreign_passes", lambda: {"own": Own})


def test_help_needs_no_docstring_or_default():
    assert "\n  own{x=...} (any)\n  convert" in pass_names.pass_list()


def test_a_float_is_read_in_any_form():
    passes = [Own(1.0), Own(1e-5)]
    assert pass_names.parse_passes("own{x=1},own{x=1e-5}") == passes
    assert pass_names.parse_passes(pass_names.pipeline_text(passes)) == passes


def test_kernels_are_dropped_first(tool):
    text = tool(opt.main, "-p", "convert-ppl-to-anf{kernels=true},own{x=1}", stdin=MODEL)
    assert "anf.assume" in text and "chain.drift" not in text


@dataclass(frozen=True)
class OldSpelling(ModulePass):
    name = "old"

    def apply(self, ctx, op):
        for length in [inner for inner in op.walk() if isinstance(inner, anf.LengthOp)]:
            old = anf.BuiltinOp("length", length.operands, length.result_types)
            Rewriter.replace_op(length, old)


def test_a_pass_may_write_an_older_spelling(tool, monkeypatch):
    monkeypatch.setattr(pass_names, "foreign_passes", lambda: {"old": OldSpelling})
    model = "external xs : [Float]\nmexpr length xs"
    assert "anf.length(" in tool(opt.main, "-p", "convert-ppl-to-anf,old", stdin=model)


@pytest.mark.parametrize(
    ("passes", "said"),
    [
        ("own{x=0}", f"error: the pass own of {__name__} crashed: ZeroDivisionError"),
        ("own{x=-1}", "error: own failed: x is negative"),
        ("convert-ppl-to-anf,anf-prepare-chain,own{x=1}", "come before anf-prepare-chain"),
        (f"{TO_PCFG},pcfg-split-parameters,own{{x=1}}", "come before pcfg-split-parameters"),
        (f"{TO_PCFG},pcfg-vectorize,own{{x=1}}", "come before pcfg-vectorize"),
    ],
)
def test_failures_name_the_pass(passes, said, tool, tmp_path):
    flags = "-p", passes, "--crash-reproducer", tmp_path / "kept.mlir"
    message = tool(opt.main, *flags, stdin=MODEL, status=1)
    assert said in message and "bug in pplc" not in message


def test_a_pass_sees_every_observation_as_a_weight(tool, monkeypatch):
    seen = []
    monkeypatch.setattr(Own, "apply", lambda _, ctx, op: seen.extend(map(type, op.walk())))
    model = """observe 1. (Gaussian 0. 1.);
        distEmpiricalNormConst (infer (BPF {}) (lam. observe 2. (Gaussian 0. 1.)))"""
    tool(opt.main, "-p", "convert-ppl-to-anf,own{x=1}", stdin=model)
    assert (seen.count(anf.WeightOp), seen.count(anf.ObserveOp)) == (2, 0)


def test_equal_observations_stay_conjugate_after_a_pass(tool):
    model = """let r = delay (Gamma 1. 1.) in let n = 3 in
        observe n (Poisson r); observe n (Poisson r)"""
    text = tool(
        opt.main, "-p", "convert-ppl-to-anf,own{x=1},anf-marginalise{mode=auto}", stdin=model
    )
    assert '"this Gamma is integrated out"' in text


def test_under_xdsl_opt_the_next_pass_sees_every_weight(tool):
    text = tool(translate.main, "--emit=ppl", stdin="mexpr observe 1. (Gaussian 0. 1.)")
    command = ["xdsl-opt", "-p", "convert-ppl-to-anf"]
    done = subprocess.run(command, input=text, capture_output=True, text=True, check=True)
    assert "anf.weight" in done.stdout and "anf.observe" not in done.stdout
