# SPDX-License-Identifier: GPL-2.0
"""What can be sampled, and what is by default."""

from dataclasses import dataclass, replace

from . import ScaleError

TARGETS = ("raidlane", "raid456", "raid456-tuned", "raid0")
CPUS = (2, 8, 32)
MAX_CPUS = 64
CHUNK_KIB = 64


@dataclass(frozen=True)
class Scenario:
    """An array and its surroundings."""

    level: int = 5
    members: int = 6
    pool_width: int = 0
    ppl: bool = False
    degraded: bool = False
    rebuilds: bool = False
    latency_us: int = 20  # 0 stands for RAM disks
    depth: int = 8  # of each CPU's queue
    nodes: int = 1
    span_mib: int = 0  # the load's working set, if it is not the whole array
    area_mib: int = 0  # of raidlane's fusion area
    cpus: tuple[int, ...] = (32,)
    targets: tuple[str, ...] = ("raidlane",)

    def suits(self, target: str) -> bool:
        if self.pool_width:
            return target == "raidlane"
        return target != "raid0" or not (self.ppl or self.degraded)


@dataclass(frozen=True)
class Load:
    pattern: str  # as load.c names it
    kib: int  # 0 stands for a full stripe
    ios: int  # in a sample


SCENARIOS = {
    "": Scenario(cpus=CPUS, targets=TARGETS),
    "raid6": Scenario(level=6, members=7),
    "pool": Scenario(members=8, pool_width=6),
    "ppl": Scenario(ppl=True),
    "degraded": Scenario(degraded=True),
    "rebuild": Scenario(degraded=True, rebuilds=True),
    "streams": Scenario(),
    "slow": Scenario(latency_us=1000, depth=64),
    "numa": Scenario(nodes=2),
    "fusion": Scenario(span_mib=30, area_mib=240),
    "hot": Scenario(span_mib=30),
    "brd": Scenario(latency_us=0, depth=32, cpus=(1,)),
    "brd-qd1": Scenario(latency_us=0, depth=1, cpus=(1,)),
}

LOADS = {
    "write-4k": Load("write", 4, 2048),
    "write-64k": Load("write", 64, 1024),
    "write-full": Load("write", 0, 512),
    "read-4k": Load("read", 4, 2048),
    "read-64k": Load("read", 64, 1024),
}

DEFAULT_WORKLOADS = (
    "write-4k", "write-64k", "write-full", "read-4k", "raid6:write-4k", "raid6:write-64k",
    "pool:write-4k", "pool:write-64k", "ppl:write-4k", "ppl:write-64k", "degraded:read-4k",
    "streams:write-64k", "rebuild:write-4k", "slow:write-4k", "slow:write-64k", "numa:write-4k",
    "numa:write-64k", "fusion:write-4k", "hot:write-4k", "brd:write-4k", "brd-qd1:write-4k")


def parse_workload(workload: str) -> tuple[Scenario, Load]:
    scenario, _, load = workload.rpartition(":")
    if scenario not in SCENARIOS or load not in LOADS:
        raise ScaleError(f"there is no workload '{workload}': it is [SCENARIO:]LOAD, with a "
                         f"scenario of {', '.join(filter(None, SCENARIOS))} and a load of "
                         f"{', '.join(LOADS)}")
    if scenario != "streams":
        return SCENARIOS[scenario], LOADS[load]
    if LOADS[load].pattern != "write":
        raise ScaleError(f"there is no workload '{workload}': streams only write")
    return SCENARIOS[scenario], replace(LOADS[load], pattern="stream")


@dataclass(frozen=True)
class Case:
    """All that decides one sample."""

    workload: str
    target: str
    cpus: int
    length: float = 1  # as a multiple of the usual
    warm_up: float = 1

    def __str__(self) -> str:
        return f"{self.workload}, {self.target}, {self.cpus} CPU{'s' * (self.cpus > 1)}"

    @property
    def name(self) -> str:
        return f"{self.workload.replace(':', '.')}.{self.target}.{self.cpus}"

    @property
    def scenario(self) -> Scenario:
        return parse_workload(self.workload)[0]

    @property
    def load(self) -> Load:
        return parse_workload(self.workload)[1]

    @property
    def kib(self) -> int:
        width = self.scenario.pool_width or self.scenario.members
        return self.load.kib or CHUNK_KIB * (width - (self.scenario.level - 4))

    @property
    def in_flight(self) -> int:
        return self.cpus * self.scenario.depth

    @property
    def brief(self) -> bool:
        """raid456 takes up to ten times the instructions, and its counts are large and steady."""
        return self.target.startswith("raid456") and self.load.pattern != "read"

    @property
    def warm_up_ios(self) -> int:
        """raidlane starts its threads, and binds them, only once it has a load."""
        usual = 4 if self.target != "raidlane" else 36 if self.load.pattern == "read" else 12
        queues = 1.5 if self.brief else 3 if self.in_flight > 1024 else usual
        return round(max(self.in_flight * queues, self.in_flight + 128) * self.warm_up)

    @property
    def ios(self) -> int:
        usual = self.load.ios // (4 if self.brief else 1)
        return max(round(max(usual, self.in_flight) * self.length), 16)


def choose(workloads: list[str], targets: list[str], cpus: list[int]) -> list[Case]:
    """
    A workload that is asked for by name runs with the targets and CPUs that are asked for.
    So do the plain ones.  Otherwise those only narrow a scenario's own choice.
    """
    for target in targets:
        if target not in TARGETS:
            raise ScaleError(f"there is no target '{target}': choose from {', '.join(TARGETS)}")
    for count in cpus:
        if not 1 <= count <= MAX_CPUS:
            raise ScaleError(f"a guest has 1 to {MAX_CPUS} CPUs, not {count}")

    cases = []
    for workload in workloads or DEFAULT_WORKLOADS:
        scenario, _ = parse_workload(workload)
        chosen = [Case(workload, target, count) for count in cpus or scenario.cpus
                  for target in targets or scenario.targets
                  if scenario.suits(target) and count % scenario.nodes == 0]
        if workloads and not chosen:
            raise ScaleError(f"{workload} cannot run with these targets and CPUs")
        cases += [case for case in chosen if workloads or ":" not in workload
                  or (case.cpus in scenario.cpus and case.target in scenario.targets)]
    return list(dict.fromkeys(cases))
