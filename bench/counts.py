# SPDX-License-Identifier: GPL-2.0
"""The kernel's running totals of events, which explain a rate and do not depend on the clock."""

import re
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Iterator

from system import sysfs

Counts = dict[str, int]

# Columns of a block device's stat file.
REQUEST_COLUMNS = {"member_reads": 0, "member_writes": 4, "member_flushes": 15}

TRACE = Path("/sys/kernel/tracing/instances/rlbench")
TRACED = {"dispatches": "block/block_unplug", "wakeups": "sched/sched_waking"}


def queues(member: Path) -> list[Path]:
    """Where a member's requests are counted: its disk, or each path to an NVMe namespace."""
    disk = sysfs(member).resolve()
    if (disk / "partition").exists():
        disk = disk.parent
    if nvme := re.fullmatch(r"(nvme\d+)(n\d+)", disk.name):
        return list(Path("/sys/class/block").glob(f"{nvme[1]}c*{nvme[2]}")) or [disk]
    return [disk]


def requests(members: list[Path]) -> Counts:
    """After merging.  Nothing for devices that keep no statistics, such as brd."""
    stats = [(queue / "stat").read_text().split() for member in members for queue in queues(member)]
    totals = {name: sum(int(stat[column]) for stat in stats)
              for name, column in REQUEST_COLUMNS.items()}
    return totals if any(totals.values()) else {}


def cpu_events() -> Counts:
    """Of the whole machine.  Interrupts include timers, and the IPIs between CPUs."""
    totals = dict(re.findall(r"^(\w+) (\d+)", Path("/proc/stat").read_text(), re.MULTILINE))
    calls = re.findall(r"^ *(?:RES|CAL|IPI\d+):([ \d]+) ", Path("/proc/interrupts").read_text(),
                       re.MULTILINE)
    return {"interrupts": int(totals["intr"]), "context_switches": int(totals["ctxt"]),
            "ipis": sum(map(int, " ".join(calls).split()))}


def tcp_segments() -> Counts:
    """On the loopback, those of both ends."""
    names, values = (line.split() for line in Path("/proc/net/snmp").read_text().splitlines()
                     if line.startswith("Tcp:"))
    sent = int(values[names.index("OutSegs")])
    return {"tcp_segments": sent} if sent else {}


def traced_events() -> Counts:
    """Nothing outside tracing()."""
    if not TRACE.exists():
        return {}
    texts = {name: (TRACE / "events" / event / "hist").read_text()
             for name, event in TRACED.items()}
    return {name: int(text.partition("Hits:")[2].split()[0]) for name, text in texts.items()}


@contextmanager
def tracing() -> Iterator[None]:
    """Count the events that the kernel keeps no total of.  Unlike the others, that takes time."""
    with ExitStack() as undo:
        try:
            TRACE.mkdir()
            undo.callback(TRACE.rmdir)
            for event in TRACED.values():
                (TRACE / "events" / event / "trigger").write_text("hist:keys=common_cpu")
        except OSError as error:
            undo.close()
            print(f"Without tracefs and its histograms, {' and '.join(TRACED)} are not counted: "
                  f"{error}", file=sys.stderr)
        yield


def totals(members: list[Path]) -> Counts:
    return requests(members) | tcp_segments() | traced_events() | cpu_events()
