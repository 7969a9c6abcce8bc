"""DendroPy's tokens of Newick and NEXUS, each with its place, and ways to pass over text unread."""

from __future__ import annotations

import io
import re

from dendropy.dataio.nexusprocessing import NexusTokenizer

from ....errors import DataError
from ..messages import Document, quote

WORD, END = "word", "end"

_BRACKET = re.compile(r"[\[\]]")
# Only at the start of a word does a quote open a name.
_LANDMARK = re.compile(r"[;\[]|(?<![^\s\](){},:=])'(?:[^']++|'')*+'")


class Tokens(NexusTokenizer):
    """The current token's `kind` is `WORD`, `END` or a punctuation mark."""

    def __init__(self, document: Document, start: int = 0, limit: int | None = None) -> None:
        super().__init__(io.StringIO(), preserve_unquoted_underscores=True)
        self.uncaptured_delimiters = {*self.uncaptured_delimiters, *"\v\f\xa0\ufeff"}
        self.document, self.text = document, document.text
        self.limit = len(self.text) if limit is None else limit
        self.kind = self.word = ""
        self.offset = self.at = start
        self.comments: list[tuple[int, int]] = []
        """Where each comment that was passed starts and ends."""
        self.seek(start)

    def _get_next_char(self) -> str:
        # With a line end after the text, its last word is complete before the stream runs out.
        at = self.at
        self._cur_char = self.text[at] if at < self.limit else "\n" if at == self.limit else ""
        self.at += 1
        return self._cur_char

    def _skip_to_significant_char(self) -> None:
        # The base class recurses over a run of comments, and misses a quote that follows one.
        super()._skip_to_significant_char()
        while self._cur_char == "[":
            self._handle_comment()
            super()._skip_to_significant_char()
        self.offset = self.at - 1

    def _handle_comment(self) -> None:
        start = self.at - 1
        self.at = self.comment_end_at(start)
        self.comments.append((start, self.at))
        self._get_next_char()

    def comment_end_at(self, start: int) -> int:
        depth = 0
        for bracket in _BRACKET.finditer(self.text, start, self.limit):
            depth += 1 if bracket[0] == "[" else -1
            if depth == 0:
                return bracket.end()
        raise self.document.error("this comment has no closing `]`", start)

    def seek(self, offset: int) -> None:
        """Makes the first token from `offset` on the current one."""
        self.at, self._cur_char = offset, None
        self.comments.clear()
        self.advance()

    def semicolon(self) -> int:
        """Where the command or tree that holds the current token ends, found without tokens."""
        text, at = self.text, self.offset
        end = text.find(";", at, self.limit)
        part = text[at : self.limit if end < 0 else end]
        if "'" not in part and ("[" not in part or part.count("[") == part.count("]")):
            return at + len(part)
        while mark := _LANDMARK.search(text, at, self.limit):
            if mark[0] == ";":
                return mark.start()
            at = self.comment_end_at(mark.start()) if mark[0] == "[" else mark.end()
        return self.limit

    def advance(self) -> None:
        try:
            token = self.next_token()
        except self.UnterminatedQuoteError:
            raise self.document.error("this name has no closing `'`", self.offset) from None
        self.word = token or ""
        if token is None:
            self.kind, self.offset = END, self.document.end(self.limit)
        else:
            is_mark = token in self.captured_delimiters and not self.is_token_quoted
            self.kind = token if is_mark else WORD

    def accept(self, kind: str) -> bool:
        found = self.kind == kind
        if found:
            self.advance()
        return found

    def is_keyword(self, *keywords: str) -> bool:
        return self.kind == WORD and self.word.upper() in keywords

    def spelling(self, what: str = "a name") -> str:
        """The current name. Outside quotes, both formats write a space as an underscore."""
        if self.kind != WORD:
            raise self.expected(what)
        return self.word if self.is_token_quoted else self.word.replace("_", " ")

    def name(self, what: str = "a name") -> str:
        """Takes a name."""
        name = self.spelling(what)
        self.advance()
        return name

    def expected(self, what: str, hint: str = "") -> DataError:
        found = "the end of the text" if self.kind == END else quote(self.word)
        return self.document.error(f"expected {what}, found {found}{hint}", self.offset)
