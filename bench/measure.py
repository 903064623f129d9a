#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Run the benchmark on this kernel, as root, and write every sample as JSON."""

import argparse
import itertools
import os
import statistics
import sys
import tempfile
import time
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Iterable

import counts
import machine
import members
import slices
from arrays import Array, Host
from fio import Batch, Metrics, Sample
from results import Key, Results
from suites import FUSION_SUITES, LOSS, RAIDLANE, REBUILD, STOCK, SUITES, Scenario, Target, Workload
from system import BenchError, kernel_mib

REAL = "devices"  # the kind of members that the user names


@dataclass
class Turn:
    target: Target
    workload: Workload
    round: int


@dataclass
class Step:
    """A scenario on one kind of members, cut down to what the user chose."""
    suite: str
    kind: str
    scenario: Scenario
    targets: list[Target]
    rounds: int

    def key(self, turn: Turn) -> Key:
        return (self.suite, self.kind, self.scenario.array, turn.workload.name, turn.target.name,
                turn.round)

    def turns(self, targets: list[Target], workloads: Iterable[Workload]) -> list[Turn]:
        """Rivals follow each other closely, and each goes first in turn, so drift hits all."""
        return [Turn(targets[(first + index) % len(targets)], workload, first + 1)
                for first, workload, index
                in itertools.product(range(self.rounds), workloads, range(len(targets)))]

    @property
    def devices(self) -> int:
        return max(self.scenario.member_count(target) + (target.log == "journal")
                   for target in self.targets)


def chosen(what: str, names: list[str] | None, known: Iterable[str]) -> list[str]:
    choices = list(dict.fromkeys(known))
    for name in names or ():
        if name not in choices:
            raise BenchError(f"unknown {what} '{name}'; choose from: {' '.join(choices)}")
    return names or choices


def plan(args: argparse.Namespace) -> list[Step]:
    names = [name for word in chosen("suite", args.suites, [*SUITES, "fusion"])
             for name in (FUSION_SUITES if word == "fusion" else [word])]
    suites = {name: SUITES[name] for name in names
              if args.suites or SUITES[name].runs_unasked(bool(args.devices))}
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
            steps += [Step(name, kind, scenario, rivals, args.rounds or suites[name].rounds)
                      for kind in ([REAL] if args.devices else scenario.members)
                      if kind in (REAL, *kinds)]
    for step in steps:
        if args.devices and args.suites and step.devices > len(args.devices):
            raise BenchError(f"the suite {step.suite} needs {step.devices} devices")
    steps = [step for step in steps if not args.devices or step.devices <= len(args.devices)]
    if not steps:
        raise BenchError("no suite has that combination of members, workloads and targets")
    return steps


def groups(step: Step) -> list[list[Target]]:
    """Targets whose arrays can exist at the same time."""
    if "memory_mib" in SUITES[step.suite].metrics:
        return [[target] for target in step.targets]
    return [list(group) for _, group in itertools.groupby(step.targets, lambda t: t.parity)]


