"""The machine formats of `ppl-run`. All but `nexus` write one sweep, a piece at a time."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ...base.errors import UsageError, escaped
from ...runtime.methods import Method
from ...runtime.program import Program
from ...runtime.values.samples import Samples
from ...runtime.values.schema import Named
from ...runtime.values.words import NUMBERS, STRING, leaves
from ..results.fields import column_names, field_names, split, table_parts
from ..results.marginals import fields_of
from ..results.outcome import Outcome
from ..results.selection import Names, forest_of
from ..results.trees.forest import Forest
from ..results.trees.newick import each_newick, nexus_file, rooting
from ..results.trees.shapes import require_tree
from . import checks, spelling
from .names import OF_SUMMARY_TREES, OF_TREES
from .notation import UNIT, Cppl, Json, numbers

if TYPE_CHECKING:
    from ..results.pool import Pool

Format = Callable[[Outcome, bool, bool], Iterator[bytes]]
"""Takes a sweep, whether to write its samples, and whether it is the first."""

_JSON, _CPPL = Json(), Cppl()
_MOST_ROWS, _PIECE_BYTES = 2048, 2**25
_MOST_MARKS = 8
_MOST_DRAWS = 10_000
_BREAKS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]|^ | $")
_ACTIVE = re.compile(r'[=+\-@"\uff1d\uff0b\uff0d\uff20]')


def json(outcome: Outcome, with_samples: bool, first: bool) -> Iterator[bytes]:
    head = b"{"
    if with_samples:
        samples, weights = outcome.samples, outcome.log_weights
        frame = _JSON.frame(samples.type)
        frame[-1] += b","

        def rows(part: slice) -> bytes:
            piece = samples.take(part)
            if piece.type in NUMBERS:
                return _json_numbers(piece.columns()[()])
            text = _float_rows(frame, piece) or _rows(
                frame, [spelling.cells(_JSON, field) for field in split(piece)], len(piece)
            )
            return text[:-1]

        yield b'{"samples":['
        yield from in_pieces(len(samples), rows, b",")
        yield b'],"weights":['
        yield from in_pieces(len(weights), lambda part: _json_numbers(weights[part]), b",")
        head = b"],"
    figures = _JSON.real(outcome.log_z), _JSON.real(outcome.seconds)
    yield head + b'"normConst":%s,"seconds":%s}\n' % figures


def csv(outcome: Outcome, with_samples: bool, first: bool) -> Iterator[bytes]:
    lead = b"%d,%s," % (outcome.number + 1, repr(outcome.log_z).encode())
    if not with_samples:
        yield b"sweep,log_z,seconds\n" * first + lead + _JSON.real(outcome.seconds) + b"\n"
        return
    samples, own = outcome.samples, ("sweep", "log_z", "log_weight")
    parts = table_parts(samples, fewest=math.inf)
    names = column_names(parts, own)
    if first:
        plain = re.compile(r"[A-Za-z_][\w.]*", re.ASCII).fullmatch
        yield b",".join(n.encode() if plain(n) else _csv_text(n) for n in (*own, *names)) + b"\n"
    if outcome.died:
        # Its Z of 0 belongs in the mean over sweeps, so it must not vanish from the table.
        yield lead + b"-inf" + b"," * len(names) + b"\n"
    frame = [lead, *[b","] * len(names), b"\n"]

    def rows(part: slice) -> bytes:
        weights, piece = outcome.log_weights[part], samples.take(part)
        cells = (_csv_cells(piece.element(column)) for column in parts)
        return _float_rows(frame, piece, weights) or _rows(
            frame, [_csv_numbers(weights), *cells], len(piece)
        )

    yield from in_pieces(len(samples), rows)


def cppl(outcome: Outcome, with_samples: bool, first: bool) -> Iterator[bytes]:
    yield _CPPL.real(outcome.log_z) + b"\n"
    samples = outcome.samples
    frame = [*_CPPL.frame(samples.type), b"\n"]
    frame[-2] += b" "

    def rows(part: slice) -> bytes:
        piece = samples.take(part)
        if piece.type == STRING:  # as in Miking, which lets a model lay out its own lines
            cells = [[text.encode() for text in piece.values()]]
        else:
            cells = [spelling.cells(_CPPL, field) for field in split(piece)]
        return _rows(frame, [*cells, _CPPL.scalars(outcome.log_weights[part])], len(piece))

    if with_samples:
        yield from in_pieces(len(samples), rows)


def newick(
    outcome: Outcome, with_samples: bool, first: bool, var_names: Names = None
) -> Iterator[bytes]:
    """A tree on each line. A particle's has its weight within the sweep, and the sweep's log Z."""
    if not len(outcome.samples):
        return
    forest = forest_of(outcome.samples, var_names, or_first=True)
    texts, mark = each_newick(forest), rooting(not forest.is_unrooted)
    for text, weight in zip(texts, np.exp(outcome.log_weights).tolist(), strict=True):
        about = "" if outcome.chain else f"[&W {weight!r}] [&logZ={outcome.log_z!r}] "
        yield f"{mark} {about}{text}\n".encode()


def nexus(result: Pool, forest: Forest, draws: int | None) -> Iterator[bytes]:
    """The programs that read this count each tree once. States are numbered as in Tracer's log."""
    if result._chains:
        titles = (f"STATE_{k * result._chains[0].thin}" for k in range(len(forest.roots)))
    else:
        draws = draws or min(result.particles * len(result._outcomes), _MOST_DRAWS)
        forest = forest.take(result._resampled(draws))
        titles = (f"STATE_{k}" for k in range(draws))
    are_alike = len(np.unique(forest.table.keys[forest.roots])) == 1
    return nexus_file(forest.nodes, forest.roots, titles, not forest.is_unrooted, None, are_alike)


