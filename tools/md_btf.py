#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Print md's private declarations as a C header, from a kernel's BTF.

Headers packages lack md.h, and a module built with the md.h of another release
loads without complaint and corrupts memory. BTF describes the very binary that
we link with. It does not record alignment attributes, so the header asserts
every size and offset.
"""

import argparse
import re
import struct
import sys
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path
from typing import Iterator, NamedTuple

INCLUDES = ["badblocks", "blkdev", "build_bug", "kobject", "mempool", "mutex",
            "percpu-refcount", "seq_file", "timer", "wait", "workqueue"]
ENUMS = ["flag_bits", "mddev_flags", "mddev_sb_flags", "recovery_flags",
         "md_ro_state", "sync_action"]
# Enums without a name are found by one of their constants.
CONSTANTS = ["MD_RESYNC_ACTIVE"]
STRUCTS = ["md_rdev", "mddev", "md_personality", "md_thread", "md_sysfs_entry",
           "md_io_clone", "md_bitmap_stats", "bitmap_operations"]
# Those that only some kernels have, and that the others are made of.
OPTIONAL_ENUMS = ["md_submodule_type", "md_submodule_id"]
OPTIONAL_STRUCTS = ["md_submodule_head"]
# BTF drops __rcu, which sparse needs on mddev's threads and where they are passed.
RCU_POINTERS = re.compile(
    r"((?:\t|__md_wakeup_thread\(|md_unregister_thread\(.*)struct md_thread) ")

Kind = IntEnum("Kind", "VOID INT PTR ARRAY STRUCT UNION ENUM FWD TYPEDEF VOLATILE CONST "
               "RESTRICT FUNC FUNC_PROTO VAR DATASEC FLOAT DECL_TAG TYPE_TAG ENUM64", start=0)

# The 32-bit words that follow a type: so many once, and so many for each item.
FIXED_WORDS = {Kind.INT: 1, Kind.ARRAY: 3, Kind.VAR: 1, Kind.DECL_TAG: 1}
ITEM_WORDS = {Kind.STRUCT: 3, Kind.UNION: 3, Kind.ENUM: 2, Kind.FUNC_PROTO: 2,
              Kind.DATASEC: 3, Kind.ENUM64: 3}


class BtfError(Exception):
    """The input is not what we need."""


class Item(NamedTuple):
    """A member (type, offset), a parameter (type) or a constant (value)."""
    name: str
    values: tuple[int, ...]


@dataclass
class Type:
    kind: Kind
    name_offset: int = 0
    flag: bool = False
    ref: int = 0  # the size, or the id of the type referred to
    words: tuple[int, ...] = ()


class Btf:
    """A module's types, numbered on from those of vmlinux."""

    def __init__(self, vmlinux: Path, module: Path) -> None:
        self.types = [Type(Kind.VOID)]
        self.strings = b""
        self.load(vmlinux)
        first = len(self.types)
        self.load(module)
        self.own = self.types[first:]

    def load(self, path: Path) -> None:
        data = path.read_bytes()
        if data[:2] != struct.pack("H", 0xeb9f):
            raise BtfError(f"{path} is not BTF")
        header, types, types_size, strings, strings_size = struct.unpack_from("5I", data, 4)
        self.strings += data[header + strings:][:strings_size]
        words = struct.unpack_from(f"{types_size // 4}I", data, header + types)
        at = 0
        while at < len(words):
            name, info, ref = words[at:at + 3]
            kind = Kind(info >> 24 & 0x1f)
            end = at + 3 + FIXED_WORDS.get(kind, 0) + ITEM_WORDS.get(kind, 0) * (info & 0xffff)
            self.types.append(Type(kind, name, bool(info >> 31), ref, words[at + 3:end]))
            at = end

    def string(self, offset: int) -> str:
        return self.strings[offset:self.strings.index(0, offset)].decode()

    def name(self, type_: Type) -> str:
        return self.string(type_.name_offset)

    def items(self, type_: Type) -> list[Item]:
        step = ITEM_WORDS[type_.kind]
        return [Item(self.string(type_.words[at]), type_.words[at + 1:at + step])
                for at in range(0, len(type_.words), step)]

    def find_optional(self, kind: Kind, names: list[str]) -> list[Type]:
        found = {self.name(type_): type_ for type_ in self.own if type_.kind == kind}
        return [found[name] for name in names if name in found]

    def find(self, kind: Kind, name: str) -> Type:
        for type_ in self.find_optional(kind, [name]):
            return type_
        raise BtfError(f"md-mod has no {kind.name.lower()} {name}: this kernel is not supported")

    def find_constant(self, name: str) -> Type:
        for type_ in self.own:
            if type_.kind == Kind.ENUM and any(item.name == name for item in self.items(type_)):
                return type_
        raise BtfError(f"md-mod has no constant {name}: this kernel is not supported")


