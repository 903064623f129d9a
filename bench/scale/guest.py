# SPDX-License-Identifier: GPL-2.0
"""Run one guest, and tell its samples from its mishaps."""

import os
import re
import select
import signal
import subprocess
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Iterator

from .cases import Case
from .kit import RUN_GUEST, Kit
from .sample import Sample
from .script import script
from .symbols import Symbols

MEMORY_MIB = 3072
SILENCE_S = 240
INIT = ("_sinittext",)
SPINS = ("native_queued_spin_lock_slowpath", "__pv_queued_spin_lock_slowpath", "osq_lock")

COMPLAINT = re.compile(r"(WARNING:|BUG:|Oops|kernel BUG|Kernel panic).*")
# The clock leaps while the guest waits for the host, so these alone do not prove a stall.
STALL = re.compile(r"(INFO: task|rcu: INFO).*")
# A frame after a question mark is only something that was left on the stack.
RAIDLANE_FRAME = re.compile(r"(?<!\? )(?<![\w.])[\w.]+\+0x\w+/0x\w+ \[raidlane\]")

interrupted = threading.Event()


class Mishap(Exception):
    """The guest crashed or stalled, and nothing points to raidlane: it is worth another try."""


class Failure(Exception):
    """raidlane is at fault, or a step was refused: another try would only hide that."""


def check_kernel_log(log: str, stalled: bool = False) -> None:
    if complaint := COMPLAINT.search(log) or (STALL.search(log) if stalled else None):
        if frame := RAIDLANE_FRAME.search(log, complaint.start()):
            raise Failure(f"{complaint[0].strip()}, with {frame[0]} in the trace")
        raise Mishap(complaint[0].strip())


class Guest:
    """All its cases have the same CPUs and nodes.  It leaves LOGS.out and LOGS.kernel."""

    def __init__(self, kit: Kit, cases: list[Case], logs: Path):
        self.kit, self.cases = kit, cases
        self.work = Path(tempfile.mkdtemp(dir=kit.stage))
        self.transcript, self.kernel_log = Path(f"{logs}.out"), Path(f"{logs}.kernel")

    def command(self) -> list[str]:
        cpus, nodes = self.cases[0].cpus, self.cases[0].scenario.nodes
        rivals = {case.target.partition("-")[0] for case in self.cases} - {"raidlane"}
        job = self.work / "job"
        job.write_text(script(self.cases, self.kit.stage, [*self.kit.depends, *sorted(rivals)]))
        kernel = Symbols(self.kit.kernel)
        plugin = [f"{self.kit.stage}/lines.so", f"out={self.work}/sample", f"mib={MEMORY_MIB}",
                  f"nodes={nodes}", *(f"init={start:x}" for start, _ in kernel.extents(INIT)),
                  *(f"spin={start:x}-{end:x}" for start, end in kernel.extents(SPINS))]
        return [str(word) for word in (
            RUN_GUEST, "--lockstep", "--cpus", cpus, "--nodes", nodes, "--memory", MEMORY_MIB,
            "--plugin", ",".join(plugin), "--log", self.kernel_log,
            "--timeout", 900 * (1 + len(self.cases)), "bash", job)]

    def check(self, stalled: bool = False) -> None:
        if self.kernel_log.exists():
            check_kernel_log(self.kernel_log.read_text(errors="replace"), stalled)

    def listen(self, pipe: int) -> Iterator[str]:
        """The lines of the guest and of the plugin, until they end or fall silent."""
        start = heard = time.monotonic()
        rest = b""
        with self.transcript.open("w", buffering=1) as transcript:
            while not interrupted.is_set():
                if not select.select([pipe], [], [], 1)[0]:
                    if time.monotonic() > heard + SILENCE_S:
                        self.check(stalled=True)
                        raise Mishap(f"no progress for {SILENCE_S} s")
                    continue
                if not (data := os.read(pipe, 1 << 16)):
                    return
                heard = time.monotonic()
                *lines, rest = (rest + data).split(b"\n")
                for line in (line.decode(errors="replace") for line in lines):
                    print(f"{heard - start:6.1f} {line}", file=transcript)
                    yield line
        raise KeyboardInterrupt

    def follow(self, lines: Iterator[str]) -> Iterator[tuple[Sample, float]]:
        bases, counters = {}, {}
        taken, since = 0, time.monotonic()
        for line in lines:
            match line.split():
                case ["module", name, address]:
                    bases[name] = int(address, 16)
                case ["started"]:
                    symbols, since = self.kit.symbols(bases), time.monotonic()
                case ["counter", name, before, after] if before.isdigit() and after.isdigit():
                    counters[name] = int(before), int(after)
                case ["sampled"]:
                    self.check()
                    text = (self.work / f"sample.{taken}").read_text()
                    seconds, since = time.monotonic() - since, time.monotonic()
                    yield Sample(text, counters, symbols), seconds
                    taken, counters = taken + 1, {}
                    if taken == len(self.cases):
                        return

    def samples(self) -> Iterator[tuple[Sample, float]]:
        """Yield each case's sample, and the seconds that it took."""
        taken = 0
        with subprocess.Popen(self.command(), stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                              stderr=subprocess.STDOUT, start_new_session=True) as process:
            assert process.stdout
            try:
                for sample in self.follow(self.listen(process.stdout.fileno())):
                    taken += 1
                    yield sample
                if taken < len(self.cases):
                    self.explain(process.wait())
            finally:
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGTERM)

    def explain(self, status: int) -> None:
        """run.sh has 124 and 125 for itself, and a program that the emulator hits gets a signal."""
        self.check(stalled=status == 124)
        if status >= 124:
            raise Mishap("the guest ran out of time" if status == 124 else "the guest died")
        last = self.transcript.read_text().splitlines()[-1:]
        raise Failure(f"a step ended with status {status}: {''.join(last)[7:]}")