class Bench:
    def __init__(self, args: argparse.Namespace, real: list[Path], scratch: Path) -> None:
        self.args = args
        self.host = Host(scratch)
        self.real = real
        self.done = self.total = 0
        self.results = Results(args.output, machine.describe(self.host.module),
                               machine.describe_drives(real), args.runtime)
        if args.resume:
            self.results.resume()

    def missing(self, step: Step, targets: list[Target],
                workloads: Iterable[Workload] | None = None) -> list[Turn]:
        """The turns that have no sample yet."""
        turns = step.turns(targets, step.scenario.workloads if workloads is None else workloads)
        return [turn for turn in turns if step.key(turn) not in self.results.samples]

    def at_half_load(self, scenario: Scenario, arrays: dict[str, Array]) -> Scenario:
        stock = [arrays[target.name] for target in STOCK if target.name in arrays]
        workloads = []
        for workload in scenario.workloads:
            probes = [Sample(array, replace(workload, length=1))
                      for array in stock or arrays.values()]
            results = Batch(probes, scenario, self.args.runtime, self.host.scratch, None).run()
            rate = max(result["iops"] for result in results) / 2 / workload.jobs
            workloads.append(replace(workload, options=(
                *workload.options, f"rate_iops={max(1, round(rate))}", "rate_process=poisson")))
        return replace(scenario, workloads=tuple(workloads))

    def measure(self, step: Step, targets: list[Target], sets: list[list[Path]]) -> None:
        scenario, seconds = step.scenario, self.args.runtime
        for target in targets:
            self.host.load(target)
        idle_mib = None
        if "memory_mib" in SUITES[step.suite].metrics:
            time.sleep(0.5)  # the last array's memory is freed in the background
            idle_mib = kernel_mib()

        with ExitStack() as undo:
            age = Batch([], scenario, seconds, self.host.scratch, None).age
            arrays = {target.name:
                      undo.enter_context(self.host.array(scenario, target, devices, age))
                      for target, devices in zip(targets, sets)}
            if RAIDLANE.name in arrays:
                parity = arrays[RAIDLANE.name].md / "raidlane/parity"
                self.results.machine.setdefault("parity", parity.read_text().strip())
            if SUITES[step.suite].traced:
                undo.enter_context(counts.tracing())
            if scenario.half_load:
                scenario = self.at_half_load(scenario, arrays)

            if SUITES[step.suite].sliced:
                self.measure_in_slices(step, targets, arrays)
            elif jobs := self.missing(step, targets, (w for w in scenario.workloads if w.rw)):
                samples = [Sample(arrays[turn.target.name], turn.workload) for turn in jobs]
                batch = Batch(samples, scenario, seconds, self.host.scratch, idle_mib)
                for turn, metrics in zip(jobs, batch.run()):
                    self.record(step, turn, metrics)
            for turn in self.missing(step, targets, (w for w in scenario.workloads if not w.rw)):
                if turn.workload == REBUILD:
                    rate = self.host.rebuild(arrays[turn.target.name], seconds * REBUILD.length)
                    self.record(step, turn, {"mib_per_s": rate})
                elif idle_mib is not None:
                    self.record(step, turn, {"memory_mib": kernel_mib() - idle_mib})

    def measure_in_slices(self, step: Step, targets: list[Target],
                          arrays: dict[str, Array]) -> None:
        batch = Batch([], step.scenario, self.args.runtime, self.host.scratch, None)
        for workload in step.scenario.workloads:
            turns = self.missing(step, targets, [workload])
            with ExitStack() as undo:
                loads = {name: undo.enter_context(slices.load(batch, Sample(array, workload)))
                         for name, array in arrays.items() if turns}
                for turn in turns:
                    self.record(step, turn, loads[turn.target.name].measure())

    def measure_afresh(self, step: Step, targets: list[Target], sets: list[list[Path]]) -> None:
        """A reshape or a loss uses its array up."""
        for turn in self.missing(step, targets):
            self.host.load(turn.target)
            devices = sets[targets.index(turn.target)]
            with self.host.array(step.scenario, turn.target, devices) as array:
                if turn.workload == LOSS:
                    rate = self.host.regain_redundancy(array, turn.target.pool)
                else:
                    rate = self.host.reshape(array, turn.workload.options,
                                             self.args.runtime * turn.workload.length)
            self.record(step, turn, {"mib_per_s": rate})

    def record(self, step: Step, turn: Turn, metrics: Metrics) -> None:
        self.results.samples[step.key(turn)] = metrics

    def announce(self, step: Step, seconds: float) -> None:
        metric = SUITES[step.suite].metrics[0]
        self.done += 1
        print(f"[{self.done}/{self.total}] {step.suite}, {step.kind}, {step.scenario.array} "
              f"({metric}), in {seconds:.0f} s")
        for target in step.targets:
            figures = (
                (workload.name, statistics.median(self.results.samples[step.key(turn)][metric]
                                                  for turn in step.turns([target], [workload])))
                for workload in step.scenario.workloads)
            print(f"  {target.name}:", ", ".join(f"{name} {value:.1f}" for name, value in figures),
                  flush=True)

    def run_on(self, steps: list[Step], devices: list[Path]) -> None:
        count = max(len(group) for step in steps for group in groups(step))
        with members.shares(devices, count) as sets:
            everything = list(itertools.chain(*sets))
            if steps[0].kind not in (REAL, *members.UNFILLED):
                used = [step.scenario.used_mib for step in steps]
                members.fill(list({device for step in steps for group in groups(step)
                                   for share in sets[:len(group)]
                                   for device in share[:step.devices]}),
                             max(used) if all(used) else 0)
            try:
                for step in steps:
                    start = time.monotonic()
                    afresh = step.scenario.reshaped or LOSS in step.scenario.workloads
                    measure = self.measure_afresh if afresh else self.measure
                    for group in groups(step):
                        if self.missing(step, group):
                            measure(step, group, sets)
                    self.results.save()
                    self.announce(step, time.monotonic() - start)
            finally:
                self.host.forget(everything)

    def run(self, wanted: list[Step]) -> None:
        steps = [step for step in wanted if self.missing(step, step.targets)]
        self.total = len(steps)
        if len(steps) < len(wanted):
            print(f"{self.args.output} has {len(wanted) - len(steps)} of the {len(wanted)} steps.")
        for kind in dict.fromkeys(step.kind for step in steps):
            these = [step for step in steps if step.kind == kind]
            with ExitStack() as undo:
                self.run_on(these, self.real or undo.enter_context(
                    members.simulated(kind, max(step.devices for step in these))))


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path)
    for name in ("suites", "members", "workloads", "targets"):
        parser.add_argument(f"--{name}", nargs="+", metavar="NAME", help="only these")
    parser.add_argument("--devices", nargs="+", metavar="PATH", help="real members, to be erased")
    parser.add_argument("--rounds", type=int, help="samples of each figure (3 in most suites)")
    parser.add_argument("--runtime", type=float, help="seconds a sample (1; on real devices 10)")
    parser.add_argument("--resume", action="store_true",
                        help="keep the output's samples, and take only those that it lacks")
    parser.add_argument("--check", action="store_true", help="check the arguments, and no more")
    args = parser.parse_args()
    if args.runtime is None:
        args.runtime = 10 if args.devices else 1
    if (args.rounds is not None and args.rounds < 1) or not 0.1 <= args.runtime <= 3600:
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
        Bench(args, real, Path(scratch)).run(steps)


if __name__ == "__main__":
    try:
        main()
    except (BenchError, OSError) as error:
        sys.exit(f"measure.py: {error}")
    except KeyboardInterrupt:
        sys.exit("measure.py: interrupted")
