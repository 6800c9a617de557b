"""Reading the board: words, variables and the names of code. Nothing here writes."""

import contextlib
import os
from collections.abc import Iterator
from dataclasses import dataclass

import gdb

WORD = 4


def unsigned(value: gdb.Value) -> int:
    return int(value) & 0xFFFFFFFF


def read(address: int, length: int) -> bytes:
    return bytes(gdb.selected_inferior().read_memory(address, length))


@contextlib.contextmanager
def kernel_memory() -> Iterator[None]:
    """In user mode gdb sees what the program may see. Kernel addresses are physical."""
    running = gdb.selected_inferior().pid != 0
    if not running or int(gdb.newest_frame().read_register("cpsr")) & 0x1F != 0x10:
        yield
        return
    gdb.execute("maint packet Qqemu.PhyMemMode:1", to_string=True)
    try:
        yield
    finally:
        gdb.execute("maint packet Qqemu.PhyMemMode:0", to_string=True)


def word_at(address: int) -> int | None:
    """None if nothing is mapped there."""
    try:
        return int.from_bytes(read(address, WORD), "little")
    except (gdb.MemoryError, OverflowError):  # the second for an address below 0
        return None


def variable(name: str) -> gdb.Value:
    """One of the kernel's globals, even where a local variable hides it."""
    symbol = gdb.lookup_global_symbol(name)
    if symbol is None:
        raise gdb.GdbError(f"this kernel has no debug information for {name}")
    return symbol.value()


def address_of(name: str) -> int:
    """For functions and the linker's labels."""
    symbol = gdb.lookup_global_symbol(name)
    value = symbol.value().address if symbol else gdb.parse_and_eval(f"&{name}")
    return unsigned(value)


def elements(name: str) -> Iterator[tuple[gdb.Value, bytes]]:
    """Each element of a global array, with its bytes, all fetched at once."""
    array = variable(name)
    kind = array.type.target()
    data = read(unsigned(array.address), array.type.sizeof)
    for start in range(0, len(data), kind.sizeof):
        raw = data[start : start + kind.sizeof]
        yield gdb.Value(raw, kind), raw


def offsets(kind: gdb.Type) -> dict[str, int]:
    return {field.name: field.bitpos // 8 for field in kind.fields()}


def printable(raw: bytes) -> str:
    """A C string, made safe for a terminal."""
    text = raw.partition(b"\0")[0].decode(errors="replace")
    return "".join(c if c.isprintable() else "?" for c in text)


@dataclass(frozen=True)
class Function:
    name: str
    start: int
    parameters: tuple[gdb.Symbol, ...]


def function_at(pc: int) -> Function | None:
    """The function whose code holds pc. Inlined functions do not count."""
    try:
        block = gdb.block_for_pc(pc)
    except RuntimeError:
        return None
    found = None
    while block is not None:
        if block.function is not None:
            parameters = tuple(symbol for symbol in block if symbol.is_argument)
            found = Function(block.function.name, block.start, parameters)
        block = block.superblock
    return found


def follows_call(address: int) -> bool:
    before = word_at(address - WORD) if address >= WORD else None
    return before is not None and (
        before & 0x0F000000 == 0x0B000000  # bl
        or before & 0x0FFFFFF0 == 0x012FFF30  # blx
    )


def is_code(address: int) -> bool:
    in_image = address_of("image_start") <= address < address_of("image_code_end")
    return address % WORD == 0 and (in_image or function_at(address) is not None)


def source_line(pc: int) -> str:
    """`file.c:14`, or nothing if that is not known."""
    place = gdb.find_pc_line(pc)
    if place.symtab is None:
        return ""
    return f"{os.path.normpath(place.symtab.filename)}:{place.line}"


def code_label(address: int) -> str:
    """`name (file.c:14)` or `name+8 (file.c:15)`."""
    function = function_at(address)
    if function is None:
        return "no known function"
    offset = address - function.start
    if offset == 0:
        return f"{function.name} ({source_line(address)})"
    call = address - WORD if follows_call(address) else address
    return f"{function.name}+{offset} ({source_line(call)})"
