# SPDX-License-Identifier: GPL-2.0
"""Turn a guest's addresses into functions, and raidlane's into source lines too."""

import bisect
import subprocess
from pathlib import Path
from typing import Iterable, NamedTuple


class Symbol(NamedTuple):
    address: int
    name: str
    module: str  # empty for the kernel itself


def parse(listing: str, base: int = 0, module: str = "") -> list[Symbol]:
    """Read the functions from the output of nm, or from /proc/kallsyms."""
    rows = (line.split() for line in listing.splitlines())
    return [Symbol(base + int(row[0], 16), row[2], module) for row in rows
            if len(row) == 3 and row[1] in "tTW" and not row[2].startswith("__pfx_")]


def module_symbols(path: Path, base: int) -> list[Symbol]:
    """The functions in .text; those in other sections have addresses of their own."""
    table = subprocess.check_output(["objdump", "--syms", "--section=.text", path], text=True)
    rows = (line.split() for line in table.splitlines() if " .text\t" in line)
    return [Symbol(base + int(row[0], 16), row[-1], path.stem.replace("-", "_")) for row in rows
            if not row[-1].startswith(("__pfx_", "."))]


class Symbols:
    def __init__(self, symbols: Iterable[Symbol], raidlane: Path | None = None, base: int = 0):
        self.symbols = sorted(symbols)
        self.addresses = [symbol.address for symbol in self.symbols]
        self.raidlane, self.base = raidlane, base
        self.sources: dict[int, str] = {}

    def find(self, address: int) -> Symbol:
        index = bisect.bisect(self.addresses, address)
        return self.symbols[index - 1] if index else Symbol(0, "", "")

    def extents(self, names: Iterable[str]) -> list[tuple[int, int]]:
        return [(symbol.address, after.address)
                for symbol, after in zip(self.symbols, self.symbols[1:]) if symbol.name in names]

    def look_up_sources(self, addresses: Iterable[int]) -> None:
        """One run of addr2line serves all addresses, because it is slow to start."""
        ours = [address for address in set(addresses) if self.find(address).module == "raidlane"]
        if not ours or not self.raidlane:
            return
        answer = subprocess.check_output(
            ["addr2line", "--addresses", "--inlines", "--section=.text", "-e", self.raidlane],
            input="".join(f"{address - self.base:#x}\n" for address in ours), text=True)
        for address, lines in zip(ours, ("\n" + answer).split("\n0x")[1:]):
            self.sources[address] = ",".join(Path(word).name for word in lines.split()
                                             if "md/raidlane/" in word)

    def describe(self, address: int) -> str:
        name, source = self.find(address).name, self.sources.get(address)
        return f"{name}({source})" if source else name
