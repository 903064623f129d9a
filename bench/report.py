#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Print the benchmark's samples as Markdown tables of medians and spreads."""

import argparse
import itertools
import json
import math
import operator
import statistics
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable, Iterator

from suites import BOUND, FUSION, RAIDLANE, STOCK, SUITES, TUNED, Goal

# Each metric's title, and how to pick the better value.
METRICS: dict[str, tuple[str, Callable[[list[float]], float]]] = {
    "iops": ("I/Os a second", max),
    "mib_per_s": ("MiB a second", max),
    "cpu_us_per_io": ("CPU microseconds an I/O", min),
    "p50_us": ("median latency in microseconds", min),
    "p99_us": ("p99 in microseconds", min),
    "p9999_us": ("p99.99 in microseconds", min),
    "delayed_percent": ("percentage of reads that take over 20 ms", min),
    "writes_delayed_percent": ("percentage of writes that take over 20 ms", min),
    "written_per_byte": ("bytes written to members for each byte written", min),
    "member_requests_per_io": ("requests to members for each I/O", min),
    "live_mib": ("MiB that are newest in the area", max),
    "read_per_100_written": ("bytes read from members per 100 written", min),
    "wire_per_byte": ("bytes on the wire for each byte of I/O", min),
    "member_reads_per_io": ("reads from members for each I/O", min),
    "member_writes_per_io": ("writes to members for each I/O", min),
    "member_flushes_per_io": ("flushes of members for each I/O", min),
    "dispatches_per_io": ("batches handed to a member's queue for each I/O", min),
    "tcp_segments_per_io": ("TCP segments for each I/O", min),
    "interrupts_per_io": ("interrupts for each I/O", min),
    "ipis_per_io": ("interrupts from another CPU for each I/O", min),
    "wakeups_per_io": ("wake-ups for each I/O", min),
    "context_switches_per_io": ("context switches for each I/O", min),
    "memory_mib": ("MiB", min),
}
RELATIONS = {"at least": operator.ge, "at most": operator.le, "under": operator.lt}
AREA_COUNTERS = ("replicated", "redirected", "absorbed", "sent_home", "bypassed", "superseded")

Row = dict[str, list[float]]  # each target's samples


@dataclass
class Table:
    suite: str
    metric: str
    rows: dict[tuple[str, str, str], Row]  # by members, array and workload

    @property
    def title(self) -> str:
        unit, better = METRICS[self.metric]
        return f"{SUITES[self.suite].title}: {unit}" + (", lower is better" * (better is min))

    @property
    def targets(self) -> list[str]:
        return [target.name for target in SUITES[self.suite].targets
                if any(target.name in row for row in self.rows.values())]

    @property
    def against_stock(self) -> bool:
        return any(target.name == STOCK[0].name for target in SUITES[self.suite].targets)

    def baseline(self, row: Row) -> float | None:
        """The better raid456, or raidlane itself in a suite without raid456."""
        medians = [statistics.median(row[target.name]) for target
                   in (STOCK if self.against_stock else (RAIDLANE,)) if target.name in row]
        return (METRICS[self.metric][1](medians) or None) if medians else None


def tables(results: dict[str, Any]) -> Iterator[Table]:
    for name, suite in SUITES.items():
        for metric in suite.metrics:
            table = Table(name, metric, {})
            for sample in results["samples"]:
                if sample["suite"] == name and metric in sample["metrics"]:
                    key = sample["members"], sample["array"], sample["workload"]
                    row = table.rows.setdefault(key, {})
                    row.setdefault(sample["target"], []).append(sample["metrics"][metric])
            if table.rows:
                yield table


def spread(samples: list[float]) -> float:
    """Half the range, less as many extremes as leave the true median in it with 95% confidence.

    The whole range would only grow with more rounds.  Below nine, no sample can be left out.
    """
    count, dropped = len(samples), 0
    while 2 * sum(math.comb(count, below) for below in range(dropped + 2)) / 2**count <= 0.05:
        dropped += 1
    ordered = sorted(samples)
    return (ordered[-1 - dropped] - ordered[dropped]) / 2


