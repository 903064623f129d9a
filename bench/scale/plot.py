# SPDX-License-Identifier: GPL-2.0
"""Draw transfers against CPUs, with a panel for each workload."""

from collections import defaultdict
from pathlib import Path

from .campaign import Record

COLOURS = {"raidlane": "#0b6e99", "raid456": "#f0b675", "raid456-tuned": "#d9730d",
           "raid0": "#9b9a97"}

Curves = dict[str, dict[int, float]]


def panels(records: list[Record]) -> dict[str, Curves]:
    """Only a workload that ran with several numbers of CPUs has a curve."""
    found: dict[str, Curves] = defaultdict(lambda: defaultdict(dict))
    for record in records:
        if "figures" in record:
            curve = found[record["workload"]][record["target"]]
            curve[record["cpus"]] = record["figures"]["transfers"]
    return {workload: curves for workload, curves in found.items()
            if any(len(curve) > 1 for curve in curves.values())}


def draw(records: list[Record], path: Path) -> None:
    path.unlink(missing_ok=True)
    if not (workloads := panels(records)):
        return
    # matplotlib is slow to import, and many runs have nothing to draw.
    import matplotlib  # type: ignore[import]
    from matplotlib.figure import Figure  # type: ignore[import]

    # Text stays text, and equal results give equal files.
    matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "raidlane"})
    figure = Figure(figsize=(max(2.4 * len(workloads), 6), 3.6), layout="constrained")
    row = figure.subplots(1, len(workloads), sharey=True, squeeze=False)[0]
    for axes, (workload, curves) in zip(row, workloads.items()):
        for target, curve in curves.items():
            axes.plot(*zip(*sorted(curve.items())), "o-", label=target, color=COLOURS[target])
        cpus = sorted({count for curve in curves.values() for count in curve})
        axes.set_xscale("log", base=2)
        axes.set_xticks(cpus, map(str, cpus))
        # The scale is linear below 1, where a count can be 0.
        axes.set_yscale("symlog", linthresh=1, linscale=0.5)
        axes.yaxis.set_major_formatter("{x:,.0f}")
        axes.set(title=workload, xlabel="CPUs")
        axes.grid(axis="y", linewidth=0.3)
    row[0].set_ylim(bottom=0)
    row[0].set_ylabel("transfers for each I/O")
    row[0].legend(frameon=False, fontsize=8)
    figure.suptitle("Cache lines that move between CPUs, in a model (fewer is better)")
    figure.savefig(path, metadata={"Date": None})
