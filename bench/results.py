# SPDX-License-Identifier: GPL-2.0
"""The file of samples, which a later run can add to."""

import json
from pathlib import Path
from typing import Any

from machine import Facts
from system import BenchError

# What tells one sample from another.
FIELDS = ("suite", "members", "array", "workload", "target", "round")
Key = tuple[str | int, ...]


class Results:
    def __init__(self, path: Path, machine: Facts, drives: list[Facts], seconds: float) -> None:
        self.path = path
        self.machine = machine
        self.drives = drives
        self.seconds = seconds
        self.samples: dict[Key, dict[str, float]] = {}

    def resume(self) -> None:
        """Take over the file's samples, provided that new ones can be compared with them."""
        try:
            old = json.loads(self.path.read_text())
            self.samples = {tuple(sample[field] for field in FIELDS): sample["metrics"]
                            for sample in old["samples"]}
            then = {**old["machine"], "drives": old.get("drives", []), "runtime": old["runtime_s"]}
        except FileNotFoundError:
            return
        except (ValueError, KeyError, TypeError) as error:
            raise BenchError(f"{self.path} does not hold results: {error!r}") from error

        for name, now in {**self.machine, "drives": self.drives, "runtime": self.seconds}.items():
            # A commit that leaves the module as it was changes no figure.
            if name != "raidlane" and then.get(name) != now:
                raise BenchError(f"cannot add to {self.path}: its {name} is {then.get(name)}, "
                                 f"and this run's is {now}")
        self.machine = old["machine"]

    def save(self) -> None:
        """An interruption leaves the old file or the new one, never a part of either."""
        contents: dict[str, Any] = {
            "machine": self.machine, "drives": self.drives, "runtime_s": self.seconds,
            "rounds": max(int(key[-1]) for key in self.samples),
            "samples": [dict(zip(FIELDS, key), metrics=metrics)
                        for key, metrics in self.samples.items()]}
        draft = self.path.with_name(f"{self.path.name}.new")
        draft.write_text(json.dumps(contents, indent=1) + "\n")
        draft.replace(self.path)
