"""Builds runtime/lib from runtime/c. To rebuild in place, with `ziglang` installed:

    python buildsystem/native.py

Only what changed is compiled, and each file is replaced in one step, so this is safe while models
run. It makes the bitcode that is linked into models, and the engine, both as a shared library
for Python and as static ones for executables: on x86-64 Linux for each level of the instruction
set, elsewhere for the machine's baseline.
"""

from __future__ import annotations

import os
import platform
import re
import shutil
import subprocess
import sys
import tempfile
import zlib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SOURCES = ROOT / "runtime" / "c"
LIBRARIES = ROOT / "runtime" / "lib"

GLIBC, MACOS = "2.17", "13.0"
"""The oldest that the library runs on."""
WHEELS = {
    "x86_64-linux": f"x86_64-linux-gnu.{GLIBC}",
    "aarch64-linux": f"aarch64-linux-gnu.{GLIBC}",
    "aarch64-macos": f"aarch64-macos.{MACOS}",
}
NVPTX = "nvptx64-cuda"

# Each names C files, by a pattern without its ending.
MODEL = ("support/values/*", "support/numerics/*")
"""What models call. It is freestanding, and goes into the bitcode as well as the library."""
SMC = ("smc/*/*", "support/memory/*", "support/lanes/*")
ABOVE_SMC = ("mcmc/*/*", "infer/*")
ENGINE = (*SMC, *ABOVE_SMC, "device/mirror")
PROGRAM, LEVEL = ("program/*",), ("program/level",)
"""What an executable has in Python's place. All but `LEVEL` must run on any processor."""
DEVICE_MODEL = (*MODEL, "device/propagate")
KERNELS = ("support/numerics/maths", "device/kernels", "device/collect")
"""The GPU's kernels that no model changes."""
SIMULATOR = (*KERNELS, "device/grid")

# Without contraction, every CPU gives the same bits. A word is read as a number or as a pointer.
FLAGS = (
    *("-std=gnu11", "-O2", "-g0", "-ffp-contract=off", "-fno-math-errno", "-fno-trapping-math"),
    *("-fno-strict-aliasing", "-fno-sanitize=all", "-fno-stack-protector", "-fomit-frame-pointer"),
    *("-Wall", "-Wextra", "-Wno-psabi", "-Wno-unused-command-line-argument"),
)

# LLVM inlines no function whose target differs from its caller's.
_TARGET_ATTRIBUTES = re.compile(
    r' "(?:(?:target-cpu|target-features|tune-cpu)"="[^"]*|no-builtins)"'
)
_INTERNAL = re.compile(r"(?m)^(?!static|typedef|PPL_|DEVICE)\w[\w ]*[ *](?!ppl)(\w+)\([^;{}]*\);")
_EXPORTED = re.compile(
    r"(?ms)^define (?!internal )(?:dso_local )?([^\n]*@ppl_[^\n]* )(#\d+)[^\n#]*\{$.*?^\}$"
)
_SHIPPED = (".bc", ".so", ".a", ".h", ".txt")


def chosen_target() -> str:
    """This machine's, or for a wheel of another, that in `PPLC_TARGET`: one of `WHEELS`."""
    if name := os.environ.get("PPLC_TARGET"):
        if name not in WHEELS:
            raise SystemExit(f"PPLC_TARGET is one of {', '.join(WHEELS)}, not {name!r}")
        return WHEELS[name]
    machine = {"arm64": "aarch64"}.get(platform.machine(), platform.machine())
    if sys.platform == "darwin":
        return f"{machine}-macos.{MACOS}"
    if sys.platform != "linux":
        raise SystemExit("pplc needs Linux or macOS; on Windows, use WSL")
    return f"{machine}-linux-gnu.{GLIBC}" if platform.libc_ver()[0] else f"{machine}-linux-musl"


def files(names: tuple[str, ...]) -> list[Path]:
    return [path for name in names for path in sorted(SOURCES.glob(f"{name}.c"))]


def zig(*arguments: str | Path) -> None:
    cache = str(ROOT / "build" / "zig-cache")
    environment = {"ZIG_GLOBAL_CACHE_DIR": cache, "ZIG_LOCAL_CACHE_DIR": cache, **os.environ}
    command = [sys.executable, "-m", "ziglang", *arguments]
    if subprocess.run(command, env=environment, check=False).returncode:
        raise SystemExit("the runtime's C code did not compile")


def clang(*arguments: str | Path) -> None:
    zig("cc", *arguments)


def _without_called(text: str) -> str:
    """Only declares the exported functions that are never inlined: a model calls the engine's."""
    called = set(re.findall(r"(?m)^attributes (#\d+) = .* noinline ", text))

    def declared(found: re.Match[str]) -> str:
        return f"declare {found[1]}{found[2]}" if found[2] in called else found[0]

    return _EXPORTED.sub(declared, text)


