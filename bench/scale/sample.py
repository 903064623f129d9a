# SPDX-License-Identifier: GPL-2.0
"""Read what lines.c has counted, and reduce it to figures for each I/O."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from .symbols import Symbols

ALL_LINES = 0

# The kernel's functions that work on data which their caller hands them.
HELPERS = re.compile(r"""_*(raw_(spin|read|write)_|mutex_|(down|up)(_read|_write|$)|rwsem_|osq_
    |(native_|pv_)?queued_|l?list_|rb_|xas?_|refcount_|atomic_|percpu_(ref|counter)_|sbitmap_
    |(queue|mod)_(delayed_)?work|insert_work|kthread_(queue|insert)_work
    |mempool_|(add|remove)_element
    |wake_up($|_common|_bit|_var)|prepare_to_wait|finish_wait|(add|remove)_wait_queue|complete
    |mem(cpy|set|move|cmp)|find_(first|next|last)_|bitmap_|bio_(init|reset|uninit|add_page))
    """, re.VERBOSE)
# The modules and functions that copy data and compute parity.
ARITHMETIC = re.compile(r"_*(mem(cpy|set|move|cmp)|copy_page|clear_page|crc32|crc_|chksum)")
PARITY_MODULES = re.compile(r"xor|raid6_pq|async_.*|.*crc32.*")

WAITS = ("lane_waits", "buffer_waits", "table_waits")
BATCHES = ("full_writes", "rmw_writes", "rcw_writes", "degraded_reads")

Figures = dict[str, float | None]


class Place(NamedTuple):
    """As in lines.c.  An address that does not apply is 0."""

    pc: int
    caller: int
    via: int
    entry: int


class Site(NamedTuple):
    place: Place
    handovers: int
    transfers: int
    local: int
    remote: int


@dataclass
class Line:
    index: int
    handovers: int
    transfers: int
    takers: Counter[Place] = field(default_factory=Counter)


class Sample:
    def __init__(self, text: str, counters: dict[str, tuple[int, int]], symbols: Symbols):
        rows = defaultdict(list)
        for kind, *numbers in map(str.split, text.splitlines()):
            rows[kind].append([int(number, 16) for number in numbers])

        self.symbols, self.counters = symbols, counters
        self.ios_by_cpu = [ios for ios, in rows["cpu"]]
        self.ios = sum(self.ios_by_cpu)
        self.instructions = Counter[tuple[str, str]]()
        for pc, count in rows["block"]:
            symbol = symbols.find(pc)
            self.instructions[symbol.name, symbol.module or "kernel"] += count

        lines = {index: Line(index, handovers, transfers)
                 for index, handovers, transfers in rows["line"]}
        self.lines = list(lines.values())
        self.sites = []
        for *place, line, handovers, transfers, local, remote in rows["site"]:
            if line == ALL_LINES:
                self.sites.append(Site(Place(*place), handovers, transfers, local, remote))
            else:
                lines[line].takers[Place(*place)] += handovers

    def in_raidlane(self, address: int) -> bool:
        return self.symbols.find(address).module == "raidlane"

    def only_through(self, functions: re.Pattern[str], place: Place) -> bool:
        """raidlane got to this place through no other functions than these."""
        chain = {place.pc, place.caller, place.entry} - {place.via, 0}
        return self.in_raidlane(place.via) and all(functions.match(self.symbols.find(pc).name)
                                                   for pc in chain)

    def is_own(self, place: Place) -> bool:
        return self.in_raidlane(place.pc) or self.only_through(HELPERS, place)

    def moves_data(self, place: Place) -> bool:
        return (self.only_through(ARITHMETIC, place)
                or bool(PARITY_MODULES.fullmatch(self.symbols.find(place.pc).module)))

    def own_handovers(self, line: Line) -> float:
        """The plugin does not say who took a line over its first few times."""
        own = sum(count for place, count in line.takers.items() if self.is_own(place))
        return line.handovers * own / line.takers.total()

    def own_sites(self) -> list[Site]:
        return [site for site in self.sites
                if self.is_own(site.place) or self.moves_data(site.place)]

    def change(self, counters: tuple[str, ...]) -> int:
        return sum(after - before for name, (before, after) in self.counters.items()
                   if name in counters)

    def figures(self) -> Figures:
        """A figure that does not apply to this sample is None."""
        ours = any(module == "raidlane" for _, module in self.instructions)
        batches = self.change(BATCHES)
        own = self.own_sites() if ours else []
        accesses = sum(site.local + site.remote for site in own)
        return {
            "instructions": self.instructions.total() / self.ios,
            "transfers": sum(site.transfers for site in self.sites) / self.ios,
            "handovers": sum(site.handovers for site in self.sites) / self.ios,
            "hottest_line": max((line.handovers for line in self.lines), default=0) / self.ios,
            "hottest_own_line":
                max(map(self.own_handovers, self.lines), default=0) / self.ios if ours else None,
            "waited_percent": 100 * self.change(WAITS) / batches if batches else None,
            "remote_percent":
                100 * sum(site.remote for site in own) / accesses if accesses else None,
        }