def summary(samples: list[float]) -> str:
    if not samples:
        return "-"
    median = statistics.median(samples)
    text = f"{median:,.0f}" if median >= 100 else f"{median:.3g}"
    if len(samples) > 1 and median:
        text += f" ±{spread(samples) / abs(median):.0%}"
    return text


def ratios(row: Row, name: str, base: str) -> list[float]:
    """The ratio of two targets within each round, from which the host's speed cancels out."""
    return [ours / theirs for ours, theirs in zip(row.get(name, []), row.get(base, [])) if theirs]


def paired(row: Row, name: str, base: str) -> str:
    return summary(ratios(row, name, base))


def sliced_markdown(table: Table) -> str:
    others = [name for name in table.targets
              if name not in (target.name for target in (RAIDLANE, *STOCK))]
    bounded = BOUND.name in others
    lines = [["members", "array", "workload", *table.targets, "ratio",
              *(f"{name} ratio" for name in others), *["share of bound"] * bounded]]
    for key, row in table.rows.items():
        better = max((target.name for target in STOCK),
                     key=lambda name: statistics.median(row.get(name, [0])))
        lines.append([*key, *(summary(row.get(name, [])) for name in table.targets),
                      *(paired(row, name, better) for name in (RAIDLANE.name, *others)),
                      *[paired(row, RAIDLANE.name, BOUND.name)] * bounded])
    return grid(lines, 3)


def markdown(table: Table) -> str:
    if SUITES[table.suite].sliced:
        return sliced_markdown(table)
    compared = [name for name in table.targets if (name == RAIDLANE.name) == table.against_stock]
    lines = [["members", "array", "workload", *table.targets,
              *("ratio" if table.against_stock else f"{name} ratio" for name in compared)]]
    digits = SUITES[table.suite].ratio_digits
    for key, row in table.rows.items():
        base = table.baseline(row)
        lines.append([*key, *(summary(row.get(name, [])) for name in table.targets),
                      *(f"{statistics.median(row[name]) / base:.{digits}f}"
                        if base and name in row else "-" for name in compared)])
    return grid(lines, 3)


def judge(goal: Goal, row: Row) -> list[str]:
    """The goal in words, the figure that it is about, and whether that meets it."""
    words, samples = f"{goal.relation} {goal.limit:g}", row.get(FUSION.name, [])
    if goal.rivals:
        best = METRICS[goal.metric][1]
        medians = {statistics.median(row[target.name]): target.name
                   for target in goal.rivals if target.name in row}
        base = medians[best(list(medians))] if medians else goal.rivals[0].name
        words, samples = f"{words} × {base}", ratios(row, FUSION.name, base)
    if not samples:
        return [words, "-", "-"]
    met = RELATIONS[goal.relation](statistics.median(samples), goal.limit)
    return [words, summary(samples), "yes" if met else "no"]


def verdict(table: Table, workload: str, row: Row) -> list[str]:
    """Nothing for a figure without a goal."""
    return next((judge(goal, row) for goal in SUITES[table.suite].goals
                 if goal.metric == table.metric
                 and (not goal.workloads or workload in (w.name for w in goal.workloads))), [])


def goals_markdown(fused: list[Table]) -> str:
    lines = [[*key, METRICS[table.metric][0], *cells] for table in fused
             for key, row in table.rows.items() if (cells := verdict(table, key[2], row))]
    heading = ["members", "array", "workload", "figure", "goal", "measured", "met"]
    return grid([heading, *lines], 5) if lines else ""


