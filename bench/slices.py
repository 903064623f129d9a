# SPDX-License-Identifier: GPL-2.0
"""Measuring rivals in short time slices.

A shared host changes its speed from one second to the next, which hides small differences.
So each rival has a fio that runs only during its slices, and a round is over before the host
has changed much.
"""

import re
import signal
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path
from typing import Iterator

from fio import COMMON, Batch, Metrics, Sample
from system import BenchError

SLICE_SECONDS = 0.1
# Enough to set the bitmap's bits, and for the emulator to translate the path.
WARM_UP_IOS = 3000
WARM_UP_TIMEOUT = 120
LIFETIME = 24 * 3600


class Load:
    """A fio process, which is stopped except inside running()."""

    def __init__(self, fio: "subprocess.Popen[str]", sample: Sample, kib: int) -> None:
        self.fio = fio
        self.kib = kib
        self.array = sample.array
        self.workload = sample.workload

    def ios(self) -> int:
        """Those that it has submitted so far."""
        if self.fio.poll() is not None:
            raise BenchError(f"fio failed: {self.fio.communicate()[1].strip()}")
        text = Path(f"/proc/{self.fio.pid}/io").read_text()
        counts = re.findall(r"^(?:read|write)_bytes: (\d+)", text, re.MULTILINE)
        return sum(map(int, counts)) // (self.kib << 10)

    @contextmanager
    def running(self) -> Iterator[None]:
        self.fio.send_signal(signal.SIGCONT)
        yield
        self.fio.send_signal(signal.SIGSTOP)

    def warm_up(self) -> None:
        deadline = time.monotonic() + WARM_UP_TIMEOUT
        with self.running():
            while self.ios() < WARM_UP_IOS:
                if time.monotonic() > deadline:
                    raise BenchError(f"{self.workload.name} makes no progress")
                time.sleep(SLICE_SECONDS)

    def measure(self) -> Metrics:
        seconds = SLICE_SECONDS * self.workload.length
        with self.running():
            # Meanwhile our queue fills, and the last rival's empties.
            time.sleep(seconds / 3)
            before, start = self.ios(), time.monotonic()
            time.sleep(seconds)
            ios, end = self.ios() - before, time.monotonic()
        area = {"live_mib": self.array.live_mib} if self.array.has_area else {}
        return {"ios": ios, "iops": ios / (end - start), **area}


@contextmanager
def load(batch: Batch, sample: Sample) -> Iterator[Load]:
    options = ["eta=never", *COMMON, *batch.job("slices", sample, LIFETIME)]
    with subprocess.Popen(["fio", *(f"--{option}" for option in options)], text=True,
                          stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL,
                          stderr=subprocess.PIPE) as fio:
        try:
            started = Load(fio, sample, sample.workload.kib or batch.scenario.stripe_kib)
            started.warm_up()
            yield started
        finally:
            fio.kill()
