# SPDX-License-Identifier: GPL-2.0
"""Write the script for one guest, as calls of the functions in guest.sh."""

from pathlib import Path
from typing import Iterator, NamedTuple

from .cases import Case

# The sectors of a member that must keep what is written to them.  A pool has its record
# after the data offset.  A PPL keeps only its first header, or every entry would be copied.
HEAD, POOL_HEAD, PPL_HEAD = 8192, 8192 + 256, 24
RAM_DATA_MIB = 60


class Members(NamedTuple):
    latency_us: int
    head: int

    @classmethod
    def of(cls, case: Case) -> "Members":
        scenario = case.scenario
        return cls(scenario.latency_us,
                   PPL_HEAD if scenario.ppl else POOL_HEAD if scenario.pool_width else HEAD)

    @property
    def name(self) -> str:
        return f"m{self.latency_us}h{self.head}n"

    def device(self, index: int) -> str:
        return f"${{{self.name}[{index}]}}"


def create(case: Case) -> Iterator[str]:
    scenario = case.scenario
    devices = [Members.of(case).device(i) for i in range(scenario.members)]
    if case.target == "raid0":
        options = ["--level=0"]
    else:
        options = [f"--level=raid{scenario.level}{'x' * (case.target == 'raidlane')}",
                   "--consistency-policy=ppl" if scenario.ppl else "--bitmap=internal",
                   "--assume-clean"]
    if scenario.pool_width:
        options.append(f"--layout=pool:{scenario.pool_width}")
    present = devices[:-1] + ["missing"] if scenario.degraded else devices
    yield " ".join(["create_array", *options, f"--raid-devices={len(devices)}", *present])
    if scenario.rebuilds:
        yield f"mdadm --zero-superblock {devices[-1]} 2>/dev/null"
        yield f"add_spare {devices[-1]}"


def tune(case: Case) -> Iterator[str]:
    if case.target == "raid456-tuned":
        yield f"tune group_thread_cnt {case.cpus}"
        yield "tune stripe_cache_size 8192"
        yield "tune skip_copy 1"
    elif case.target == "raidlane":
        # The clock is as much too fast as there are CPUs.
        yield f"tune raidlane/stall_ms $(($(<$md/raidlane/stall_ms) * {case.cpus}))"
        if case.scenario.area_mib:
            yield f"make_area {case.scenario.area_mib << 10}"


def prepare(case: Case) -> Iterator[str]:
    """What takes too long in lockstep: to give RAM disks their pages, and fill the parity cache."""
    span = case.scenario.span_mib
    if not case.scenario.latency_us:
        yield f"prepare 0 stream 320 4 {case.scenario.members * RAM_DATA_MIB * 1024 // 320}"
    elif case.target == "raidlane" and case.scenario.area_mib:
        # Once round the ring, so that each write of the sample replaces a block in the area.
        yield f"prepare {span} write 64 2 {case.scenario.area_mib * 1024 // 64}"
    elif case.target == "raidlane" and case.load.pattern == "write" and case.load.kib:
        # The cache takes only what is written again, and each run has the same offsets.
        yield from [f"prepare {span} write 64 2 1000"] * 3


def take_sample(case: Case) -> Iterator[str]:
    yield from create(case)
    yield from tune(case)
    yield from prepare(case)
    yield "settle"
    if case.scenario.rebuilds:
        yield "tune sync_action recover"
    yield "echo prepared"
    yield (f"measure {case.scenario.span_mib} {case.load.pattern} {case.kib} "
           f"{case.scenario.depth} {case.warm_up_ios} {case.ios}")
    if case.scenario.rebuilds:
        yield "expect_rebuild"
    yield "remove_array"
    yield "echo sampled"


def script(cases: list[Case], stage: Path, modules: list[str]) -> str:
    """All that can be done on one CPU comes first, because each further one slows the guest."""
    cpus = cases[0].cpus
    lines = [f". '{stage}/guest.sh'", "echo booted", f"load_modules '{stage}' {' '.join(modules)}",
             "echo loaded"]
    for members in dict.fromkeys(map(Members.of, cases)):
        count = max(case.scenario.members for case in cases if Members.of(case) == members)
        # All CPUs advance the one clock, so a latency is multiplied by their number.
        lines.append(f"make_members {members.name} {count} {members.latency_us * 1000 * cpus} "
                     f"{cpus} {members.head}")
    lines += ["echo made", "start_cpus", "echo started"]
    for case in cases:
        lines += take_sample(case)
    return "\n".join(lines) + "\n"
