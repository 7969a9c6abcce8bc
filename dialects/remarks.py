"""What the compiler has to tell the user. Remarks travel with the module, through every level."""

from __future__ import annotations

from xdsl.dialects.builtin import ArrayAttr, ModuleOp, StringAttr
from xdsl.ir import Attribute

from ..base.errors import Location
from . import grad, probe
from .traversal import to_location

REMARKS = "ppl.remarks"


def remark(module: ModuleOp, kind: str, text: str, place: Attribute) -> None:
    """`runtime.program.Remark` lists the kinds. The same remark is kept once."""
    row = ArrayAttr([StringAttr(kind), StringAttr(text), place])
    if row not in (rows := _rows(module)):
        module.attributes[REMARKS] = ArrayAttr([*rows, row])


def remarks_of(module: ModuleOp) -> list[tuple[str, str, Location | None]]:
    return _texts(module, REMARKS)


def _texts(module: ModuleOp, table: str) -> list[tuple[str, str, Location | None]]:
    found: list[tuple[str, str, Location | None]] = []
    for row in _rows(module, table):
        match row:
            case ArrayAttr(data=(StringAttr(data=kind), StringAttr(data=text), place)):
                found.append((kind, text, to_location(place)))
    return found


def draws_of(module: ModuleOp) -> list[tuple[Location | None, str, str]]:
    """Each one's place and name, and why it has no gradient."""
    return [(place, name, lack) for name, lack, place in _texts(module, grad.DRAWS)]


def tracked_in(module: ModuleOp) -> tuple[str, ...]:
    return tuple(name.data for name in _rows(module, probe.TRACKED) if isinstance(name, StringAttr))


def _rows(module: ModuleOp, table: str = REMARKS) -> tuple[Attribute, ...]:
    rows = module.attributes.get(table)
    return rows.data if isinstance(rows, ArrayAttr) else ()
