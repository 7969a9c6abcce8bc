"""Keeps each aligned observation's log density and a replicate, or names one that is impossible.

An observation only adds what these need to a list. They are computed when the model has ended, so
a replicate is no part of a chain's trace, and an integrated variable stays so until then.

    scf.if %probe { score; sample }          %log = anf.construct "0"(%log, %y, %rate)
    anf.observe %y from "Poisson"(%rate)     anf.observe %y from "Poisson"(%rate)
    func.return %x                           %ys = func.call @replay(%log, %empty)
                                             func.return %x, %ys
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from functools import partial
from typing import NamedTuple

from xdsl.dialects import arith
from xdsl.dialects.builtin import ModuleOp, UnitAttr, f64, i1
from xdsl.ir import Attribute, Operation, SSAValue

from ...base.errors import UsageError
from ...dialects import anf, ppl, probe
from ...dialects.remarks import remark
from ...dialects.traits import STORE
from ...dialects.traversal import Symbols, clone, free_values, is_fixed, to_location
from ...dialects.types import UNIT, RecordType, SeqType, VariantType
from ...runtime.streams import DATUM
from ..analysis.effects import Effects
from ..analysis.names import SiteNames, Source, hint_of
from ..analysis.sites import Order
from ..cursor import Cursor, Names, Words, before, dissolve, update_signature
from ..functions import Functions, by_constructor
from .cells import Cell, Counter, Texts, end_of, function_of
from .probes import branch_of, first_in, own_ops, settle

_LEFT_OUT = (
    "only some runs make this observation, so --observations leaves it out; if a branch chooses "
    "its distribution, observe once, after the branch"
)
_NONE = (
    "--observations: the model has no `observe` that every run makes. A `weight` cannot be "
    "replicated, and those within `infer` are its own affair"
)


class _Site(NamedTuple):
    guard: probe.DatumOp
    group: str
    ops: list[Operation]
    """Those that wait until the end."""
    held: list[SSAValue]
    """What they need."""
    words: list[SSAValue]
    """Of the group's element."""


def _element(guard: probe.DatumOp) -> RecordType:
    fields: dict[str, Attribute] = {"density": f64}
    if first_in(branch_of(guard), probe.ShownOp).words:
        fields |= dict.fromkeys(("observed", "replicate"), guard.attributes[probe.TYPE])
    return RecordType.of(fields)


def _sites(module: ModuleOp, guards: list[probe.DatumOp]) -> Iterator[_Site]:
    names, fresh = SiteNames(module), Names()
    effects, groups = Effects(Symbols(module).functions), dict[object, str]()
    for guard in guards:
        branch, first = branch_of(guard), next(iter(guard.words), None)
        source = first and names.source(first)
        name = source.name if source else first and hint_of(first)
        if (key := (name or guard.location, _element(guard))) not in groups:
            groups[key] = fresh.fresh(name or "observed")
        words = [first_in(branch, probe.ScoredOp).score, *first_in(branch, probe.ShownOp).words]
        ops = [op for op in branch.true_region.block.ops if op.next_op is not None]
        ops = [op for op in ops if not isinstance(op, probe.ScoredOp | probe.ShownOp)]
        # A reference may hold something else by the end.
        ops = [] if effects.of(ops) & STORE else ops
        made = {result for op in ops for result in op.results}
        needed = dict.fromkeys([*free_values(ops), *(word for word in words if word not in made)])
        yield _Site(guard, groups[key], ops, list(needed), words)


def keep_observations(module: ModuleOp, orders: Mapping[Operation, Order]) -> None:
    guards: list[probe.DatumOp] = []
    for guard in own_ops(module, probe.DatumOp):
        if (order := orders[guard]) == Order.UNALIGNED:
            remark(module, "warning", _LEFT_OUT, guard.location)
        elif order != Order.UNREACHED:
            guards.append(guard)
    if not guards:
        raise UsageError(_NONE, next((to_location(op.location) for op in orders), None))
    sites = {str(k): site for k, site in enumerate(_sites(module, guards))}
    log = VariantType.of(Names(Symbols(module).data).fresh("Observations"))
    payloads: dict[str, Attribute] = {"none": UNIT}
    for name, site in sites.items():
        stored = (value.type for value in site.held if not is_fixed(value))
        payloads[name] = RecordType.tuple_of([log, *stored])
    module.body.block.add_op(ppl.DataOp(log.data_name.data, payloads))
    kept = RecordType.of({site.group: SeqType(_element(site.guard)) for site in sites.values()})

    cell, end = (
        Cell(module, log, lambda at: [at.value(anf.ConstructOp("none", (), log))]),
        end_of(module),
    )
    for name, site in sites.items():
        with before(first_in(branch_of(site.guard), probe.ShownOp)) as at:
            words = [*cell.read(at, site.guard), *(v for v in site.held if not is_fixed(v))]
            cell.write(at, site.guard, [at.value(anf.ConstructOp(name, words, log))])
    with before(end) as at:
        empty = [at.value(anf.ArrayOp(0, (), type)) for type in kept.types.data]
        lists = _Replay(module, sites, kept).call(at, [*cell.read(at, end), *empty])
    for site in sites.values():
        branch = branch_of(site.guard)
        marks = first_in(branch, probe.ShownOp), first_in(branch, probe.ScoredOp)
        for op in (*marks, *reversed(site.ops)):
            dissolve(op, op.results)
        settle(site.guard, True)
    main = function_of(end)
    own = anf.result_type(main, end.operand_types)
    main.attributes[anf.RESULT] = RecordType.tuple_of([own, kept])
    end.operands = [*end.operands, *lists]
    update_signature(main)
    module.attributes[probe.KEPT] = UnitAttr()