def fusion_markdown(figures: list[Table]) -> str:
    """All the figures of one suite."""
    targets = figures[0].targets
    bases = [target.name for target in (TUNED, RAIDLANE) if target.name in targets]
    has_goals = bool(SUITES[figures[0].suite].goals)
    lines = [["members", "array", "workload", "figure", *targets,
              *(f"ratio to {base}" for base in bases), *["goal", "met"] * has_goals]]
    for key in figures[0].rows:
        for table in figures:
            if row := table.rows.get(key):
                goal, _, met = verdict(table, key[2], row) or [""] * 3
                lines.append([*key, METRICS[table.metric][0],
                              *(summary(row.get(name, [])) for name in targets),
                              *(paired(row, FUSION.name, base) for base in bases),
                              *[goal, met] * has_goals])
    return grid(lines, 4)


def counters_markdown(results: dict[str, Any]) -> str:
    totals: dict[tuple[str, ...], Counter[str]] = {}
    for sample in results["samples"]:
        if sample["target"] == FUSION.name and "array_bytes_written" in sample["metrics"]:
            key = sample["members"], sample["array"], sample["workload"]
            totals.setdefault(key, Counter()).update(sample["metrics"])
    lines = [[*key, *(f"{100 * 4096 * total[f'raidlane/fusion_{name}'] / written:.1f}"
                      for name in AREA_COUNTERS)]
             for key, total in totals.items() if (written := total["array_bytes_written"])]
    return grid([["members", "array", "workload", *AREA_COUNTERS], *lines], 3) if lines else ""


def fusion_sections(results: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """Titles and tables, of which some may be empty."""
    fused = [table for table in tables(results) if SUITES[table.suite].fusion]
    yield "The goals", goals_markdown(fused)
    for suite, figures in itertools.groupby(fused, lambda table: table.suite):
        yield SUITES[suite].title, fusion_markdown(list(figures))
    yield "The area's counters, for each 100 blocks written", counters_markdown(results)


def grid(lines: list[list[str]], words: int) -> str:
    """A Markdown table.  The first columns hold words, and the others numbers."""
    widths = [max(3, *map(len, column)) for column in zip(*lines)]
    rule = ["-" * (width - 1) + ("-" if column < words else ":")
            for column, width in enumerate(widths)]
    return "\n".join("| " + " | ".join(cell.ljust(width) if column < words else cell.rjust(width)
                                       for column, (cell, width) in enumerate(zip(line, widths)))
                     + " |" for line in (lines[0], rule, *lines[1:]))


def preamble(results: dict[str, Any]) -> Iterator[str]:
    """The paragraphs that say what the figures were measured on, and how to read them."""
    yield "# raidlane's benchmark"
    yield "\n".join(f"- {name}: {value}" for name, value in results["machine"].items())
    if drives := results.get("drives"):
        yield grid([list(drives[0]), *([str(value) for value in drive.values()]
                                       for drive in drives)], len(drives[0]))
    counts = {len(samples) for table in tables(results) if not SUITES[table.suite].sliced
              for row in table.rows.values() for samples in row.values()} or {0}
    rounds = f"{min(counts)} to {max(counts)}" if len(counts) > 1 else min(counts)
    if rounds:
        yield f"Rounds: {rounds}, of {results['runtime_s']:g} s a sample, except in time slices."
    yield ("Figures are medians ± half the range, or from nine rounds on, half the median's 95% "
           "confidence interval.\n"
           "A ratio is to the better raid456, or in a table without raid456, to raidlane's "
           "defaults.")


def load(description: str | None) -> tuple[Path, dict[str, Any]]:
    """The results that the command line names."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("results", type=Path, help="JSON from measure.py")
    path = parser.parse_args().results
    try:
        return path, json.loads(path.read_text())
    except (OSError, ValueError) as error:
        parser.error(f"cannot read {path}: {error}")


def main() -> None:
    _, results = load(__doc__)
    print("\n\n".join(preamble(results)))
    for table in tables(results):
        if not SUITES[table.suite].fusion:
            print(f"\n## {table.title}\n\n{markdown(table)}")
    if sections := [(title, text) for title, text in fusion_sections(results) if text]:
        print("\n## Fusion\n\nEach ratio here is fusion's figure over a rival's in the same round.")
        for title, text in sections:
            print(f"\n### {title}\n\n{text}")


if __name__ == "__main__":
    main()
