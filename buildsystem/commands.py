"""The setuptools commands that pyproject.toml names."""

from __future__ import annotations

import runpy
import shutil
from pathlib import Path

from setuptools.command.bdist_wheel import bdist_wheel
from setuptools.command.build_py import build_py

ROOT = Path(__file__).resolve().parent.parent
NATIVE = runpy.run_path(str(ROOT / "buildsystem" / "native.py"))


def packages(folder: Path, name: str) -> list[str]:
    inner = sorted(path.parent for path in folder.glob("*/__init__.py"))
    shipped = [path for path in inner if path.name.isidentifier() and path != ROOT / "tests"]
    return [name, *(found for path in shipped for found in packages(path, f"{name}.{path.name}"))]


class BuildPy(build_py):
    def finalize_options(self) -> None:
        self.distribution.packages = packages(ROOT, "pplc")
        super().finalize_options()

    def run(self) -> None:
        if self.editable_mode:
            NATIVE["main"]()
            return
        # A file left by an earlier build would otherwise ship.
        target = Path(self.build_lib, "pplc")
        shutil.rmtree(target, ignore_errors=True)
        super().run()
        NATIVE["main"](target.resolve() / "runtime" / "lib")


class BdistWheel(bdist_wheel):
    """The wheel holds native code, but none that depends on the version of Python."""

    def get_tag(self) -> tuple[str, str, str]:
        target = NATIVE["chosen_target"]()
        machine = target.partition("-")[0]
        if "macos" in target:
            system, machine = f"macosx_{NATIVE['MACOS']}", machine.replace("aarch64", "arm64")
        else:
            system = "musllinux_1.2" if "musl" in target else f"manylinux_{NATIVE['GLIBC']}"
        return "py3", "none", f"{system}_{machine}".replace(".", "_")
