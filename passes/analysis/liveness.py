"""Which values are still to be used after each op.

One walk backwards is enough, as a function or a `pcfg.block` has no jump back: what a loop hands to
its next trip is an operand.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable

from xdsl.ir import Block, Operation, SSAValue

from ...dialects.traversal import arms

Live = dict[SSAValue, None]
"""A set whose order is the same in every run. Ops in a row share one, so it must not be changed."""

Uses = Callable[[Operation], Iterable[SSAValue]]


def live_after(body: Block, uses: Uses, throughout: Uses = lambda op: ()) -> dict[Operation, Live]:
    """`uses` gives the values of interest that an op reads, not counting its regions.

    Regions are taken for arms, of which one runs once. If they can run again, `throughout` must
    give what they then need.
    """
    after: dict[Operation, Live] = {}

    def before(block: Block, live: Live) -> Live:
        for op in reversed(block.ops):
            after[op] = live
            live = _without(live, op.results)
            if op.regions:
                live = _with(live, throughout(op))
                live = _with(live, [value for arm in arms(op) for value in before(arm, live)])
            live = _with(live, uses(op))
        return _without(live, block.args)

    before(body, {})
    return after


def _with(live: Live, values: Iterable[SSAValue]) -> Live:
    new = dict.fromkeys(value for value in values if value not in live)
    return live | new if new else live


def _without(live: Live, values: Iterable[SSAValue]) -> Live:
    if dead := [value for value in values if value in live]:
        live = dict(live)
        for value in dead:
            del live[value]
    return live
