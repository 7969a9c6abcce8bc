"""Puts an object file into memory, ready to run.

x86-64 ELF is loaded here, since importing LLVM to do it would double the time of a cached run.
Anything else goes to LLVM.
"""

from __future__ import annotations

import ctypes
import mmap
import re
import struct
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple, Protocol

from ..errors import InternalError, LimitError

Resolve = Callable[[str], int]

_ELF64, _X86_64 = b"\x7fELF\x02\x01", b"\x3e\x00"
_SYMBOLS, _RELOCATIONS, _ZEROS = 2, 4, 8
_WRITABLE, _ALLOCATED = 1, 2
_ABSOLUTE, _RELATIVE, _CALL, _RELATIVE_64 = 1, 2, 4, 24
_THROUGH_TABLE = (9, 41, 42)
_JUMP = b"\xff\x25\x02\x00\x00\x00\xcc\xcc"
"""Jumps to the address in the eight bytes that follow it."""
_STUB = len(_JUMP) + 8


class Code(Protocol):
    """The code lives as long as this does."""

    def address(self, name: str) -> int: ...


def load_object(content: bytes, resolve: Resolve) -> Code:
    """`resolve` gives the address of each symbol that the file leaves undefined."""
    if content.startswith(_ELF64) and content[18:20] == _X86_64:
        return _Elf(content, resolve)
    return LlvmLoaded(content, resolve)


class _Section(NamedTuple):
    name: int
    kind: int
    flags: int
    address: int
    offset: int
    size: int
    link: int
    info: int
    alignment: int
    entry_size: int


class _Elf:
    def __init__(self, content: bytes, resolve: Resolve) -> None:
        (table,), (count,) = (
            struct.unpack_from("<Q", content, 40),
            struct.unpack_from("<H", content, 60),
        )
        rows = struct.iter_unpack("<IIQQQQIIQQ", content[table : table + 64 * count])
        sections = [_Section(*row) for row in rows]

        def body(section: _Section) -> bytes:
            return content[section.offset : section.offset + section.size]

        symbol_table = next(section for section in sections if section.kind == _SYMBOLS)
        symbols = list(struct.iter_unpack("<IBBHQQ", body(symbol_table)))
        # One stub per symbol, then code and constants, then on pages of its own what is written.
        starts, size, fixed = {}, _STUB * len(symbols), 0
        for writable in (0, _WRITABLE):
            for index, section in enumerate(sections):
                if section.flags & (_ALLOCATED | _WRITABLE) == _ALLOCATED | writable:
                    starts[index] = size + -size % max(section.alignment, 1)
                    size = starts[index] + section.size
            size += -size % mmap.PAGESIZE
            fixed = fixed or size
        self._memory = memory = mmap.mmap(-1, size, flags=mmap.MAP_PRIVATE)
        base = ctypes.addressof(ctypes.c_char.from_buffer(memory))
        for index, start in starts.items():
            if sections[index].kind != _ZEROS:
                memory[start : start + sections[index].size] = body(sections[index])

        names = body(sections[symbol_table.link])
        self._addresses: dict[str, int] = {}
        addresses: list[int] = []
        for index, (at, _, _, section, value, _) in enumerate(symbols):
            name = names[at : names.index(0, at)].decode()
            address = (
                base + starts.get(section, 0) + value if section or not name else resolve(name)
            )
            self._addresses[name] = address
            addresses.append(address)
            struct.pack_into("<8sQ", memory, _STUB * index, _JUMP, address)

        for section in sections:
            if section.kind == _RELOCATIONS and section.info in starts:
                for offset, kind, symbol, addend in struct.iter_unpack("<QIIq", body(section)):
                    at, target, stub = (
                        starts[section.info] + offset,
                        addresses[symbol],
                        _STUB * symbol,
                    )
                    if kind in (_ABSOLUTE, _RELATIVE_64):
                        origin = base + at if kind == _RELATIVE_64 else 0
                        struct.pack_into("<q", memory, at, target + addend - origin)
                        continue
                    if kind in _THROUGH_TABLE:
                        target = base + stub + len(_JUMP)
                    elif kind == _CALL and not symbols[symbol][3]:
                        target = base + stub
                    elif kind not in (_RELATIVE, _CALL):
                        raise InternalError(f"the model's code has a relocation of kind {kind}")
                    struct.pack_into("<i", memory, at, target + addend - base - at)

        protect = ctypes.CDLL(None).mprotect
        if protect(ctypes.c_void_p(base), ctypes.c_size_t(fixed), mmap.PROT_READ | mmap.PROT_EXEC):
            raise LimitError("this system does not let a process run code that it has compiled")

    def address(self, name: str) -> int:
        return self._addresses[name]


class LlvmLoaded:
    def __init__(self, content: bytes, resolve: Resolve) -> None:
        import llvmlite.binding as llvm

        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        # llvmlite cannot list what an object leaves undefined, but the names are in it as text.
        for name in {match.decode() for match in re.findall(rb"ppl_\w+", content)}:
            with suppress(InternalError):
                llvm.add_symbol(name, resolve(name))
        machine = llvm.Target.from_default_triple().create_target_machine()
        self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
        self._engine.add_object_file(llvm.ObjectFileRef.from_data(content))
        self._engine.finalize_object()

    def address(self, name: str) -> int:
        return self._engine.get_function_address(name)
