# SPDX-License-Identifier: GPL-2.0
"""The devices that arrays are made of."""

import ctypes
import fcntl
import os
import struct
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Iterator

import nvme_tcp
from delay import DELAY_MS
from suites import CPUS, MEMBER_COUNT
from system import BenchError, run, sysfs

# Four times the default parity cache, so that random writes mostly miss it.
MEMBER_MIB = 256
# Rivals run side by side, each on a partition of every device.
SHARES = 4

BLKPG, ADD_PARTITION, DELETE_PARTITION = 0x1269, 1, 2

TIMER = {"irqmode": 2, "size": SHARES * MEMBER_MIB}
# Five of these make a terabyte.  They drop what is written, and so take no memory.
BLANK = {**TIMER, "size": SHARES * 200 * 10**9 >> 20, "memory_backed": 0}
NULL_BLK_SETTINGS = {
    "null_blk": {**TIMER, "completion_nsec": 20_000, "submit_queues": CPUS},
    # An array of these is a hundred times as large as the least fusion area.
    "roomy": {**TIMER, "completion_nsec": 20_000, "submit_queues": CPUS, "size": SHARES * 336},
    # A short queue makes the number of requests matter, as it does on a disk.
    "slow": {**TIMER, "completion_nsec": 5_000_000, "hw_queue_depth": 4},
    "throttled": {"size": SHARES * MEMBER_MIB, "irqmode": 0, "mbps": 16},
    "huge": {"size": SHARES * 30 * 10**12 >> 20},
    "blank": {**BLANK, "completion_nsec": 20_000, "submit_queues": CPUS},
    "blank_slow": {**BLANK, "completion_nsec": 1_000_000, "hw_queue_depth": 4},
}
# The kinds that need no fill(): they are too large or too slow for it, or simulated() fills them.
UNFILLED = ("huge", "blank", "blank_slow", "throttled", "few_tags", "nvme_tcp")
# Like null_blk's, but the first stalls as a drive does: its queue fills, and submitters sleep.
FEW_TAGS = {**TIMER, "completion_nsec": DELAY_MS * 10**6, "hw_queue_depth": 4}


def make_brd(undo: ExitStack, count: int) -> list[Path]:
    # If brd is already loaded, its disks are someone else's.
    run("modprobe", "--first-time", "brd", f"rd_nr={count}", f"rd_size={SHARES * MEMBER_MIB << 10}")
    undo.callback(run, "rmmod", "brd")
    return [Path(f"/dev/ram{index}") for index in range(count)]


def make_null_blk(undo: ExitStack, devices: list[dict[str, int]]) -> list[Path]:
    run("modprobe", "null_blk", "nr_devices=0")
    names = [f"rlbench{index}" for index in range(len(devices))]
    for name, settings in zip(names, devices):
        config = Path("/sys/kernel/config/nullb", name)
        config.mkdir()
        undo.callback(config.rmdir)
        for key, value in {"memory_backed": 1, **settings, "power": 1}.items():
            (config / key).write_text(str(value))
    return [Path("/dev", name) for name in names]


@contextmanager
def simulated(kind: str, count: int) -> Iterator[list[Path]]:
    with ExitStack() as undo:
        if kind == "nvme_tcp":
            disks = make_brd(undo, count)
            fill(disks)  # several times sooner than through the network
            yield nvme_tcp.export(undo, disks)
        elif kind == "brd":
            yield make_brd(undo, count)
        elif kind == "few_tags":
            yield make_null_blk(undo, [FEW_TAGS] + [NULL_BLK_SETTINGS["null_blk"]] * (count - 1))
        else:
            yield make_null_blk(undo, [NULL_BLK_SETTINGS[kind]] * count)


def partition(device: Path, operation: int, number: int, start: int = 0, size: int = 0) -> None:
    """In bytes.  Debian 13 has no addpart or delpart to do this for us."""
    part = ctypes.create_string_buffer(struct.pack("qqi132x", start, size, number))
    request = struct.pack("iiiP", operation, 0, len(part) - 1, ctypes.addressof(part))
    try:
        with open(device, "rb") as disk:
            fcntl.ioctl(disk, BLKPG, request)
    except OSError as error:
        raise BenchError(f"cannot change partition {number} of {device}: "
                         f"{error.strerror}") from error


@contextmanager
def shares(devices: list[Path], count: int) -> Iterator[list[list[Path]]]:
    """Sets of members.  The partitions exist in the kernel alone, not in a table."""
    sets: list[list[Path]] = [[] for _ in range(count)]
    with ExitStack() as undo:
        for device in devices:
            for old in sysfs(device).glob("*/partition"):
                partition(device, DELETE_PARTITION, int(old.read_text()))
            size = int((sysfs(device) / "size").read_text()) * 512 // SHARES & -(1 << 20)
            for index, members in enumerate(sets):
                partition(device, ADD_PARTITION, index + 1, index * size, size)
                undo.callback(partition, device, DELETE_PARTITION, index + 1)
                members.append(Path(f"{device}{'p' * device.name[-1].isdigit()}{index + 1}"))
        yield sets


def fill(members: list[Path], mib: int = 0) -> None:
    """Otherwise the first samples would pay for allocating the members' pages.

    With a size, only the start of each member is filled.
    """
    run("fio", "--thread", "--ioengine=io_uring", "--direct=1", "--rw=write", "--bs=1m",
        "--iodepth=4", *[f"--size={mib}m"] * bool(mib),
        *(option for member in members for option in ("--name=fill", f"--filename={member}")))


def confirm(names: list[str]) -> list[Path]:
    """Check the user's devices, and ask before they are overwritten."""
    devices = [Path(name).resolve() for name in names]
    for device in devices:
        if not device.is_block_device():
            raise BenchError(f"{device} is not a block device")
        try:
            os.close(os.open(device, os.O_RDWR | os.O_EXCL))
        except OSError as error:
            raise BenchError(f"cannot have {device} to ourselves: {error.strerror}") from error
    if len(devices) < MEMBER_COUNT or \
            len({device.stat().st_rdev for device in devices}) != len(devices):
        raise BenchError(f"name at least {MEMBER_COUNT} different devices")

    print(run("lsblk", "--output=PATH,SIZE,MODEL,SERIAL,FSTYPE,LABEL", *devices))
    print("Everything on these devices will be lost. Type 'erase' to go on: ", end="", flush=True)
    if sys.stdin.readline().strip() != "erase":
        raise BenchError("not confirmed; nothing was written")
    return devices
