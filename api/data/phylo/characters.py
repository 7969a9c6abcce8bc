"""Reads the MATRIX of a NEXUS file, with DendroPy's tokens and its codes for ambiguous bases.

DendroPy's own NEXUS reader takes the name after a short row for more of its letters, joins rows of
one name, and reads a transposed matrix as if it were not.
"""

from __future__ import annotations

import re
from collections.abc import Mapping

from dendropy import DNA_STATE_ALPHABET

from ..messages import Document, quote
from .alignments import Alignment, name_key
from .tokens import WORD, Tokens

_NUCLEOTIDES = ("DNA", "RNA", "NUCLEOTIDE", "NUCLEOTIDES")
_NAME = re.compile(r"'(?:[^']++|'')*+'|[^\s\[({]*+")
_LETTERS = re.compile(r"[^\n\[]*+")
_SET = re.compile(r"[({]([^(){}]*+)[)}]")
_AMBIGUOUS = {
    frozenset(state.fundamental_symbols): state.symbol
    for state in DNA_STATE_ALPHABET.multistate_state_iter()
    if state.symbol
}


def parse(
    document: Document, start: int, settings: Mapping[str, str], taxa: list[str]
) -> Alignment:
    """The matrix whose first row follows `start`, under the block's DIMENSIONS and FORMAT."""

    def is_on(key: str) -> bool:
        return not settings.get(key, "NO").upper().startswith(("N", "F"))

    datatype = settings.get("DATATYPE", "").upper()
    for unread in ("TRANSPOSE", "NOLABELS", "TOKENS"):
        if is_on(unread):
            raise document.error(f"a matrix with FORMAT {unread} cannot be read", start)
    if datatype == "CONTINUOUS":
        raise document.error("continuous characters are no alignment: save them as CSV", start)
    rows, sites = (_size(document, start, settings, key) for key in ("NTAX", "NCHAR"))
    reader = _Rows(document, start, datatype in _NUCLEOTIDES)
    found = (
        reader.interleaved(rows or len(taxa)) if is_on("INTERLEAVE") else reader.sequential(sites)
    )
    if found.first_repeat() and len(set(found.names)) == rows and len(found.names) % rows == 0:
        problem = "the rows start again here: add INTERLEAVE to the FORMAT command"
        raise found.error(problem, found.first_repeat())
    _name_rows(found, taxa)
    found.check(rows or len(taxa) or None, sites, start)
    if datatype and datatype not in _NUCLEOTIDES and datatype != "MIXED":
        found.datatype = datatype.lower()
    # Many programs write a dot for a match without declaring it.
    symbols = "".join(settings.get(key, "") for key in ("GAP", "MISSING", "SYMBOLS"))
    if match := settings.get("MATCHCHAR") or ("" if "." in symbols + found.rows[0] else "."):
        found.fill_matches(match)
    return found


def _size(document: Document, start: int, settings: Mapping[str, str], key: str) -> int:
    """0 if it is not given."""
    text = settings.get(key, "0")
    if not re.fullmatch("[0-9]{1,18}", text):
        raise document.error(f"this matrix's {key} is {quote(text)}, which is no size", start)
    return int(text)


def _name_rows(found: Alignment, taxa: list[str]) -> None:
    known = {name_key(name) for name in taxa}
    numbered = {str(i): name for i, name in enumerate(taxa, 1)}
    for row, name in enumerate(found.names if taxa else ()):
        if name_key(name) not in known:
            if name not in numbered:
                raise found.error(f"{quote(name)} is not in the TAXA block", row)
            found.names[row] = numbered[name]


class _Rows:
    def __init__(self, document: Document, start: int, is_dna: bool) -> None:
        self.tokens = Tokens(document, start)
        self.end = self.tokens.limit = self.tokens.semicolon()
        if self.end == len(document.text):
            raise document.error("this matrix has no closing `;`", start)
        self.text, self.at, self.is_dna = document.text, start, is_dna
        self.found = Alignment(document)

    def sequential(self, sites: int) -> Alignment:
        """A row may go on over several lines, until it has all the sites."""
        while name := self._name():
            parts = [self._letters()]
            size = len(parts[0])
            while size < sites and self._skip() < self.end:
                resume, line = self.at, self.text[self.at : self.at + 1]
                more = self._letters()
                if line == "'" or size + len(more) > sites:
                    self.at = resume  # That is the next row, and this one is short.
                    break
                parts.append(more)
                size += len(more)
            self.found.add(name[0], "".join(parts), name[1])
        return self.found

    def interleaved(self, count: int) -> Alignment:
        found, lines = self.found, []
        while name := self._name():
            lines.append((name[0], self._letters(), name[1]))
        keys = [name_key(name) for name, _, _ in lines]
        if not count or len(lines) % count:
            # The first name comes again where the second page starts.
            count = keys.index(keys[0], 1) if keys and keys.count(keys[0]) > 1 else len(keys)
        parts: dict[str, list[str]] = {}
        for index, (name, letters, offset) in enumerate(lines):
            if index < count:
                found.add(name, "", offset)
            elif keys[index] not in parts:
                raise found.document.error(f"{quote(name)} is not on the first page", offset)
            parts.setdefault(keys[index], []).append(letters)
        found.rows = ["".join(parts[key]) for key in keys[:count]]
        return found

    def _skip(self) -> int:
        """Passes spaces and comments."""
        while self.at < self.end and (self.text[self.at].isspace() or self.text[self.at] == "["):
            is_comment = self.text[self.at] == "["
            self.at = self.tokens.comment_end_at(self.at) if is_comment else self.at + 1
        return self.at

    def _name(self) -> tuple[str, int] | None:
        start = self._skip()
        if start >= self.end:
            return None
        span = _NAME.match(self.text, start, self.end)
        self.at = span.end() if span else start
        token = Tokens(self.found.document, start, max(self.at, start + 1))
        if token.kind != WORD:
            raise token.expected("a taxon's name")
        # Punctuation that is out of place in a name is kept in it.
        is_quoted = token.is_token_quoted
        return token.word if is_quoted else self.text[start : self.at].replace("_", " "), start

    def _letters(self) -> str:
        """The rest of the line, with one letter for each site."""
        parts = []
        while letters := _LETTERS.match(self.text, self.at, self.end):
            parts += letters[0].split()
            self.at = letters.end()
            if self.at == self.end or self.text[self.at] != "[":
                break
            self.at = self.tokens.comment_end_at(self.at)
        text = "".join(parts)
        return _SET.sub(self._one_of, text) if "(" in text or "{" in text else text

    def _one_of(self, match: re.Match[str]) -> str:
        letters = match[1].replace(",", "")
        if len(letters) == 1:
            return letters
        bases = frozenset(letters.upper().replace("U", "T"))
        return _AMBIGUOUS.get(bases, "?") if self.is_dna else "?"
