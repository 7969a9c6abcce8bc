"""Trees as text: Newick, and the trees block of NEXUS."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

from .forest import Forest, Nodes

_PLAIN = re.compile(r"[A-Za-z0-9.\-]*").fullmatch
_NEXUS_WORD = re.compile(r"[A-Za-z][A-Za-z0-9.]*").fullmatch
_KEYWORDS = ("begin", "end", "endblock", "taxlabels", "translate", "tree")


def label(name: str) -> str:
    """Quoted unless it is plain. A bare `_` would be read as a space."""
    return name if _PLAIN(name) else _quoted(name)


def _word(name: str) -> str:
    """NEXUS takes `-` for punctuation, and a bare number for the taxon in that place."""
    return name if _NEXUS_WORD(name) and name.lower() not in _KEYWORDS else _quoted(name)


def _quoted(name: str) -> str:
    return "'" + name.replace("'", "''") + "'"


def rooting(is_rooted: bool) -> str:
    return "[&R]" if is_rooted else "[&U]"


def in_order(names: Iterable[str]) -> list[str]:
    """By the alphabet, or by value if all are numbers."""
    found = sorted(names)
    return sorted(found, key=len) if all(map(str.isdigit, found)) else found


def newick(
    nodes: Nodes,
    root: int,
    tip: Callable[[str], str] = label,
    notes: Mapping[int, str] | None = None,
) -> str:
    """`tip` writes each name, from left to right. A note stands before a node's branch length."""
    out: list[str] = []
    pending: list[int | str] = [";", root]
    while pending:
        if isinstance(item := pending.pop(), str):
            out.append(item)
            continue
        node = nodes[item]
        if notes:
            pending.append(notes[item])
        if not node.children:
            out.append(tip(node.name))
            continue
        out.append("(")
        after = ")"
        for child, length in zip(reversed(node.children), reversed(node.lengths), strict=True):
            pending += (after if length is None else f":{length!r}{after}", child)
            after = ","
    return "".join(out)


def each_newick(forest: Forest) -> list[str]:
    texts = {root: newick(forest.nodes, root) for root in dict.fromkeys(forest.roots)}
    return [texts[root] for root in forest.roots]


def nexus_file(
    nodes: Nodes,
    roots: Sequence[int],
    titles: Iterable[str],
    is_rooted: bool,
    notes: Mapping[int, str] | None = None,
    are_alike: bool = False,
) -> Iterator[bytes]:
    """A whole file. Trees that all have the same tips get a taxa block and a translation.

    `are_alike`: they are known to have the same names, which saves reading them twice.
    """
    is_plain = are_alike and _tips(nodes, roots[0]) == frozenset(_names(nodes, roots[0]))
    tips = {_tips(nodes, root) for root in dict.fromkeys(roots[:1] if is_plain else roots)}
    yield b"#NEXUS\n\n"
    if len(tips) == 1:
        taxa = in_order(tips.pop())
        numbers = {name: str(k) for k, name in enumerate(taxa, 1)}
        listed = "".join(f"\t\t{_word(name)}\n" for name in taxa)
        pairs = ",\n".join(f"\t\t{k} {_word(name)}" for name, k in numbers.items())
        yield (
            f"Begin taxa;\n\tDimensions ntax={len(taxa)};\n\tTaxlabels\n{listed}\t\t;\nEnd;\n\n"
            f"Begin trees;\n\tTranslate\n{pairs}\n\t\t;\n"
        ).encode()
        write: Callable[[str], str] = numbers.__getitem__
    else:
        yield b"Begin trees;\n"
        write = _word
    for title, root in zip(titles, roots, strict=True):
        text = newick(nodes, root, write if is_plain else _Apart(write), notes)
        yield f"tree {title} = {rooting(is_rooted)} {text}\n".encode()
    yield b"End;\n"


class _Apart:
    """Numbers the tips of one tree that have no name or an earlier one's, as NEXUS forbids both."""

    def __init__(self, write: Callable[[str], str]) -> None:
        self.write = write
        self.seen: set[str] = set()

    def __call__(self, name: str) -> str:
        while not name or name in self.seen:
            name = f"{name or 'tip'}.{len(self.seen) + 1}"
        self.seen.add(name)
        return self.write(name)


def _tips(nodes: Nodes, root: int) -> frozenset[str]:
    return frozenset(map(_Apart(str), _names(nodes, root)))


def _names(nodes: Nodes, root: int) -> Iterator[str]:
    pending = [root]
    while pending:
        if (node := nodes[pending.pop()]).children:
            pending += reversed(node.children)
        else:
            yield node.name