def track(result: Pool) -> Iterator[bytes]:
    """CSV, with a row for each step and each number that is tracked."""
    yield ",".join(("step", "name", "log_z", *checks.TRACK_COLUMNS)).encode() + b"\n"
    for step, name, figures in checks.track_rows(result.track):
        yield b",".join((b"%d" % step, _csv_text(name), *_csv_numbers(figures))) + b"\n"


class Tracer:
    """A log that Tracer opens. Several chains follow each other, as LogCombiner joins them."""

    def __init__(self) -> None:
        self.state = 0
        self.names: list[str] | None = None

    def __call__(self, outcome: Outcome, with_samples: bool, first: bool) -> Iterator[bytes]:
        chain = outcome.chain
        if chain is None or not (count := len(chain.log_likelihood)):
            return
        samples = outcome.samples
        fields = fields_of(samples) if with_samples and len(samples) else []
        fields = [field for field in fields if not field.is_text]
        found: dict[str, np.ndarray] = {}
        lengths: set[str] = set()
        for field in fields:
            names = field.names(elements := np.arange(field.part.size))
            found.update(zip(names, field.block(elements).T, strict=True))
            lengths.update(names if field.is_length else ())
        if self.names is None:
            self.names = list(found)
            yield "\t".join(_tracer_header(self.names, lengths)).encode() + b"\n"
        missing, start = np.broadcast_to(np.nan, count), self.state
        values = [found.get(name, missing) for name in self.names]
        self.state += chain.thin * count
        frame = [b"", b"\t", b"\t", b"\t", *[b"\t"] * len(values), b"\n"]
        frame[4] = b"\t%d" % (outcome.number + 1) + frame[4]

        def rows(part: slice) -> bytes:
            likelihood, prior = chain.log_likelihood[part], chain.log_prior[part]
            states = start + chain.thin * np.arange(*part.indices(count))
            columns = states, likelihood + prior, likelihood, prior, *(x[part] for x in values)
            text = _rows(frame, list(map(_csv_numbers, columns)), len(states))
            if all(np.isfinite(column).all() for column in columns):
                return text
            return text.replace(b"nan", b"NaN").replace(b"inf", b"Infinity")

        yield from in_pieces(count, rows)


def _tracer_header(names: list[str], lengths: set[str]) -> list[str]:
    """A name stays as it is, unless it would break the line or start a quotation or a formula."""
    own, texts = ("state", "posterior", "likelihood", "prior", "chain"), dict[str, str]()
    for name in names:
        text = name.replace("length ", "length_", 1) if name in lengths else name
        text = _BREAKS.sub(lambda found: escaped(found[0]).replace(" ", r"\x20"), text)
        texts[name] = f"value.{text}" if _ACTIVE.match(text) or not text else text
    order = sorted(names, key=lambda name: texts[name] != name or name in own)
    texts = dict(zip(order, field_names(((texts[name],) for name in order), own), strict=True))
    return [*own, *map(texts.__getitem__, names)]


