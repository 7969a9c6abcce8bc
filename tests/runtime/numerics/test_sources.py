"""The C files need no library on any target, and their tables are what the script computes."""

import re
import runpy
from dataclasses import replace
from pathlib import Path

import llvmlite.binding as llvm
import pytest

from pplc.buildsystem import distributions
from pplc.dialects.distributions import DISTRIBUTIONS

TABLES = runpy.run_path(str(Path(__file__).with_name("tables.py")))


@pytest.mark.parametrize("file", TABLES["FILES"])
def test_tables_are_current(file):
    assert (TABLES["SOURCES"] / file).read_text() == TABLES["FILES"][file]()


def test_what_follows_from_the_distributions_rows_is_current():
    for path, text in distributions.files().items():
        assert (distributions.ROOT / path).read_text() == text, "run buildsystem/distributions.py"


def test_a_new_row_gets_its_prototypes_its_routines_and_its_mean():
    row = replace(DISTRIBUTIONS["Binomial"], name="Urn", routines=(), mean="mulf a b")
    prototypes, routines, means = distributions.files([row]).values()
    assert "int64_t ppl_urn_sample(uint64_t *rng, int64_t, double);" in prototypes
    assert "SCORE_SINGLY(urn, 2, WHOLE(x), WHOLE(k->a), REAL(k->b))" in routines
    assert 'case "Urn" then mulf a b' in means


def assembly(bitcodes, cpu):
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    module, *others = map(llvm.parse_bitcode, bitcodes)
    for other in others:
        module.link_in(other)
    missing = [
        f.name for f in module.functions if f.is_declaration and not f.name.startswith("llvm.")
    ]
    assert missing == []
    return llvm.Target.from_triple(module.triple).create_target_machine(cpu).emit_assembly(module)


def test_ptx_has_no_unresolved_symbol_and_no_fused_operation(cross_compile):
    ptx = assembly(cross_compile("-target", "nvptx64-cuda", "-mcpu=sm_75"), "sm_75")
    assert "ppl_binomial_sample" in ptx
    assert not re.search(r"\.extern|\bfma\.|\b(mul|add|sub)\.f64|\.approx", ptx)


def test_aarch64_calls_no_library_and_has_no_fused_operation(cross_compile):
    flags = ("-target", "aarch64-linux-gnu", "-ffreestanding", "-fno-stack-protector")
    text = assembly(cross_compile(*flags), "generic")
    assert set(re.findall(r"\tbl\t(\w+)", text)) <= set(re.findall(r"^(\w+):", text, re.M))
    assert not re.search(r"\tfn?m(add|sub|la|ls)\b", text)


def test_the_routines_compile_for_macos(cross_compile):
    modules = map(
        llvm.parse_bitcode, cross_compile("-target", "aarch64-macos", "-O1", routines=True)
    )
    defined = {f.name for module in modules for f in module.functions if not f.is_declaration}
    symbols = [row.symbol for row in DISTRIBUTIONS.values() if row.is_scalar]
    assert defined >= {f"{symbol}_{job}_lanes" for symbol in symbols for job in ("sample", "score")}
