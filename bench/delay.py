# SPDX-License-Identifier: GPL-2.0
"""A member that answers late, for good or in bursts."""

import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Iterator

from system import run, sysfs

DELAY_MS = 50
BURST_SECONDS = 0.5


def dmsetup(*arguments: str) -> str:
    return run("dmsetup", "--noudevsync", "--noudevrules", *arguments)


@dataclass
class Delay:
    backing: Path
    reads: bool  # are late too, and not only writes

    @property
    def name(self) -> str:
        return f"rlbench-{self.backing.name}"

    @property
    def device(self) -> Path:
        return Path(f"/dev/dm-{dmsetup('info', '-c', '--noheadings', '-o', 'minor', self.name)}")

    def table(self, milliseconds: int) -> str:
        sectors = (sysfs(self.backing) / "size").read_text().strip()
        prompt_reads = "" if self.reads else f"{self.backing} 0 0 "
        return f"--table=0 {sectors} delay {prompt_reads}{self.backing} 0 {milliseconds}"

    def switch(self, milliseconds: int) -> None:
        dmsetup("load", self.name, self.table(milliseconds))
        dmsetup("resume", "--nolockfs", self.name)

    def bursts(self, seconds: float) -> None:
        """Switch the delay on and off for this long."""
        end = time.monotonic() + seconds
        while time.monotonic() < end:
            for milliseconds in DELAY_MS, 0:
                self.switch(milliseconds)
                time.sleep(max(0, min(BURST_SECONDS, end - time.monotonic())))


@contextmanager
def delayed(backing: Path, from_the_start: bool, reads: bool) -> Iterator[Delay]:
    delay = Delay(backing, reads)
    run("modprobe", "dm-delay")
    dmsetup("create", delay.name, delay.table(DELAY_MS * from_the_start))
    try:
        yield delay
    finally:
        dmsetup("remove", "--retry", delay.name)
