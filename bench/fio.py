# SPDX-License-Identifier: GPL-2.0
"""Running workloads on arrays.

fio starts slowly in an emulator, so one process runs all of a scenario's samples
in turn. Its jobs pause as they start and end, while we read the kernel's accounts.
"""

import json
import os
import select
import subprocess
import time
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Iterable, Iterator, TextIO

import counts
from arrays import Array
from delay import BURST_SECONDS
from suites import WRITE_4K, WRITE_64K, Scenario, Workload
from system import (BenchError, bytes_read, bytes_written, cpu_seconds, kernel_mib, loopback_bytes,
                    run)

Metrics = dict[str, float]

COMMON = ("thread", "exitall_on_error", "ioengine=io_uring", "direct=1", "time_based",
          "norandommap", "randrepeat=0", "group_reporting", "disk_util=0", "lat_percentiles=1",
          "percentile_list=50:99:99.99")
# Workloads and their seconds, to set the bitmap's bits, allocate the parity cache's
# pages, and let the emulator translate the write path.
WARM_UP = ((replace(WRITE_64K, name="warm-64k"), 1.0), (replace(WRITE_4K, name="warm-4k"), 0.25))
# Those would flood a fusion area, so in its suites each target warms up with the workload itself.
OWN_WARM_UP_SECONDS = 0.5
EMPTY_JOB = ("name=hook", "stonewall", "ioengine=null", "size=4k", "time_based=0")
MOST_HOOKS = 4
MOST_JOBS = 1024  # for one process; fio refuses more than a few thousand
STREAM_MIB_PER_SECOND = 128


def accounts(array: Array) -> Metrics:
    totals: Metrics = {f"raidlane/{name}": value for name, value in array.counters().items()}
    # md has read the superblocks, so 0 means that the members keep no statistics.
    if read := sum(map(bytes_read, array.members)):
        totals["member_bytes_read"] = read
    if wire := loopback_bytes():
        totals["wire_bytes"] = wire
    return totals


def wear(array: Array) -> Metrics:
    return {"array_bytes_written": bytes_written(array.device),
            "member_bytes_written": sum(map(bytes_written, array.members))}


class Gate:
    """Holds fio's jobs as they start and end, so that our reading costs them nothing."""

    def __init__(self, arrivals: TextIO, releases: TextIO) -> None:
        self.arrivals, self.releases = arrivals, releases

    @property
    def reached(self) -> bool:
        return bool(select.select([self.arrivals], [], [], 0)[0])

    @contextmanager
    def hold(self, jobs: int) -> Iterator[None]:
        for _ in range(jobs):
            if not self.arrivals.readline():
                raise EOFError
        yield
        self.releases.write("\n" * jobs)
        self.releases.flush()


@dataclass
class Sample:
    array: Array
    workload: Workload

    @property
    def hooks(self) -> int:
        """A shell for each of many jobs would disturb them, so an empty job stands in."""
        return self.workload.jobs if self.workload.jobs <= MOST_HOOKS else 1