FORMATS: dict[str, Format] = {"json": json, "csv": csv, "cppl": cppl, "newick": newick}


def require_format(name: str, program: Program, method: Method, with_samples: bool) -> None:
    """Raises `UsageError` if a run cannot be written so."""
    if name == "tracer" and not method.is_chain:
        raise UsageError(f"the format tracer is for Markov chains, and {method.name} makes none")
    if name in OF_TREES:
        if not with_samples:
            raise UsageError(f"the format {name} has nothing but samples, so it needs them")
        require_tree(program.result, program.variants, with_names=name in OF_SUMMARY_TREES)


def new_format(name: str, var_names: Names) -> Format | None:
    """For one run. None for a format that needs all sweeps at once."""
    if name == "newick":
        return partial(newick, var_names=var_names)
    return Tracer() if name == "tracer" else FORMATS.get(name)


def in_pieces(count: int, rows: Callable[[slice], bytes], between: bytes = b"") -> Iterator[bytes]:
    """The text of `count` rows. How many go in a piece follows their size, which may be huge."""
    start, size = 0, 128
    while start < count:
        text = rows(slice(start, start + size))
        yield between + text if start else text
        start += size
        size = max(1, min(_MOST_ROWS, size * _PIECE_BYTES // (len(text) + 1)))


def _rows(frame: list[bytes], columns: list[list[bytes]], count: int) -> bytes:
    """Each row is `frame[0]`, a cell, `frame[1]`, a cell, and so on."""
    width = 2 * len(columns) + 1
    row = [b""] * width
    row[::2] = frame
    parts = row * count
    for at, cells in enumerate(columns):
        parts[2 * at + 1 :: width] = cells
    return b"".join(parts)


def _float_rows(frame: list[bytes], samples: Samples, *before: np.ndarray) -> bytes | None:
    """`_rows` of finite Floats with no Python object per cell; None for anything else.

    The numbers are written with commas between. Where the frame has something else, the comma
    becomes a control character, and each such mark is then replaced in one pass.
    """
    gaps = [*frame[1:-1], frame[-1] + frame[0]]
    marked = [(at, gap) for at, gap in enumerate(gaps) if gap != b","]
    if {leaf.type for leaf in leaves(samples.type)} != {"Float"} or len(marked) > _MOST_MARKS:
        return None
    table = np.column_stack([*before, *samples.rows.view(np.float64)])
    if not np.isfinite(table).all():
        return None
    text = bytearray(numbers(table.ravel()))
    characters = np.frombuffer(text, np.uint8)
    commas = np.flatnonzero(characters == ord(","))
    for mark, (at, _) in enumerate(marked):
        characters[commas[at :: len(gaps)]] = mark
    for mark, (_, gap) in enumerate(marked):
        text = text.replace(bytes([mark]), gap)
    return b"".join((frame[0], text, frame[-1]))


def _json_numbers(values: np.ndarray) -> bytes:
    return numbers(values) if np.isfinite(values).all() else b",".join(_JSON.scalars(values))


def _csv_numbers(values: np.ndarray) -> list[bytes]:
    cells = numbers(values).split(b",")
    for at in np.flatnonzero(~np.isfinite(values)).tolist():
        cells[at] = str(values[at]).encode()
    return cells


def _csv_cells(field: Samples) -> list[bytes]:
    of = field.type
    if of in NUMBERS:
        return _csv_numbers(field.columns()[()])
    if of in ("Char", STRING):
        return list(map(_csv_text, field.values()))
    if isinstance(of, Named) and all(case == UNIT for case in field.variants[of.name].values()):
        return [_csv_text(value.constructor) for value in field.values()]
    return [b'"%s"' % cell.replace(b'"', b'""') for cell in spelling.cells(_JSON, field)]


def _csv_text(text: str) -> bytes:
    """A spreadsheet would take some text for a formula, a number or a date: `'` marks it."""
    if re.match(r"[\s\d=+\-@.'\uff1d\uff0b\uff0d\uff20]|(true|false)$", text, re.IGNORECASE):
        text = f"'{text}"
    return b'"%s"' % text.replace('"', '""').encode()
