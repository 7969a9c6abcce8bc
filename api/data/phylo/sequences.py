"""Reads FASTA and PHYLIP with DendroPy, keeping each letter as written and each row's place."""

from __future__ import annotations

import io
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import accumulate
from typing import Any

from dendropy import StandardCharacterMatrix, StateAlphabet, Taxon, TaxonNamespace
from dendropy.dataio.fastareader import FastaReader
from dendropy.dataio.phylipreader import PhylipReader
from dendropy.utility.error import DataParseError

from ..messages import Document, quote
from .alignments import LETTERS, Alignment

_SIZES = re.compile(r"\s*+([0-9]{1,18})[^\S\n]++([0-9]{1,18})\b.*")


class _Taxa(TaxonNamespace):
    """Makes a taxon for every name, so that a repeated one can be shown where it stands."""

    def __init__(self, found: Alignment, place: Callable[[], int]) -> None:
        super().__init__()
        self.found, self.place = found, place

    def require_taxon(self, label: str, is_case_sensitive: bool | None = None) -> Taxon:
        self.found.add(label, "", self.place())
        return self.new_taxon(label)


def _read(reader: Any, stream: Any, taxa: _Taxa) -> StandardCharacterMatrix:
    alphabet = StateAlphabet(fundamental_states=LETTERS, case_sensitive=True)
    matrix = StandardCharacterMatrix(taxon_namespace=taxa, default_state_alphabet=alphabet)
    reader.read_char_matrices(stream, lambda label: taxa, lambda *_, **__: matrix, StateAlphabet)
    return matrix


def read_fasta(document: Document) -> Alignment:
    found, offset, line = Alignment(document), 0, ""

    def lines() -> Iterator[str]:
        nonlocal offset, line
        for line in document.text.split("\n"):
            if not line.lstrip().startswith((";", "#")):
                yield line
            offset += len(line) + 1

    taxa = _Taxa(found, lambda: offset)
    try:
        matrix = _read(FastaReader(data_type="standard"), lines(), taxa)
    except DataParseError as error:
        if not found.names:
            raise document.error("expected `>` and a name before the letters", offset) from None
        if line.lstrip().startswith(">"):
            raise found.error(f"{quote(found.names[-2])} has no letters", -2) from None
        column = len(line) - len(line.lstrip()) + (error.col_num or 1) - 1
        raise found.stray(line[column], -1, offset + column) from None
    found.rows = ["".join([state.symbol for state in matrix[taxon].values()]) for taxon in taxa]
    found.check(None, 0, 0)
    return found


class _Phylip(PhylipReader):
    """One way to read a file. It takes any letter, so that only the sizes tell the ways apart."""

    def __init__(self, document: Document, **layout: bool) -> None:
        super().__init__(data_type="dna", **layout)
        self.found = Alignment(document)
        self.index = 0

    def _parse_taxon_from_line(self, line: str, line_index: int) -> Any:
        self.index = line_index
        return super()._parse_taxon_from_line(line if self.strict else line.lstrip(), line_index)

    def _parse_sequence_from_line(self, current_taxon: Taxon, line: str, line_index: int) -> None:
        self.char_matrix[current_taxon].extend("".join(line.split()))  # type: ignore

    def attempt(self, text: str, starts: list[int]) -> Alignment:
        taxa = _Taxa(self.found, lambda: starts[self.index])
        with suppress(DataParseError):  # `Alignment.check` says better what is wrong.
            _read(self, io.StringIO(text), taxa)
        matrix: Any = self.char_matrix
        self.found.rows = ["".join(matrix[taxon].values()) for taxon in taxa]
        return self.found


def read_phylip(document: Document) -> Alignment:
    """A file does not say whether it is interleaved, or gives each name exactly ten columns."""
    head = _SIZES.match(document.text)
    if head is None or not int(head[1]) or not int(head[2]):
        raise document.error("a PHYLIP file starts with the numbers of its taxa and its sites")
    rows, sites = int(head[1]), int(head[2])
    body = document.text[head.end() + 1 :].replace("\xa0", " ")
    starts = list(accumulate((len(line) + 1 for line in body.split("\n")), initial=head.end() + 1))
    text = f"{rows} {sites}\n{body}\n\n"
    one_line_each = sum(1 for line in body.split("\n") if line.strip()) <= rows
    attempts: list[Alignment] = []
    for strict in (False, True):
        layouts = (True,) if one_line_each else (True, False)
        new = [_Phylip(document, strict=strict, interleaved=way) for way in layouts]
        attempts += [reader.attempt(text, starts) for reader in new]
        if fitting := [a for a in attempts if list(map(len, a.rows)) == [sites] * rows]:
            if fitting[0].rows != fitting[-1].rows:
                raise document.error("this file could be interleaved or not: save it as FASTA")
            attempts = fitting
            break
    found = max(attempts, key=lambda attempt: _fit(attempt, sites))
    found.check(rows, sites, head.start(1))
    if "." not in found.rows[0]:
        found.fill_matches(".")
    return found


def _fit(attempt: Alignment, sites: int) -> tuple[int, bool]:
    sizes = list(map(len, attempt.rows))
    return sizes.count(sites), len(set(sizes)) == 1
