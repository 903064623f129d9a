# SPDX-License-Identifier: GPL-2.0
"""What the figures were measured on.  Nothing here identifies a machine or its owner."""

import hashlib
import os
import re
from collections import Counter
from contextlib import suppress
from pathlib import Path

from counts import queues
from suites import CPUS, NODES, TUNED_THREADS
from system import TOP, BenchError, run, sysfs

Facts = dict[str, str | int]


def first_text(directory: Path, *names: str) -> str:
    """Each kind of drive has its own names for the same fact, or none."""
    for name in names:
        with suppress(OSError):
            if text := (directory / name).read_text().strip():
                return text
    return "unknown"


def version() -> str:
    changelog = (TOP / "tools/packaging/debian/changelog").read_text()
    release = changelog.partition("(")[2].partition(")")[0]
    try:
        return f"{release}, commit {run('git', '-C', TOP, 'rev-parse', '--short', 'HEAD')}"
    except (BenchError, OSError):  # a tree without git's records
        return release


def describe(module: Path) -> Facts:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGESIZE")
    return {"kernel": os.uname().release, "cpu": model[1] if model else os.uname().machine,
            "cpus": CPUS, "numa_nodes": NODES, "memory_gib": round(memory / 2**30),
            "fio": run("fio", "--version"), "raidlane": version(),
            "module_sha256": hashlib.sha256(module.read_bytes()).hexdigest()[:12],
            "tuned_group_thread_cnt": TUNED_THREADS}


def describe_drive(device: Path) -> Facts:
    disk, queue = sysfs(device), queues(device)[0]
    transport = first_text(queue, "device/transport")
    return {"model": first_text(disk, "device/model"),
            "firmware": first_text(disk, "device/firmware_rev", "device/rev"),
            "gb": f"{int((disk / 'size').read_text()) * 512 / 1e9:.1f}",
            "sector": first_text(disk, "queue/logical_block_size"),
            "transport": (f"nvme over {transport}" if transport != "unknown"
                          else run("lsblk", "-dno", "TRAN", device) or "unknown"),
            "queues": len(list(queue.glob("mq/*"))),
            "depth": first_text(queue, "mq/0/nr_tags"),
            "scheduler": re.sub(r".*\[(.*)\].*", r"\1", first_text(queue, "queue/scheduler")),
            "write_cache": first_text(disk, "queue/write_cache")}


def describe_drives(devices: list[Path]) -> list[Facts]:
    """One entry for each kind of drive."""
    kinds = Counter(tuple(describe_drive(device).items()) for device in devices)
    return [{"count": count, **dict(facts)} for facts, count in kinds.items()]
