# SPDX-License-Identifier: GPL-2.0
"""Say where in the code one sample's figures come from."""

from collections import Counter, defaultdict
from typing import Callable, Iterable, Iterator

from .sample import Line, Place, Sample

LINES, PLACES, FUNCTIONS = 12, 40, 60


def describe(sample: Sample, place: Place) -> str:
    chain = dict.fromkeys(filter(None, (place.pc, place.caller, place.entry, place.via)))
    return " < ".join(dict.fromkeys(map(sample.symbols.describe, chain)))


def ranking(sample: Sample, title: str, counts: Iterable[tuple[str, int]],
            length: int) -> Iterator[str]:
    totals = Counter[str]()
    for name, count in counts:
        totals[name] += count
    if totals.total():
        yield f"\n{title}, of {totals.total() / sample.ios:.1f}:"
        for name, count in (+totals).most_common(length):
            yield f"{count / sample.ios:10.2f}  {name}"


def hottest(sample: Sample, title: str, heat: Callable[[Line], float]) -> Iterator[str]:
    """Of the lines that the same code takes over most, the hottest stands for all."""
    kinds = defaultdict(list)
    for line in sorted(filter(heat, sample.lines), key=heat, reverse=True):
        kinds[line.takers.most_common(1)[0][0]].append(line)
    if kinds:
        yield f"\n{title}:\n handovers transfers alike  address  taken over by"
    for alike in list(kinds.values())[:LINES]:
        line = alike[0]
        takers = dict.fromkeys(describe(sample, place) for place, _ in line.takers.most_common(3))
        yield (f"{heat(line) / sample.ios:10.3f}{line.transfers / sample.ios:10.3f}{len(alike):6}"
               f"{line.index * 64:9x}  " + f"\n{'':37}".join(takers))


def details(sample: Sample) -> Iterator[str]:
    sample.symbols.look_up_sources(address for site in sample.sites for address in site.place)
    functions = sample.instructions.items()

    yield (f"The figures are for each of {sample.ios} I/Os, of which a CPU submitted "
           f"{min(sample.ios_by_cpu)} to {max(sample.ios_by_cpu)}.")
    yield "'a < b' is code in a, which b led to.  'Alike' counts lines that the same code takes."
    yield from hottest(sample, "The hottest lines", lambda line: line.handovers)
    yield from hottest(sample, "The hottest lines of raidlane's own", sample.own_handovers)
    yield from ranking(sample, "Transfers by function",
                       ((sample.symbols.find(site.place.pc).name, site.transfers)
                        for site in sample.sites), PLACES // 2)
    for title, sites, count in (("Transfers", sample.sites, "transfers"),
                                ("Handovers", sample.sites, "handovers"),
                                ("Accesses to another node", sample.own_sites(), "remote")):
        yield from ranking(sample, f"{title} by place",
                           ((describe(sample, site.place), getattr(site, count))
                            for site in sites if getattr(site, count)), PLACES)
    yield from ranking(sample, "Instructions by module",
                       ((module, count) for (_, module), count in functions), PLACES)
    yield from ranking(sample, "Instructions by function",
                       ((f"{name} [{module}]", count) for (name, module), count in functions),
                       FUNCTIONS)
    if sample.counters:
        yield "\nraidlane's files, as they changed for each I/O, and at the end:"
    for name, (before, after) in sample.counters.items():
        yield f"{(after - before) / sample.ios:10.3f}{after:12}  {name}"