class Printer:
    """Spells types in C, and notes the tags that must be declared first."""

    def __init__(self, btf: Btf) -> None:
        self.btf = btf
        self.tags: set[str] = set()

    def look_up(self, type_id: int) -> Type:
        """A name for a function's type may be md's own, so see through it."""
        type_ = self.btf.types[type_id]
        if type_.kind == Kind.TYPEDEF and self.btf.types[type_.ref].kind == Kind.FUNC_PROTO:
            return self.btf.types[type_.ref]
        return type_

    def declare(self, type_id: int, inner: str) -> str:
        """Wrap the declarator `inner` in a type, from the inside out."""
        type_ = self.look_up(type_id)
        match type_.kind:
            case Kind.PTR:
                binds_tighter = self.look_up(type_.ref).kind in (Kind.ARRAY, Kind.FUNC_PROTO)
                return self.declare(type_.ref, f"(*{inner})" if binds_tighter else f"*{inner}")
            case Kind.ARRAY:
                return self.declare(type_.words[0], f"{inner}[{type_.words[2] or ''}]")
            case Kind.FUNC_PROTO:
                parameters = [self.declare(item.values[0], item.name) if item.values[0] else "..."
                              for item in self.btf.items(type_)]
                return self.declare(type_.ref, f"{inner}({', '.join(parameters) or 'void'})")
            case Kind.CONST | Kind.VOLATILE:
                return self.declare(type_.ref, f"{type_.kind.name.lower()} {inner}")
            case Kind.RESTRICT | Kind.TYPE_TAG:
                return self.declare(type_.ref, inner)
        return f"{self.specifier(type_)} {inner}".rstrip()

    def specifier(self, type_: Type) -> str:
        name = self.btf.name(type_)
        match type_.kind:
            case Kind.VOID:
                return "void"
            case Kind.STRUCT | Kind.UNION | Kind.ENUM if not name:
                return self.define(type_)
            case Kind.STRUCT | Kind.UNION | Kind.FWD:
                is_union = type_.flag if type_.kind == Kind.FWD else type_.kind == Kind.UNION
                name = f"{'union' if is_union else 'struct'} {name}"
                self.tags.add(name)
            case Kind.ENUM:
                return f"enum {name}"
        return name

    def define(self, type_: Type) -> str:
        lines = []
        for name, values in self.btf.items(type_):
            if type_.kind == Kind.ENUM:
                negative = type_.flag and values[0] >> 31
                lines.append(f"{name} = {values[0] - (negative << 32)},")
            else:
                bits = values[1] >> 24 if type_.flag else 0
                lines += f"{self.declare(values[0], name)}{f':{bits}' if bits else ''};".split("\n")
        head = f"{type_.kind.name.lower()} {self.btf.name(type_)}".rstrip()
        return head + " {\n" + "".join(f"\t{line}\n" for line in lines) + "}"

    def offsets(self, type_: Type, prefix: str = "", base: int = 0) -> Iterator[tuple[str, int]]:
        """Every member that offsetof() can name, with its offset in bytes."""
        for name, (type_id, bit_offset) in self.btf.items(type_):
            if type_.flag and bit_offset >> 24:
                continue
            offset = base + bit_offset // 8
            member = self.btf.types[type_id]
            if name:
                yield prefix + name, offset
            if member.kind in (Kind.STRUCT, Kind.UNION) and not self.btf.name(member):
                yield from self.offsets(member, f"{prefix}{name}." if name else prefix, offset)

    def assertions(self, type_: Type) -> str:
        tag = self.specifier(type_)
        return "\n".join([f"static_assert(sizeof({tag}) == {type_.ref});"] +
                         [f"static_assert(offsetof({tag}, {name}) == {offset});"
                          for name, offset in self.offsets(type_)])


def md_exports(symvers: Path) -> set[str]:
    rows = (line.split("\t") for line in symvers.read_text().splitlines())
    exports = {row[1] for row in rows if row[2].endswith("/md-mod")}
    if not exports:
        raise BtfError(f"{symvers} lists nothing from md-mod")
    return exports


def header(btf: Btf, exports: set[str]) -> str:
    printer = Printer(btf)
    enums = [btf.find(Kind.ENUM, name) for name in ENUMS]
    enums += [btf.find_constant(name) for name in CONSTANTS]
    enums += btf.find_optional(Kind.ENUM, OPTIONAL_ENUMS)
    structs = btf.find_optional(Kind.STRUCT, OPTIONAL_STRUCTS)
    structs += [btf.find(Kind.STRUCT, name) for name in STRUCTS]
    functions = {btf.name(type_): type_.ref for type_ in btf.own if type_.kind == Kind.FUNC}

    definitions = [printer.define(type_) + ";" for type_ in enums + structs]
    prototypes = [printer.declare(functions[name], name) + ";"
                  for name in sorted(exports & functions.keys())]
    return "\n\n".join([
        "/* Generated from the BTF of md-mod.ko by tools/md_btf.py. */\n"
        "#ifndef RL_MD_BTF_H\n#define RL_MD_BTF_H",
        "\n".join(f"#include <linux/{name}.h>" for name in INCLUDES),
        "\n".join(f"{tag};" for tag in sorted(printer.tags)),
        RCU_POINTERS.sub(r"\1 __rcu ", "\n\n".join([*definitions, "\n".join(prototypes)])),
        "#ifndef __CHECKER__",
        *map(printer.assertions, structs),
        "#endif\n\n#endif",
    ])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("vmlinux", type=Path, help="the .BTF section of vmlinux")
    parser.add_argument("module", type=Path, help="the .BTF section of md-mod.ko")
    parser.add_argument("symvers", type=Path, help="the kernel's Module.symvers")
    args = parser.parse_args()
    try:
        print(header(Btf(args.vmlinux, args.module), md_exports(args.symvers)))
    except (BtfError, OSError) as error:
        sys.exit(f"md_btf.py: {error}")
    except (struct.error, ValueError, IndexError) as error:
        sys.exit(f"md_btf.py: the BTF is damaged, or the two files do not match: {error}")


if __name__ == "__main__":
    main()
