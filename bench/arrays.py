# SPDX-License-Identifier: GPL-2.0
"""Loading a target's driver, and making and removing its array."""

import itertools
import os
import re
import shutil
import time
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Callable, Iterator

from delay import DELAY_MS, Delay, delayed
from suites import Scenario, Target
from system import TOP, BenchError, bytes_written, run, sysfs

BUILD = TOP / "build"
LISTS_OF_ROLES = ("stalled", "pool_absorbed")  # with one role, they look like counters
LEFT_SYMMETRIC = 2  # md's number for its default layout
SETTLE_SECONDS = 0.25  # longer than an idle fusion area waits before it frees space

# No discards, which would empty simulated members, and no background set-up.
MKFS = {
    "ext4": ("mkfs.ext4", "-qF", "-T", "largefile4", "-E", "nodiscard,lazy_itable_init=0"),
    "xfs": ("mkfs.xfs", "-qfK"),
}


@dataclass
class Array:
    device: Path
    members: list[Path]
    mount: Path | None = None
    delay: Delay | None = None
    has_area: bool = False

    @property
    def md(self) -> Path:
        return sysfs(self.device) / "md"

    @property
    def mib(self) -> int:
        return int((sysfs(self.device) / "size").read_text()) >> 11

    @property
    def unfinished(self) -> bool:
        """A rebuild or a reshape has work left."""
        return ((self.md / "degraded").read_text() != "0\n"
                or (self.md / "reshape_position").read_text() != "none\n")

    def start_bare(self, level: str, chunk_kib: int) -> None:
        """Through sysfs, because mdadm makes no parity array without a superblock."""
        Path("/sys/module/md_mod/parameters/new_array").write_text(self.device.name)
        kib = min(int((sysfs(member) / "size").read_text()) // 2 for member in self.members)
        settings: list[tuple[str, str | int]] = [
            ("metadata_version", "none"), ("level", level), ("raid_disks", len(self.members)),
            ("chunk_size", chunk_kib << 10), ("layout", LEFT_SYMMETRIC), ("component_size", kib),
            ("resync_start", "none")]
        for slot, member in enumerate(self.members):
            settings += [("new_dev", (sysfs(member) / "dev").read_text()),
                         (f"dev-{member.name}/size", kib), (f"dev-{member.name}/slot", slot)]
        try:
            for name, value in (*settings, ("array_state", "active")):
                (self.md / name).write_text(str(value))
        except OSError as error:
            (self.md / "array_state").write_text("clear")
            raise BenchError(f"{self.device} refuses {name}={value}: {error.strerror}") from error

    def make_area(self, mib: int, stripe_kib: int) -> None:
        """Give up the last stripes for a fusion area."""
        kib = -(-(mib << 10) // stripe_kib) * stripe_kib
        capacity = int((sysfs(self.device) / "size").read_text()) // 2
        try:
            (self.md / "array_size").write_text(str(capacity - kib))
            (self.md / "raidlane/fusion_size").write_text(str(kib))
        except OSError as error:
            raise BenchError(f"{self.device} refuses an area of {kib} KiB: "
                             f"{error.strerror}") from error
        self.has_area = True

    @property
    def live_mib(self) -> float:
        """The data whose newest version is in the area."""
        return int((self.md / "raidlane/fusion_live").read_text()) / 256

    def settle(self) -> None:
        """Wait for the writes that an area has put off, until the members pause."""
        deadline, written = time.monotonic() + 10, -1
        while written != (written := sum(map(bytes_written, self.members))):
            if time.monotonic() > deadline:
                raise BenchError(f"{self.device} goes on writing without a load")
            time.sleep(SETTLE_SECONDS)

    def progress_kib(self) -> int:
        """From /proc/mdstat, because sync_completed moves only at checkpoints.

        md shows no progress until its sync thread runs, which can be after mdadm has returned.
        """
        deadline = time.monotonic() + 10
        while self.unfinished:
            status = Path("/proc/mdstat").read_text().partition(f"\n{self.device.name} :")[2]
            if found := re.search(r"(?:recovery|reshape) =.*?\((\d+)/",
                                  status.partition("\nmd")[0]):
                return int(found[1])
            if time.monotonic() > deadline:
                raise BenchError(f"{self.device} has stopped rebuilding or reshaping")
            time.sleep(0.02)
        return int((self.md / "component_size").read_text())

    def limit_speed(self, kib_per_s: int) -> None:
        for limit in ("sync_speed_min", "sync_speed_max"):
            (self.md / limit).write_text(str(kib_per_s))

    def time_action(self, action: str, seconds: float, from_kib: int = 0) -> float:
        """Thaw the array for at most this long, and return the MiB/s of one member."""
        self.limit_speed(100 << 20)
        start = time.monotonic()
        (self.md / "sync_action").write_text(action)
        while time.monotonic() < start + seconds and self.unfinished:
            time.sleep(0.02)
        rate = (self.progress_kib() - from_kib) / 1024 / (time.monotonic() - start)
        (self.md / "sync_action").write_text("frozen")
        return rate

    def counters(self) -> dict[str, int]:
        """raidlane's statistics: the read-only numbers in its directory."""
        texts = {path.name: path.read_text().strip() for path in self.md.glob("raidlane/*")
                 if not path.stat().st_mode & 0o200 and path.name not in LISTS_OF_ROLES}
        return {name: int(text) for name, text in texts.items() if text.isdigit()}


class Host:
    """Works from copies of the module and mdadm, which a build cannot disturb."""

    def __init__(self, scratch: Path) -> None:
        self.scratch = scratch
        self.mdadm = shutil.copy(BUILD / "mdadm/mdadm", scratch)
        self.module = Path(shutil.copy(BUILD / os.uname().release / "raidlane.ko", scratch))
        self.parity = ""  # the parameter that we loaded raidlane with
        depends = run("modinfo", "-F", "depends", self.module).split(",")
        run("modprobe", "-a", "raid0", "raid456", *filter(None, depends))

    def load(self, target: Target) -> None:
        if target.driver == "bound" and not Path("/sys/module/bound").exists():
            run("insmod", BUILD / os.uname().release / "bench/bound/bound.ko")
        if target.driver != "raidlane" or target.parity == self.parity:
            return
        if Path("/sys/module/raidlane").exists():
            run("rmmod", "raidlane")
        run("insmod", self.module, f"parity={target.parity}")
        self.parity = target.parity

    @contextmanager
    def array(self, scenario: Scenario, target: Target, devices: list[Path],
              age: Callable[[Array], None] | None = None) -> Iterator[Array]:
        """The first devices are the members, and any other is for a journal.

        A fusion area is aged before there is a file system to overwrite, or a delay to wait for.
        """
        members = devices[:scenario.member_count(target)]
        names = (Path(f"/dev/md{minor}") for minor in itertools.count(100))
        array = Array(next(name for name in names if not sysfs(name).exists()), members)
        level = {"raidlane": f"raid{scenario.level}x", "raid456": f"raid{scenario.level}",
                 "raid0": "raid0", "bound": "bound"}[target.driver]
        protection = {"bitmap": "--bitmap=internal", "ppl": "--consistency-policy=ppl",
                      "journal": f"--write-journal={devices[-1]}"}[target.log]
        options = [] if level == "raid0" else [protection, "--assume-clean"]
        if target.pool:
            options.append(f"--layout=pool:{scenario.width}")
        present = [str(member) for member in members]
        if scenario.degraded:
            present[-1] = "missing"
        if scenario.reshaped:
            present.pop()
        steady = scenario.delay == "steady"

        with ExitStack() as undo:
            if scenario.delay:
                array.delay = undo.enter_context(delayed(
                    members[0], steady and not scenario.area_mib, scenario.reads_delayed))
                present[0] = str(array.delay.device)
            if scenario.bare or level == "bound":
                array.start_bare(level, scenario.chunk_kib)
            else:
                run(self.mdadm, "--create", array.device, "--run", f"--level={level}",
                    f"--chunk={scenario.chunk_kib}", f"--raid-devices={len(present)}", *options,
                    *present)
            undo.callback(self.remove, array)
            # Nothing checks the data, and reads go round a stalled member only on trusted parity.
            if target.driver == "raidlane" and not scenario.degraded:
                (array.md / "raidlane/parity_state").write_text("vouched")
            for name, value in target.knobs.items():
                (array.md / name).write_text(str(value))
            if target.fusion:
                array.make_area(scenario.area_mib, scenario.stripe_kib)
                if age:
                    age(array)
            if array.delay and steady and scenario.area_mib:
                array.delay.switch(DELAY_MS)
            if scenario.filesystem:
                array.mount = self.scratch / array.device.name
                array.mount.mkdir(exist_ok=True)
                run(*MKFS[scenario.filesystem], array.device)
                run("mount", "-t", scenario.filesystem, array.device, array.mount)
                undo.callback(run, "umount", array.mount)
            yield array

    def remove(self, array: Array) -> None:
        if Path("/run/udev/control").exists():
            run("udevadm", "settle")
        run(self.mdadm, "--stop", array.device)

    def forget(self, members: list[Path]) -> None:
        """Leave no superblock for the next boot to assemble."""
        run(self.mdadm, "--zero-superblock", *members)

    def rebuild(self, array: Array, seconds: float) -> float:
        """Rebuild the missing member for at most this long, drop it, and return MiB/s."""
        spare = array.members[-1]
        (array.md / "sync_action").write_text("frozen")
        run(self.mdadm, array.device, "--add", spare)
        rate = array.time_action("recover", seconds)
        run(self.mdadm, array.device, "--fail", spare, "--remove", spare)
        self.forget([spare])
        return rate

    def regain_redundancy(self, array: Array, pool: bool) -> float:
        """Lose a member, and return its MiB over the seconds until another could be lost."""
        lost = array.members[0]
        (array.md / "sync_action").write_text("frozen")
        run(self.mdadm, array.device, "--fail", lost, "--remove", lost)
        if not pool:
            self.forget([lost])
            run(self.mdadm, array.device, "--add", lost)
        array.limit_speed(100 << 20)
        start = time.monotonic()
        (array.md / "sync_action").write_text("idle")
        while array.unfinished:
            if time.monotonic() > start + 600:
                raise BenchError(f"{array.device} does not rebuild")
            time.sleep(0.02)
        return int((array.md / "component_size").read_text()) / 1024 / (time.monotonic() - start)

    def reshape(self, array: Array, change: tuple[str, ...], seconds: float) -> float:
        """Begin at a crawl, so that mdadm's own time does not count, and return MiB/s."""
        self.forget(array.members[-1:])
        run(self.mdadm, array.device, "--add", array.members[-1])
        array.limit_speed(1)
        run(self.mdadm, "--grow", array.device, *change)
        from_kib = array.progress_kib()
        (array.md / "sync_action").write_text("frozen")
        return array.time_action("reshape", seconds, from_kib)
