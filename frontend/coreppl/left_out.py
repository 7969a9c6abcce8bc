"""The parts of Miking and Miking DPPL that pplc leaves out, so that each is refused by name."""

from __future__ import annotations

from ..syntax.sources import Mistake
from .lexer import Token

_KEYWORDS = {
    "lang use sem syn": "language fragments",
    "dive prerun": "partial evaluation",
    "#frozen": "first-class polymorphism",
}
_NAMES = {
    "readFile writeFile fileExists deleteFile readLine readBytesAsString argv": (
        "file input and output; declare an input with `external`"
    ),
    "command exit wallTimeMs sleepMs": "access to the operating system",
    "Symbol gensym eqsym sym2hash": "symbols",
    "randSetSeed": "seeding inside a model; use --seed",
    "unsafeCoerce arity isList isRope": "access to how values are represented",
}
_FILES = (
    "arg assoc assoc-seq avl digraph eqset graph hashmap heap iterator json lazy list log name "
    "queue regex result stringid sys these ext/file-ext"
)


def _by_name(table: dict[str, str]) -> dict[str, str]:
    return {name: feature for names, feature in table.items() for name in names.split()}


_KEYWORD_FEATURES, _NAME_FEATURES = _by_name(_KEYWORDS), _by_name(_NAMES)


def _refusal(name: str, feature: str, position: int) -> Mistake:
    return Mistake(position, f"`{name}` is not supported: pplc leaves out {feature}")


def refuse_keyword(token: Token) -> None:
    if token.kind in _KEYWORD_FEATURES:
        raise _refusal(token.kind, _KEYWORD_FEATURES[token.kind], token.position)


def refuse_name(name: str, position: int) -> None:
    """For a variable, constructor or type that nothing in scope defines."""
    if name in _NAME_FEATURES:
        raise _refusal(name, _NAME_FEATURES[name], position)


def refuse_file(path: str, position: int) -> None:
    """For an include that was not found."""
    if path.removesuffix(".mc") in _FILES.split() or path.startswith(("mexpr/", "coreppl::")):
        raise _refusal(path, "this part of Miking's library", position)
