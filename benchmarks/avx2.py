"""Runs a benchmark as on a processor that has AVX2 and no AVX-512, for pplc and for g++ alike.

    python benchmarks/avx2.py python benchmarks/quick.py

The command finds a `ppl-run` and a `g++` on its PATH that use x86-64-v3 alone.
"""

import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

PPL_RUN = """
import sys
import llvmlite.binding as llvm
from llvmlite.binding.targets import FeatureMap
from pplc.runtime import native
from pplc.tools.run import main

llvm.get_host_cpu_name, llvm.get_host_cpu_features = lambda: "x86-64-v3", FeatureMap
native.usable_libraries = lambda: [native.LIBRARIES / "engine-v3.so"]
sys.exit(main(sys.argv[1:]))
"""


def main():
    if len(sys.argv) < 2 or not (compiler := shutil.which("g++")):
        sys.exit(__doc__)
    shims = {
        "ppl-run": f'exec {shlex.join([sys.executable, "-c", PPL_RUN])} "$@"',
        "g++": f'exec {shlex.quote(compiler)} "$@" -mno-avx512f',
    }
    with tempfile.TemporaryDirectory() as folder:
        for name, line in shims.items():
            Path(folder, name).write_text(f"#!/bin/sh\n{line}\n")
            Path(folder, name).chmod(0o755)
        # The cache cannot tell these programs from those for the real processor.
        changed = {"PATH": f"{folder}{os.pathsep}{os.environ['PATH']}", "PPLC_CACHE_DIR": folder}
        return subprocess.run(sys.argv[1:], env=os.environ | changed, check=False).returncode


if __name__ == "__main__":
    sys.exit(main())