@dataclass
class Batch:
    samples: list[Sample]
    scenario: Scenario
    seconds: float
    scratch: Path
    idle_mib: float | None  # kernel memory without the array, if memory is to be measured

    def job(self, name: str, sample: Sample, seconds: float) -> list[str]:
        array, workload = sample.array, sample.workload
        options = [f"name={name}", "stonewall"]
        if workload.beside:
            options = [*self.job(f"beside-{name}", Sample(array, workload.beside), seconds),
                       f"name={name}", "new_group"]
        options += [f"rw={workload.rw}", f"bs={workload.kib or self.scenario.stripe_kib}k",
                    f"numjobs={workload.jobs}", f"iodepth={workload.depth}"]
        if total_mib := workload.total_mib or workload.area_total_mib * array.has_area:
            options += ["time_based=0", f"io_size={(total_mib << 10) // workload.jobs}k"]
        elif "time_based=0" not in workload.options:
            options.append(f"runtime={round(seconds * 1000)}ms")
        if workload.ramp_ms:
            options.append(f"ramp_time={workload.ramp_ms}ms")
        if workload.span_mib:
            options.append(f"size={workload.span_mib}m")
        if workload.hot_mib:
            span = workload.span_mib or array.mib
            hot = min(workload.hot_mib, span // 2)
            options.append(f"random_distribution=zoned_abs:80/{hot}m:20/{span - hot}m")
        if array.mount:
            mib = min(max(1, round(STREAM_MIB_PER_SECOND * seconds)), array.mib // 2)
            # Each sample makes its files anew, and not before its turn.
            options += [f"directory={array.mount}", f"size={mib}m", "create_on_open=1", "unlink=1"]
        else:
            options.append(f"filename={array.device}")
        return [*options, *workload.options]

    def age(self, array: Array) -> None:
        """An area that has never been full has no space to free, and would look too good."""
        jobs = (self.job("aging", Sample(array, workload), 0) for workload in self.scenario.aging)
        run("fio", *(f"--{option}" for options in (COMMON, *jobs) for option in options))

    def command(self, hook: str) -> list[str]:
        options = ["output-format=json", "output=fio.json", "eta=never", *COMMON]
        warm_up: Iterable[tuple[Workload, float]] = WARM_UP
        if self.scenario.area_mib:
            warm_up = [(replace(workload, name="warm", total_mib=0, area_total_mib=0),
                        OWN_WARM_UP_SECONDS) for workload in self.scenario.workloads]
        if not (self.scenario.filesystem or self.scenario.degraded or self.scenario.delay):
            for array in {sample.array.device: sample.array for sample in self.samples}.values():
                for workload, seconds in warm_up:
                    options += self.job(workload.name, Sample(array, workload), seconds)
        for index, sample in enumerate(self.samples):
            job = self.job(str(index), sample, self.seconds * sample.workload.length)
            if sample.hooks == sample.workload.jobs:
                options += [*job, f"exec_prerun={hook}", f"exec_postrun={hook}"]
            else:
                options += [*EMPTY_JOB, f"exec_postrun={hook}", *job,
                            *EMPTY_JOB, f"exec_prerun={hook}"]
        return ["fio", *(f"--{option}" for option in options)]

    def accounts(self, array: Array) -> Metrics:
        return accounts(array) | (wear(array) if self.scenario.area_mib else {})

    def follow(self, gate: Gate, sample: Sample) -> Metrics:
        """What a sample cost, from the start of its jobs to their end."""
        cost = {}
        with gate.hold(sample.hooks):
            before = self.accounts(sample.array)
            counted = counts.totals(sample.array.members)
            cpu = cpu_seconds()
        if sample.array.delay and self.scenario.delay == "bursts":
            if sample.workload.ramp_ms:  # only the gate tells when such a sample ends
                while not gate.reached:
                    sample.array.delay.bursts(2 * BURST_SECONDS)
            else:
                sample.array.delay.bursts(self.seconds * sample.workload.length)
        if self.idle_mib is not None:
            time.sleep(self.seconds * 0.7)
            cost["memory_mib"] = kernel_mib() - self.idle_mib
        with gate.hold(sample.hooks):
            cost["cpu_s"] = cpu_seconds() - cpu
            if sample.array.has_area:
                sample.array.settle()
            cost |= {f"count/{name}": value - counted.get(name, 0)
                     for name, value in counts.totals(sample.array.members).items()}
            cost |= {name: value - before.get(name, 0)
                     for name, value in self.accounts(sample.array).items()}
        return cost

    def run(self) -> list[Metrics]:
        if len(self.samples) == 1 or sum(s.workload.jobs for s in self.samples) <= MOST_JOBS:
            return self.run_in_one_process()
        half = len(self.samples) // 2
        return [*replace(self, samples=self.samples[:half]).run(),
                *replace(self, samples=self.samples[half:]).run()]

    def run_in_one_process(self) -> list[Metrics]:
        (arrivals, arrive), (wait, releases) = os.pipe(), os.pipe()
        # fio appends a redirection of its own, which does "read" no harm.
        hook = f"echo >/dev/fd/{arrive}; read go </dev/fd/{wait}"
        with (open(self.scratch / "fio.log", "w+") as log,
              subprocess.Popen(self.command(hook), cwd=self.scratch, pass_fds=(arrive, wait),
                               stdin=subprocess.DEVNULL, stdout=log, stderr=log) as fio,
              open(arrivals) as reader, open(releases, "w") as writer):
            os.close(arrive)
            os.close(wait)
            try:
                costs = [self.follow(Gate(reader, writer), sample) for sample in self.samples]
            except EOFError:
                costs = []
            if fio.wait() or not costs:
                log.seek(0)
                raise BenchError(f"fio failed: {log.read().strip()}")

        text = (self.scratch / "fio.json").read_text()
        jobs = {job["jobname"]: job for job in json.loads(text[text.index("{"):])["jobs"]}
        return [metrics(sample.workload, jobs[str(index)], cost)
                for index, (sample, cost) in enumerate(zip(self.samples, costs))]


def metrics(workload: Workload, job: dict[str, Any], cost: Metrics) -> Metrics:
    side = job["read" if "read" in workload.rw else "write"]
    if job["error"] or not side["total_ios"]:
        raise BenchError(f"{workload.name}: error {job['error']} after {side['total_ios']} I/Os")
    percentiles = side["lat_ns"]["percentile"]
    result = {
        "ios": side["total_ios"],
        "iops": side["iops"],
        "mib_per_s": side["bw_bytes"] / 2**20,
        "p99_us": percentiles["99.000000"] / 1000,
        "p9999_us": percentiles["99.990000"] / 1000,
        # fio's buckets are named by their upper ends, and none ends between 20 and 50 ms.
        "delayed_percent": sum(share for limit, share in job["latency_ms"].items()
                               if int(limit.lstrip(">=")) > 20),
        "cpu_us_per_io": cost.pop("cpu_s") * 1e6 / side["total_ios"],
    }
    for name in [name for name in cost if name.startswith("count/")]:
        result[f"{name.removeprefix('count/')}_per_io"] = cost.pop(name) / side["total_ios"]
    if "write" in workload.rw and "member_bytes_read" in cost:
        result["read_per_100_written"] = 100 * cost["member_bytes_read"] / side["io_bytes"]
    if "wire_bytes" in cost:
        result["wire_per_byte"] = cost["wire_bytes"] / side["io_bytes"]
    if "member_bytes_written" in cost:
        result["p50_us"] = percentiles["50.000000"] / 1000
        result["writes_delayed_percent"] = result["delayed_percent"]
        result["written_per_byte"] = cost["member_bytes_written"] / cost["array_bytes_written"]
        result["member_requests_per_io"] = sum(result.get(f"{name}_per_io", 0)
                                               for name in counts.REQUEST_COLUMNS)
    if workload.ramp_ms:  # the kernel has counted during the ramp, and fio has not
        result = {name: value for name, value in result.items() if "_per_io" not in name
                  and name != "read_per_100_written"}
    return result | cost
