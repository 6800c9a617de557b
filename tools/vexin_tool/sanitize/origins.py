"""Letting a probe know the origin of its address: the pointer a, in a[i].

An origin that is not at hand when the access is made is put in a *cell* beforehand. A
cell lies outside the stack, so it also says which frame it was last filled for.
"""

from collections.abc import Callable

from .assembly import FLAGS, FP, Instruction
from .flow import Flow, Value
from .tables import Site, Tables
from .variables import Variables

ALLOCATORS = ("getmem", "malloc", "calloc", "realloc", "getbuf")


class Origins:
    def __init__(
        self,
        flow: Flow,
        variables: Variables,
        tables: Tables,
        insert: Callable[[Instruction, list[str]], None],
    ) -> None:
        self._globals, self._tables, self._insert = variables.globals, tables, insert
        self._cells: dict[object, str] = {}
        self._stores = flow.slot_stores()
        self._by_line = {each.at: each for each in flow.code}

    def _has_cell(self, slot: object) -> bool:
        """Whether a local pointer may hold anything but its own origin."""
        stored = (value for _, value in self._stores.get(int(str(slot)), []))
        return any(
            value.kind in ("slot", "sum")
            or (value.kind in ("symbol", "loaded") and value[2:] != (0, False))
            for value in stored
        )

    def _is_exact(self, slot: object) -> bool:
        """Whether it surely began at an object's start, and not at another's end."""
        stores = self._stores.get(int(str(slot)), [])
        return bool(stores) and all(
            value[:2] == ("slot", slot)
            or value.kind in ("symbol", "constant")
            or (
                value.kind == "loaded"
                and value.source in ALLOCATORS
                and not value.delta
            )
            for _, value in stores
        )

    def _origin_in_lr(self, each: Instruction, value: Value, holder: int) -> list[str]:
        if value.kind == "symbol":
            is_known = value.source in self._globals
            return [f"ldr lr, ={value.source if is_known else 0}"]
        if value.kind == "slot" and not self._has_cell(value.source):
            return [f"ldr lr, ={value.source}", "ldr lr, [fp, lr]"]
        if value.kind in ("slot", "sum") and FLAGS not in each.live:
            cell = self._cell(value)
            return [
                f"ldr ip, ={cell}",
                "ldm ip, {ip, lr}",
                "cmp ip, fp",
                "movne lr, #0",
            ]
        if value.kind == "loaded":
            return [f"ldr lr, ={-value.delta}", f"add lr, r{holder}, lr"]
        return [f"mov lr, r{holder}"]

    def _cell(self, value: Value) -> str:
        """Where the origin is kept, with the frame that it belongs to."""
        if value[:2] in self._cells:
            return self._cells[value[:2]]
        cell = self._cells[value[:2]] = self._tables.add(0, 0, 0)
        keep = [f"ldr ip, ={cell}", "stm ip, {fp, lr}"]
        if value.kind == "slot":
            for each, stored in self._stores[int(str(value.source))]:
                if stored[:2] != value[:2] and each.access:
                    holder = each.access.data[0]
                    self._insert(each, self._origin_in_lr(each, stored, holder) + keep)
        elif isinstance(value.source, tuple):
            at, number, delta = value.source
            self._insert(
                self._by_line[at],
                [f"ldr lr, ={-delta}", f"add lr, r{number}, lr", *keep]
                if number < FP
                else ["mov lr, #0", *keep],
            )
        else:
            each = self._by_line[int(str(value.source))]
            both = sorted(
                each.reads
                - set(each.access.data if each.access and each.access.stores else ())
            )
            if len(both) == 2 and both[1] < FP:
                self._insert(each, [keep[0], f"stm ip, {{r{both[0]}, r{both[1]}, fp}}"])
        return cell

    def describe(self, site: Site, where: Value) -> None:
        if where.kind == "symbol":
            site.origin, site.operand = "ORIGIN_SYMBOL", str(where.source)
        elif where.kind == "loaded":
            site.origin, site.operand = "ORIGIN_BEHIND", str(where.delta)
        elif where.kind == "slot" and not self._has_cell(where.source):
            site.origin, site.operand = "ORIGIN_SLOT", str(where.source)
        elif where.kind in ("slot", "sum", "either"):
            site.origin = "ORIGIN_EITHER" if where.kind == "either" else "ORIGIN_CELL"
            site.operand = self._cell(where)
        if where.kind == "symbol" or (
            where.kind == "slot" and self._is_exact(where.source)
        ):
            site.flags.add("SITE_EXACT")
