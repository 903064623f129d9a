#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Run the benchmark on this kernel, as root, and write every sample as JSON."""

import argparse
import json
import os
import re
import sys
import tempfile
import time
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Iterable

import members
from arrays import Host
from fio import Batch, Metrics
from suites import IDLE, REBUILD, STOCK, SUITES, Scenario, Target
from system import BenchError, kernel_mib, run

REAL = "devices"  # the kind of members that the user names


@dataclass
class Step:
    """A scenario on one kind of members, cut down to what the user chose."""
    suite: str
    kind: str
    scenario: Scenario
    targets: list[Target]


def chosen(what: str, names: list[str] | None, known: Iterable[str]) -> list[str]:
    choices = list(dict.fromkeys(known))
    for name in names or ():
        if name not in choices:
            raise BenchError(f"unknown {what} '{name}'; choose from: {' '.join(choices)}")
    return names or choices


def plan(args: argparse.Namespace) -> list[Step]:
    suites = {name: SUITES[name] for name in chosen("suite", args.suites, SUITES)}
    scenarios = [(name, scenario) for name in suites for scenario in suites[name].scenarios]
    kinds = chosen("kind of members", args.members, (k for _, s in scenarios for k in s.members))
    workloads = chosen("workload", args.workloads,
                       (w.name for _, s in scenarios for w in s.workloads))
    targets = chosen("target", args.targets, (t.name for s in suites.values() for t in s.targets))

    steps = []
    for name, whole in scenarios:
        scenario = replace(whole, workloads=tuple(w for w in whole.workloads
                                                  if w.name in workloads))
        rivals = [target for target in suites[name].targets if target.name in targets]
        if scenario.workloads and rivals:
            steps += [Step(name, kind, scenario, rivals)
                      for kind in ([REAL] if args.devices else scenario.members)
                      if kind in (REAL, *kinds)]
    if not steps:
        raise BenchError("no suite has that combination of members, workloads and targets")
    return steps


class Bench:
    def __init__(self, args: argparse.Namespace, steps: list[Step], scratch: Path) -> None:
        self.args = args
        self.host = Host(scratch)
        self.done = 0
        self.total = args.rounds * sum(len(step.targets) for step in steps)
        self.results: dict[str, Any] = {"machine": describe_machine(), "rounds": args.rounds,
                                        "runtime_s": args.runtime, "samples": []}

    def measure(self, step: Step, target: Target, devices: list[Path]) -> dict[str, Metrics]:
        scenario, seconds = step.scenario, self.args.runtime
        self.host.load(target)
        idle_mib = None
        if "memory_mib" in SUITES[step.suite].metrics:
            time.sleep(0.5)  # the last array's memory is freed in the background
            idle_mib = kernel_mib()

        results = {}
        with self.host.array(scenario, target, devices) as array:
            if target.driver == "raidlane" and target.parity == "auto":
                self.results["machine"]["parity"] = (array.md / "raidlane/parity").read_text()[:-1]
            if IDLE in scenario.workloads and idle_mib is not None:
                results[IDLE.name] = {"memory_mib": kernel_mib() - idle_mib}
            if jobs := tuple(workload for workload in scenario.workloads if workload.rw):
                results |= Batch(array, replace(scenario, workloads=jobs), seconds,
                                 self.host.scratch, idle_mib).run()
            if REBUILD in scenario.workloads:
                results[REBUILD.name] = {
                    "mib_per_s": self.host.rebuild(array, seconds * REBUILD.length)}
        return results

    def at_half_load(self, step: Step, devices: list[Path]) -> Step:
        brief = tuple(replace(workload, length=1) for workload in step.scenario.workloads)
        probe = replace(step, scenario=replace(step.scenario, workloads=brief))
        rates = [self.measure(probe, target, devices) for target in STOCK]
        workloads = []
        for workload in step.scenario.workloads:
            rate = max(result[workload.name]["iops"] for result in rates) / 2 / workload.jobs
            workloads.append(replace(workload, options=(
                *workload.options, f"rate_iops={max(1, round(rate))}", "rate_process=poisson")))
        return replace(step, scenario=replace(step.scenario, workloads=tuple(workloads)))

    def record(self, step: Step, target: Target, turn: int, results: dict[str, Metrics]) -> None:
        self.results["samples"] += [
            {"suite": step.suite, "members": step.kind, "array": step.scenario.array,
             "workload": name, "target": target.name, "round": turn + 1, "metrics": metrics}
            for name, metrics in results.items()]
        self.done += 1
        metric = SUITES[step.suite].metrics[0]
        figures = ", ".join(f"{name} {metrics[metric]:.1f}" for name, metrics in results.items())
        print(f"[{self.done}/{self.total}] {step.suite}, {step.kind}, {step.scenario.array}, "
              f"{target.name} ({metric}): {figures}", flush=True)

    def run(self, steps: list[Step], devices: list[Path]) -> None:
        for step in steps:
            if step.scenario.half_load:
                step = self.at_half_load(step, devices)
            # The targets take turns, and turns at going first, so drift hits all alike.
            for turn in range(self.args.rounds):
                first = turn % len(step.targets)
                for target in step.targets[first:] + step.targets[:first]:
                    self.record(step, target, turn, self.measure(step, target, devices))
            self.args.output.write_text(json.dumps(self.results, indent=1) + "\n")


def describe_machine() -> dict[str, str | int]:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return {"kernel": os.uname().release, "cpu": model[1] if model else os.uname().machine,
            "cpus": os.cpu_count() or 1, "fio": run("fio", "--version")}


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path)
    for name in ("suites", "members", "workloads", "targets"):
        parser.add_argument(f"--{name}", nargs="+", metavar="NAME", help="only these")
    parser.add_argument("--devices", nargs="+", metavar="PATH", help="real members, to be erased")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--runtime", type=float, help="seconds a sample (1; on real devices 10)")
    parser.add_argument("--check", action="store_true", help="check the arguments, and no more")
    args = parser.parse_args()
    if args.runtime is None:
        args.runtime = 10 if args.devices else 1
    if args.rounds < 1 or not 0.1 <= args.runtime <= 3600:
        parser.error("--rounds must be at least 1, and --runtime from 0.1 to 3600")
    if args.devices and args.members:
        parser.error("--members chooses among simulated members, so it excludes --devices")
    return args


def main() -> None:
    args = parse_arguments()
    steps = plan(args)
    if args.check:
        return
    if os.geteuid():
        raise BenchError("making arrays needs root")
    real = members.confirm(args.devices) if args.devices else []

    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(args, steps, Path(scratch))
        for kind in dict.fromkeys(step.kind for step in steps):
            with ExitStack() as undo:
                devices = real or undo.enter_context(members.simulated(kind))
                undo.callback(bench.host.forget, devices)
                bench.run([step for step in steps if step.kind == kind], devices)


if __name__ == "__main__":
    try:
        main()
    except (BenchError, OSError) as error:
        sys.exit(f"measure.py: {error}")
    except KeyboardInterrupt:
        sys.exit("measure.py: interrupted")
