#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Draw each of the report's tables as <suite>-<metric>.svg, beside the results."""

import math
import statistics
from pathlib import Path

import matplotlib  # type: ignore[import]
from matplotlib.figure import Figure  # type: ignore[import]

from report import Table, load, tables

COLOURS = {"raidlane": "#0b6e99", "raid456": "#f0b675", "raid456-tuned": "#d9730d",
           "raid0": "#c4c4c4", "bound": "#c4c4c4", "no-batching": "#6940a5", "no-cache": "#0f7b6c",
           "no-counters": "#ad1a72", "no-isal": "#dfab01", "isal": "#64473a",
           "tuned-bitmap": "#9b9a97", "no-watch": "#6940a5", "pool": "#0f7b6c",
           "high-priority": "#6940a5", "fusion": "#0f7b6c"}


def draw(table: Table, path: Path) -> None:
    """Bars are medians and whiskers the range; ratios let unlike rows share an axis."""
    bases = [table.baseline(row) for row in table.rows.values()]
    relative = all(bases) and table.metric not in ("read_per_100_written", "memory_mib")
    scales = [base if base and relative else 1 for base in bases]
    targets = table.targets
    figure = Figure(figsize=(9, 1.6 + 0.17 * len(bases) * (len(targets) + 1)), layout="constrained")
    axes = figure.subplots()

    for slot, target in enumerate(targets):
        samples = [[value / scale for value in row.get(target, [math.nan])]
                   for row, scale in zip(table.rows.values(), scales)]
        medians = [statistics.median(values) for values in samples]
        whiskers = [[median - min(values) for median, values in zip(medians, samples)],
                    [max(values) - median for median, values in zip(medians, samples)]]
        places = [row + (slot - (len(targets) - 1) / 2) / (len(targets) + 1)
                  for row in range(len(bases))]
        bars = axes.barh(places, medians, 1 / (len(targets) + 1), xerr=whiskers, label=target,
                         color=COLOURS.get(target), error_kw={"linewidth": 0.7})
        axes.bar_label(bars, fmt="%.2f", padding=3, fontsize=7)

    axes.set_yticks(range(len(bases)), [f"{workload}\n{members}, {array}"
                                        for members, array, workload in table.rows], fontsize=8)
    axes.invert_yaxis()
    axes.margins(x=0.08)
    if relative:
        axes.axvline(1, color="black", linewidth=0.5)
        axes.set_xlabel("relative to " + ("the better raid456" if table.against_stock
                                          else "raidlane's defaults"))
    figure.suptitle(table.title)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    figure.savefig(path, metadata={"Date": None})


def main() -> None:
    path, results = load(__doc__)
    # Text stays text, and equal results give equal files.
    matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "raidlane"})
    for table in tables(results):
        draw(table, path.with_name(f"{table.suite}-{table.metric}.svg"))


if __name__ == "__main__":
    main()