class _Replay:
    """Goes through the list from its latest entry, and so builds each group from its end."""

    def __init__(self, module: ModuleOp, sites: Mapping[str, _Site], kept: RecordType) -> None:
        self.functions, self.sites, self.kept = Functions(module), sites, kept

    def call(self, at: Cursor, arguments: Words) -> Words:
        return self.functions.call(at, self, "replay", arguments, self.kept.types.data, self._body)

    def _body(self, at: Cursor, words: Words) -> Words:
        arm = partial(self._entry, at, words[0], words[1:])
        return by_constructor(at, words[:1], list(self.sites), arm, lambda: words[1:])

    def _entry(self, at: Cursor, log: SSAValue, lists: Words, name: str) -> Words:
        site = self.sites[name]
        at.location, stored = site.guard.location, [v for v in site.held if not is_fixed(v)]
        earlier, *words = at.add(
            anf.UnpackOp(name, log, [log.type, *(v.type for v in stored)])
        ).words
        values: dict[SSAValue, SSAValue] = dict(zip(stored, words, strict=True))
        makers = dict.fromkeys(value.owner for value in site.held if is_fixed(value))
        for op in (*makers, *site.ops):
            assert isinstance(op, Operation)
            at.block.add_op(clone(op, values))
        longer, k = list(lists), list(self.kept.fields).index(site.group)
        element = [values[word] for word in site.words]
        [longer[k]] = at.make(anf.ConsOp, [*element, lists[k]], [lists[k].type])
        return self.call(at, [earlier, *longer])


def name_impossible(module: ModuleOp, line: int, column: int) -> None:
    """An observation at this place says where it is, whenever it rules a run out later than any."""
    places = {guard: to_location(guard.location) for guard in own_ops(module, probe.DatumOp)}
    if guards := [g for g, place in places.items() if place and place[1:] == (line, column)]:
        names = SiteNames(module)
        sources = [names.source(guard.words[0]) if guard.words else None for guard in guards]
        made = Counter(module)
        for guard, source in zip(guards, sources, strict=True):
            _tell(module, guard, source or Source(""), made)


def _tell(module: ModuleOp, guard: probe.DatumOp, source: Source, made: Counter) -> None:
    """A line each: the observations made here so far, the value, its rows, and its data's name."""
    rows = [Counter(module) for _ in source.gets]
    for row, get in zip(rows, source.gets, strict=True):
        with before(get) as at:
            row.write(at, get, [at.offset(get.index, 1)])
    arm = (branch := branch_of(guard)).true_region.block
    scored, shown = first_in(branch, probe.ScoredOp), first_in(branch, probe.ShownOp)
    ops = list(arm.ops)

    def tell() -> Words:
        at.block.add_ops(list(map(arm.detach_op, ops[ops.index(scored) + 1 : ops.index(shown)])))
        places = (part for row in rows for part in (*row.read(at, guard), " "))
        parts = count, "\n", *shown.words, "\n", *places, "\n", source.name
        return at.make(anf.EmitOp, [at.constant(DATUM), Texts(module).join(at, parts)], ())

    with before(shown) as at:
        count = at.offset(made.count(at, guard), 1)
        is_zero = at.value(arith.CmpfOp(scored.score, at.constant(-math.inf, f64), "oeq"))
        furthest = partial(at.make, probe.FurthestOp, [count], [i1])
        [is_news] = at.branch(is_zero, furthest, lambda: [is_zero])
        at.branch(is_news, tell, tuple)
    dissolve(shown, ())
    dissolve(scored, ())
    settle(guard, True)
