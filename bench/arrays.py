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
from typing import Iterator

from suites import MEMBER_COUNT, Scenario, Target
from system import BenchError, run, sysfs

BUILD = Path(__file__).resolve().parent.parent / "build"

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

    @property
    def md(self) -> Path:
        return sysfs(self.device) / "md"

    @property
    def mib(self) -> int:
        return int((sysfs(self.device) / "size").read_text()) >> 11

    def rebuilt_kib(self) -> int:
        """From /proc/mdstat, because sync_completed moves only at checkpoints."""
        status = Path("/proc/mdstat").read_text().partition(f"\n{self.device.name} :")[2]
        if progress := re.search(r"recovery =.*?\((\d+)/", status.partition("\nmd")[0]):
            return int(progress[1])
        if int((self.md / "degraded").read_text()):
            raise BenchError(f"{self.device} is degraded but not rebuilding")
        return int((self.md / "component_size").read_text())

    def counters(self) -> dict[str, int]:
        """raidlane's statistics: the read-only numbers in its directory."""
        texts = {path.name: path.read_text().strip() for path in self.md.glob("raidlane/*")
                 if not path.stat().st_mode & 0o200}
        return {name: int(text) for name, text in texts.items() if text.isdigit()}


class Host:
    """Works from copies of the module and mdadm, which a build cannot disturb."""

    def __init__(self, scratch: Path) -> None:
        self.scratch = scratch
        self.mdadm = shutil.copy(BUILD / "mdadm/mdadm", scratch)
        self.module = shutil.copy(BUILD / os.uname().release / "raidlane.ko", scratch)
        self.parity = ""  # the parameter that we loaded raidlane with
        depends = run("modinfo", "-F", "depends", self.module).split(",")
        run("modprobe", "-a", "raid0", "raid456", *filter(None, depends))

    def load(self, target: Target) -> None:
        if target.driver != "raidlane" or target.parity == self.parity:
            return
        if Path("/sys/module/raidlane").exists():
            run("rmmod", "raidlane")
        run("insmod", self.module, f"parity={target.parity}")
        self.parity = target.parity

    @contextmanager
    def array(self, scenario: Scenario, target: Target, devices: list[Path]) -> Iterator[Array]:
        """The first devices are the members, and any other is for a journal."""
        members = devices[:MEMBER_COUNT]
        names = (Path(f"/dev/md{minor}") for minor in itertools.count(100))
        array = Array(next(name for name in names if not sysfs(name).exists()), members)
        level = {"raidlane": f"raid{scenario.level}x", "raid456": f"raid{scenario.level}",
                 "raid0": "raid0"}[target.driver]
        protection = {"bitmap": "--bitmap=internal", "ppl": "--consistency-policy=ppl",
                      "journal": f"--write-journal={devices[-1]}"}[target.log]
        options = [] if level == "raid0" else [protection, "--assume-clean"]
        present = [str(member) for member in members]
        if scenario.degraded:
            present[-1] = "missing"

        with ExitStack() as undo:
            run(self.mdadm, "--create", array.device, "--run", f"--level={level}",
                f"--chunk={scenario.chunk_kib}", f"--raid-devices={len(members)}", *options,
                *present)
            undo.callback(self.remove, array)
            for name, value in target.knobs.items():
                (array.md / name).write_text(str(value))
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
        for limit in ("sync_speed_min", "sync_speed_max"):
            (array.md / limit).write_text(str(100 << 20))
        (array.md / "sync_action").write_text("frozen")
        run(self.mdadm, array.device, "--add", spare)

        start = time.monotonic()
        (array.md / "sync_action").write_text("recover")
        while time.monotonic() < start + seconds and int((array.md / "degraded").read_text()):
            time.sleep(0.02)
        rate = array.rebuilt_kib() / 1024 / (time.monotonic() - start)

        (array.md / "sync_action").write_text("frozen")
        run(self.mdadm, array.device, "--fail", spare, "--remove", spare)
        self.forget([spare])
        return rate