def bitcode(output: Path, target: str, names: tuple[str, ...], whole: bool = True) -> None:
    """Vectors and unrolling are left to the model's optimiser, which knows the real target."""
    unit, text = output.with_suffix(".c"), output.with_suffix(".ll")
    unit.write_text("".join(f'#include "{path.relative_to(SOURCES)}"\n' for path in files(names)))
    plain = ("-ffreestanding", "-fno-vectorize", "-fno-slp-vectorize", "-fno-unroll-loops")
    lean = ("-fno-unwind-tables", "-fno-asynchronous-unwind-tables")
    common = ("-target", target, "-emit-llvm", *["-mcpu=sm_75+ptx73"] * (target == NVPTX))
    clang(
        *common,
        *FLAGS,
        *plain,
        *lean,
        "-I",
        SOURCES,
        "-S",
        unit,
        "-o",
        text,
    )
    portable = _TARGET_ATTRIBUTES.sub("", text.read_text())
    portable = portable if whole else _without_called(portable)
    text.write_text(re.sub(r"(?m)^source_filename = .*", 'source_filename = "runtime"', portable))
    verbatim = ("-Xclang", "-disable-llvm-passes", "-g0", "-Wno-everything")
    clang(*common, *verbatim, "-c", text, "-o", output)


def _for(cpu: str) -> list[str]:
    wide = ["-mprefer-vector-width=512"] * (cpu == "x86_64_v4")
    return ["-target", chosen_target(), f"-mcpu={cpu}", *wide, "-fPIC", "-pthread", *FLAGS]


def shared(output: Path, cpu: str, inputs: list[Path]) -> None:
    exports = [f"-Wl,--version-script={SOURCES / 'exports.map'}", "-Wl,-Bsymbolic"]
    exports *= "linux" in chosen_target()
    clang(*_for(cpu), "-shared", *exports, "-I", SOURCES, *inputs, "-o", output)


def library(output: Path, cpu: str, names: tuple[str, ...] = MODEL + ENGINE) -> None:
    shared(output, cpu, files(names))


def _headers() -> str:
    return "".join(path.read_text() for path in sorted(SOURCES.rglob("*.h")))


def version() -> int:
    """An object file and a static library go together if they were made with the same headers."""
    return zlib.crc32(_headers().encode())


def objects(folder: Path, cpu: str, sources: list[Path]) -> dict[Path, Path]:
    """A static library shares its program's names, so those between its files get a prefix."""
    renamed = [f"-D{name}=pplc__{name}" for name in _INTERNAL.findall(_headers())]

    def compiled(source: Path) -> Path:
        output = folder / f"{cpu}-{'-'.join(source.relative_to(SOURCES).with_suffix('.o').parts)}"
        own = [f"-DPPLC_VERSION={version()}"] if source in files(LEVEL) else []
        clang(*_for(cpu), *renamed, *own, "-I", SOURCES, "-c", source, "-o", output)
        return output

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return dict(zip(sources, pool.map(compiled, sources), strict=True))


def engine(folder: Path, name: str, cpu: str, program: list[Path]) -> None:
    """A model without `infer` needs only the first of the static libraries."""
    made = objects(folder, cpu, files(MODEL + ENGINE + LEVEL))

    def of(names: tuple[str, ...]) -> list[Path]:
        return [made[source] for source in files(names)]

    shared(folder / f"engine-{name}.so", cpu, of(MODEL + ENGINE))
    zig("ar", "rcsD", folder / f"libpplc-{name}.a", *program, *of(LEVEL + SMC + MODEL))
    zig("ar", "rcsD", folder / f"libpplc-infer-{name}.a", *of(ABOVE_SMC))


def main(folder: Path = LIBRARIES) -> None:
    target = chosen_target()
    levels = {f"v{level}": f"x86_64_v{level}" for level in (4, 3, 2)}
    cpus = levels if target.startswith("x86_64-linux") else {"baseline": "baseline"}
    folder.mkdir(parents=True, exist_ok=True)
    with (
        tempfile.TemporaryDirectory(prefix=".new-", dir=folder) as scratch,
        ThreadPoolExecutor(2) as pool,
    ):
        new = Path(scratch)
        portable = [source for source in files(PROGRAM) if source not in files(LEVEL)]
        program = list(objects(new, "baseline", portable).values())
        jobs = [
            pool.submit(bitcode, new / "cpu.bc", target, MODEL, whole=False),
            pool.submit(bitcode, new / "nvptx.bc", NVPTX, DEVICE_MODEL),
            pool.submit(bitcode, new / "kernels.bc", NVPTX, KERNELS),
            pool.submit(bitcode, new / "simulator.bc", target, DEVICE_MODEL),
            pool.submit(library, new / "simulator.so", [*cpus.values()][-1], SIMULATOR),
            *(pool.submit(engine, new, name, cpu, program) for name, cpu in cpus.items()),
        ]
        for job in jobs:
            job.result()
        shutil.copy(SOURCES / "program" / "pplc.h", new)
        (new / "version.txt").write_text(f"{version()}\n")
        for made in [path for path in new.iterdir() if path.suffix in _SHIPPED]:
            # What is unchanged keeps its time, and so what was cached from it stays valid.
            old = folder / made.name
            if not old.exists() or old.read_bytes() != made.read_bytes():
                made.replace(old)


if __name__ == "__main__":
    main()
