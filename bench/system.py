# SPDX-License-Identifier: GPL-2.0
"""Running commands, and reading the kernel's accounts."""

import os
import re
import subprocess
from pathlib import Path

TOP = Path(__file__).resolve().parent.parent


class BenchError(Exception):
    """The benchmark cannot go on."""


def run(*command: str | Path) -> str:
    result = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True)
    if result.returncode:
        raise BenchError(f"{' '.join(map(str, command))} failed: {result.stderr.strip()}")
    return result.stdout.strip()


def sysfs(device: Path) -> Path:
    return Path("/sys/class/block", device.name)


def bytes_read(device: Path) -> int:
    """Always 0 for a device that keeps no statistics, such as brd."""
    return int((sysfs(device) / "stat").read_text().split()[2]) * 512


def bytes_written(device: Path) -> int:
    return int((sysfs(device) / "stat").read_text().split()[6]) * 512


def loopback_bytes() -> int:
    """In both directions, with the headers of TCP and IP."""
    return int(Path("/sys/class/net/lo/statistics/tx_bytes").read_text())


def cpu_seconds() -> float:
    """The busy time of all CPUs, which takes in kernel threads and interrupts."""
    with open("/proc/stat") as stat:
        user, nice, system, _, _, irq, softirq = map(int, stat.readline().split()[1:8])
    return (user + nice + system + irq + softirq) / os.sysconf("SC_CLK_TCK")


def kernel_mib() -> float:
    """Memory that is neither free, nor a process's, nor reclaimable cache."""
    kib = {line.split(":")[0]: int(line.split()[1])
           for line in Path("/proc/meminfo").read_text().splitlines()}
    others = ("MemFree", "Buffers", "Cached", "AnonPages", "PageTables", "SReclaimable")
    # MemFree leaves out the per-CPU lists, which swing by more than we measure.
    listed = sum(map(int, re.findall(r"count: +(\d+)", Path("/proc/zoneinfo").read_text())))
    used = kib["MemTotal"] - sum(kib[name] for name in others)
    return (used - listed * os.sysconf("SC_PAGESIZE") // 1024) / 1024
