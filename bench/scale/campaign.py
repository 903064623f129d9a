# SPDX-License-Identifier: GPL-2.0
"""Share the cases among guests, keep each sample, and try again after a mishap."""

import itertools
import json
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from pathlib import Path
from typing import Any

from .cases import Case
from .details import details
from .guest import Failure, Guest, Mishap, interrupted
from .kit import Kit

TRIES = 3

Record = dict[str, Any]


def share_out(cases: list[Case], jobs: int) -> list[list[Case]]:
    """A boot costs as much as a few samples.  The slowest guests come first."""
    machines = defaultdict(list)
    for case in cases:
        machines[case.cpus, case.scenario.nodes].append(case)
    guests = []
    for alike in machines.values():
        count = max(min(jobs, len(alike) // 2), 1)
        alike.sort(key=lambda case: (case.target != "raidlane", case.target))
        guests += [alike[first::count] for first in range(count)]
    return sorted(guests, key=lambda guest: -guest[0].cpus * len(guest))


class Campaign:
    def __init__(self, kit: Kit, out: Path):
        self.kit, self.out = kit, out
        self.records: dict[Case, Record] = {}
        self.mishaps: dict[Case, list[str]] = defaultdict(list)
        self.boots = itertools.count(1)
        for folder in "samples", "details", "logs":
            (out / folder).mkdir(parents=True, exist_ok=True)

    def settings(self, case: Case) -> Record:
        """A sample is as good as another with the same settings."""
        return {**asdict(case), "kernel": self.kit.release, "instrument": self.kit.digest,
                "module": self.kit.module_digest if case.target == "raidlane" else None}

    def path(self, case: Case) -> Path:
        return self.out / "samples" / f"{case.name}.json"

    def recall(self, case: Case) -> bool:
        if self.path(case).exists():
            record = json.loads(self.path(case).read_text())
            if self.settings(case).items() <= record.items():
                self.records[case] = record
        return case in self.records

    def record(self, case: Case, **outcome: Any) -> None:
        self.records[case] = {**self.settings(case), "mishaps": self.mishaps[case], **outcome}

    def run_guest(self, cases: list[Case], logs: Path) -> None:
        for number, (sample, seconds) in enumerate(Guest(self.kit, cases, logs).samples()):
            case, figures = cases[number], sample.figures()
            text = "\n".join([str(case), *details(sample), ""])
            (self.out / "details" / f"{case.name}.txt").write_text(text)
            self.record(case, ios=sample.ios, seconds=round(seconds, 1), figures=figures,
                        counters={name: sample.change((name,)) for name in sample.counters})
            partial = self.path(case).with_suffix(".partial")
            partial.write_text(json.dumps(self.records[case], indent=1))
            partial.rename(self.path(case))
            print(f"{case}: {figures['instructions']:.0f} instructions and "
                  f"{figures['transfers']:.1f} transfers for each I/O ({seconds:.0f} s)",
                  flush=True)

    def missing(self, cases: list[Case]) -> list[Case]:
        return [case for case in cases if case not in self.records]

    def take(self, cases: list[Case]) -> None:
        """Whatever ends a guest is laid to the first case that it did not finish."""
        while cases := self.missing(cases):
            logs = self.out / "logs" / f"{time.strftime('%H%M%S')}-{next(self.boots)}"
            try:
                self.run_guest(cases, logs)
            except (Mishap, Failure) as trouble:
                case = self.missing(cases)[0]
                if isinstance(trouble, Mishap):
                    self.mishaps[case].append(str(trouble))
                again = isinstance(trouble, Mishap) and len(self.mishaps[case]) < TRIES
                if not again:
                    self.record(case, error=str(trouble))
                print(f"{case}: {trouble}; {'taking it again' if again else 'FAILED'} "
                      f"(see {logs}.*)", flush=True)

    def run(self, cases: list[Case], jobs: int) -> list[Record]:
        missing = [case for case in cases if not self.recall(case)]
        print(f"Samples to take: {len(missing)}; already in {self.out}: "
              f"{len(cases) - len(missing)}", flush=True)
        with ThreadPoolExecutor(jobs) as pool:
            try:
                list(pool.map(self.take, share_out(missing, jobs)))
            finally:
                interrupted.set()
        return [self.records[case] for case in cases]
