"""What lit cannot show of ppl-opt and ppl-translate."""

import tempfile
from pathlib import Path

import pytest
from xdsl.context import Context
from xdsl.dialects import get_all_dialects
from xdsl.parser import Parser
from xdsl.transforms import get_all_passes

from pplc.dialects import anf
from pplc.dialects.checks.verify import level_of, verify
from pplc.dialects.traversal import walk
from pplc.passes.optimise.inline import Inline
from pplc.passes.pipelines import PASSES
from pplc.passes.universe import UNIVERSE
from pplc.tools import opt, translate

TESTS = Path(__file__).parents[1]
ANF = TESTS / "ir/stored/v1/anf.mlir"


def test_a_pass_that_leaves_invalid_ir_is_named(tool, monkeypatch):
    def drop_the_draw(self, context, module):
        next(op for op in walk(module) if isinstance(op, anf.AssumeOp)).detach()

    monkeypatch.setattr(Inline, "apply", drop_the_draw)
    message = tool(opt.main, ANF, "-p", "anf-optimise", status=1)
    assert message.startswith(f"{ANF}:")
    assert "the pass anf-inline in anf-optimise left invalid IR: 'scf.if' uses a value" in message


def test_a_pass_that_crashes_is_named_and_its_input_kept(tool, monkeypatch, tmp_path):
    monkeypatch.delenv("PPLC_TRACEBACK", raising=False)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    before = tool(opt.main, ANF, "-p", "anf-simplify,anf-accumulate", "--no-locations")
    monkeypatch.setattr(
        Inline, "apply", lambda _, __, module: module.body.block.first_op.detach().x
    )
    for main, flags in (opt.main, "-panf-optimise"), (translate.main, "--emit=pcfg"):
        message = tool(main, ANF, flags, status=1)
        assert "internal error" in message and "\nnote: in the pass anf-inline in anf-" in message
        *_, flag, kept = message.split()
        assert "note: in the pass anf-inline\n" in tool(opt.main, flag, kept, status=1)
        assert tool(opt.main, kept, "--no-locations").endswith(before.partition("\n")[2])


@pytest.mark.parametrize(
    ("main", "flags", "status"),
    [
        (opt.main, "-p anf-inlining", 2),
        (opt.main, "-p builtin.module(anf-inline", 2),
        (opt.main, "-p anf-inline{size=big}", 2),
        (opt.main, "-p convert-anf-to-pcfg{resample=often}", 2),
        (opt.main, "-p pcfg-vectorize", 1),
        (translate.main, "--emit=anf --disable all", 2),
        (translate.main, "--emit=ppl", 1),
    ],
)
def test_a_failure_has_its_status_and_keeps_the_earlier_output(main, flags, status, tool, tmp_path):
    output = tmp_path / "out.mlir"
    output.write_text("earlier")
    assert tool(main, ANF, "-o", output, *flags.split(), status=status).startswith("error: ")
    assert output.read_text() == "earlier"


@pytest.mark.parametrize("kind", PASSES, ids=lambda kind: kind.name)
def test_every_pass_has_a_lit_test_and_is_in_the_manual(kind):
    assert any(kind.name in path.read_text("utf-8") for path in TESTS.glob("lit/*/*.m*"))
    assert f"`{kind.name}" in (TESTS.parent / "docs/tools.md").read_text("utf-8")


def test_xdsl_can_use_the_dialects_and_passes():
    assert not UNIVERSE.all_dialects.keys() & get_all_dialects().keys()
    assert not UNIVERSE.all_passes.keys() & get_all_passes().keys()
    context = Context()
    for name, dialect in (get_all_dialects() | UNIVERSE.all_dialects).items():
        context.register_dialect(name, dialect)
    module = Parser(context, (TESTS / "ir/stored/v1/ppl.mlir").read_text()).parse_module()
    for name in ("convert-ppl-to-anf", "convert-anf-to-pcfg"):
        UNIVERSE.all_passes[name]()().apply(context, module)
    verify(module)
    assert level_of(module) == "pcfg"
