"""The IR in docs/architecture.md is what the tools print. Run this file to refresh it."""

import re
import tempfile
from contextlib import chdir
from pathlib import Path

from pplc.tools import opt, translate

PAGE = Path(__file__).resolve().parents[2] / "docs/architecture.md"
TOOLS = {"ppl-opt": opt.main, "ppl-translate": translate.main}


def refreshed(page):
    def output(block):
        tool, *arguments = block[1].split()
        assert TOOLS[tool]([*arguments, "-o", "output"]) == 0
        return f"```mlir\n// {block[1]}\n{Path('output').read_text()}```"

    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for text, name in re.findall(r"```\n(-- (\w+\.mc)\n.*?)```", page, re.DOTALL):
            Path(name).write_text(text)
        page, count = re.subn(r"```mlir\n// (ppl-[^\n]*)\n.*?```", output, page, flags=re.DOTALL)
    assert count >= 3
    return page


def test_the_page_shows_real_output():
    page = PAGE.read_text("utf-8")
    assert page == refreshed(page), "refresh it: python tests/ir/test_architecture.py"


if __name__ == "__main__":
    PAGE.write_text(refreshed(PAGE.read_text("utf-8")), "utf-8")
