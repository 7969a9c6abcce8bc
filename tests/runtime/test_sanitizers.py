"""Runs the other tests of this folder on an engine built with ASan and UBSan."""

import os
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

HERE = Path(__file__).resolve().parent
BUILD = runpy.run_path(str(HERE.parents[1] / "buildsystem" / "native.py"))

# These need the shipped library, or only repeat what the others do.
LEFT_OUT = "not (unbiased or cpu_level or multinomially or hidden_by or 30001-)"

# The numerics are written for clang. Of them, these tests need only text.c, logs and exps.
FOR_GCC = (
    *(f"-Dppl_{name}={name}" for name in ("log", "log1p", "exp", "expm1")),
    "-Dalways_inline=",
    "-D__builtin_bit_cast(T,x)=((union { __typeof__(x) from; T to; }){x}.to)",
)


def test_the_engine_is_clean_under_the_sanitizers(tmp_path):
    if not shutil.which("gcc"):
        pytest.skip("needs gcc")
    runtime = subprocess.check_output(["gcc", "-print-file-name=libasan.so"], text=True).strip()
    if not os.path.isabs(runtime):
        pytest.skip("gcc has no sanitizer runtime")

    names = {*BUILD["MODEL"], *BUILD["ENGINE"], "support/numerics/text"}
    names -= {"support/numerics/*", "support/lanes/*"}
    built = tmp_path / "sanitized.so"
    unused = tmp_path / "unused.c"
    unused.write_text("void ppl_gaussian_sample(void) { __builtin_trap(); }\n")
    sources = [*FOR_GCC, unused, HERE / "models.c", *BUILD["files"](tuple(names))]
    flags = ["-Og", "-g1", "-march=native", "-ffp-contract=off", "-Wno-psabi", "-shared", "-fPIC"]
    checks = ["-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"]
    command = ["gcc", *flags, *checks, "-I", BUILD["SOURCES"], *sources, "-lm", "-o", built]
    subprocess.run(command, check=True)

    environment = {
        **os.environ,
        "LD_PRELOAD": runtime,
        "ASAN_OPTIONS": "detect_leaks=0:detect_stack_use_after_return=0:malloc_context_size=0",
        "PPLC_TEST_LIBRARY": str(built),
    }
    tests = [HERE / f"test_{name}.py" for name in ("faults", "heap", "inference")]
    command = [sys.executable, "-m", "pytest", "-qx", "--capture=sys", "-k", LEFT_OUT, *tests]
    run = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=600)
    assert run.returncode == 0, run.stdout[-3000:] + run.stderr[-6000:]
