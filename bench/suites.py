# SPDX-License-Identifier: GPL-2.0
"""What is measured: workloads, targets, and the suites that combine them."""

import os
from collections import Counter
from dataclasses import dataclass, field, replace
from pathlib import Path

CPUS = os.cpu_count() or 1
NODES = len(list(Path("/sys/devices/system/node").glob("node[0-9]*"))) or 1
# raid456 starts this many workers on each node.  The other CPUs are for the submitters.
TUNED_THREADS = min(max(CPUS // NODES // 2, 2), 16)

MEMBER_COUNT = 6
FULL_STRIPE = 0  # a block size that follows the array


@dataclass(frozen=True)
class Workload:
    name: str
    rw: str
    kib: int
    jobs: int
    depth: int
    options: tuple[str, ...] = ()  # more for fio, or a reshape's for mdadm --grow
    length: int = 1  # in units of the run time
    beside: "Workload | None" = None  # runs at the same time, and is not measured
    hot_mib: int = 0  # 80% of the I/O goes to this much of the array
    span_mib: int = 0  # all of it goes to this much
    total_mib: int = 0  # it ends after this much I/O, however long that takes
    area_total_mib: int = 0  # the same, but only on an array with a fusion area
    ramp_ms: int = 0  # it runs for this long before fio's figures begin


@dataclass(frozen=True)
class Target:
    name: str
    driver: str
    knobs: dict[str, int | str] = field(default_factory=dict)  # files below md/ in sysfs
    parity: str = "auto"
    log: str = "bitmap"  # or ppl, or journal
    pool: bool = False
    fusion: bool = False  # it has the scenario's area


@dataclass(frozen=True)
class Scenario:
    """An array, made afresh for each target and round, and what runs on it."""
    workloads: tuple[Workload, ...]
    members: tuple[str, ...] = ("brd", "null_blk")
    level: int = 5
    chunk_kib: int = 64
    width: int = MEMBER_COUNT
    pool_members: int = 0  # for a target that is a pool; any other has as many as the width
    degraded: bool = False
    delay: str = ""  # the first member's: "steady" or "bursts"
    reshaped: bool = False  # the workloads are reshapes, and the last member is left for them
    filesystem: str = ""
    bare: bool = False  # no superblock and no bitmap, so the members need keep no data
    half_load: bool = False  # hold every target to half of raid456's best rate
    area_mib: int = 0  # for a target with a fusion area; rounded up to whole stripes
    aging: tuple[Workload, ...] = ()  # takes a new area once round its ring
    reads_delayed: bool = True  # as well as writes, if there is a delay
    used_mib: int = 0  # of each member, if the workloads reach no further; see members.fill()

    @property
    def stripe_kib(self) -> int:
        return self.chunk_kib * (self.width - (self.level - 4))

    @property
    def array(self) -> str:
        words = (f"raid{self.level}", f"{self.chunk_kib}k", "degraded" * self.degraded,
                 self.filesystem, self.delay, "bare" * self.bare,
                 f"{self.width} of {self.pool_members}" * bool(self.pool_members))
        return " ".join(filter(None, words))

    def member_count(self, target: Target) -> int:
        return self.pool_members if target.pool else self.width


RAIDLANE = Target("raidlane", "raidlane")
RAID0 = Target("raid0", "raid0")
BOUND = Target("bound", "bound")
STOCK = (
    Target("raid456", "raid456"),
    Target("raid456-tuned", "raid456",
           {"group_thread_cnt": TUNED_THREADS, "stripe_cache_size": 8192, "skip_copy": 1}),
)
NO_CACHE = Target("no-cache", "raidlane", {"raidlane/cache_size": 0})
NO_WATCH = Target("no-watch", "raidlane", {"raidlane/stall_ms": 0})
HIGH_PRIORITY = Target("high-priority", "raidlane", {"raidlane/high_priority": 1})
POOL = Target("pool", "raidlane", pool=True)
FUSION = Target("fusion", "raidlane", fusion=True)
ABLATIONS = (
    Target("no-batching", "raidlane", {"raidlane/batching": 0}),
    NO_CACHE,
    Target("no-counters", "raidlane", {"raidlane/intent_counters": 0}),
    Target("no-isal", "raidlane", parity="async_tx"),
    Target("isal", "raidlane", parity="isal"),
)


@dataclass(frozen=True)
class Goal:
    """A limit on the target fusion's figure, or on its ratio to the best of some rivals."""
    metric: str
    relation: str  # "at least", "at most" or "under"
    limit: float
    rivals: tuple[Target, ...] = ()
    workloads: tuple[Workload, ...] = ()  # if not all of the suite's


@dataclass(frozen=True)
class Suite:
    title: str
    scenarios: tuple[Scenario, ...]
    metrics: tuple[str, ...] = ("iops",)  # those that the report shows
    targets: tuple[Target, ...] = (RAIDLANE, *STOCK)
    traced: bool = False  # count events by tracepoints too, which slows the samples
    rounds: int = 3  # unless the user says otherwise
    ratio_digits: int = 2
    needs_hardware: bool = False  # in a guest, it runs only if it is named
    sliced: bool = False  # each sample is a short time slice; see slices.py
    goals: tuple[Goal, ...] = ()

    @property
    def fusion(self) -> bool:
        return any(target.fusion for target in self.targets)

    def runs_unasked(self, on_hardware: bool) -> bool:
        """Slices are too short for drives, whose caches would fill in one and empty in the next."""
        return not (self.sliced if on_hardware else self.needs_hardware)


def with_log(log: str, *targets: Target, mode: str = "") -> tuple[Target, ...]:
    knobs = {"journal_mode": mode} if mode else {}
    return tuple(replace(target, log=log, knobs={**target.knobs, **knobs}) for target in targets)


WRITE_4K = Workload("write-4k", "randwrite", 4, 2, 32)
WRITE_4K_QD1 = Workload("write-4k-qd1", "randwrite", 4, 1, 1)
WRITE_64K = Workload("write-64k", "randwrite", 64, 2, 16)
WRITE_STRIPE = Workload("write-stripe", "randwrite", FULL_STRIPE, 2, 8)
SMALL_WRITES = (WRITE_4K, WRITE_4K_QD1)
WRITES = (*SMALL_WRITES, WRITE_64K, WRITE_STRIPE)
WRITE_4K_X10 = replace(WRITE_4K, name="write-4k-x10", depth=320)
WRITE_SKEWED = replace(WRITE_4K, name="write-skewed", options=("random_distribution=zipf:1.2",))
# Over a terabyte, Zipf's distribution takes fio long to set up, and few blocks recur in a sample.
WRITE_HOT = replace(WRITE_4K, name="write-hot", hot_mib=64, length=4)
READ_4K = Workload("read-4k", "randread", 4, 2, 32)
READ_64K = Workload("read-64k", "randread", 64, 2, 16)
# fio waits for a job's reads before it pauses.  One deep job would therefore follow each
# delayed read with a burst, whose queueing would be what is measured.
READ_PACED = Workload("read-paced", "randread", 4, 40, 1,
                      ("rate_iops=50", "rate_process=poisson", "ioengine=psync"), length=6)
READ_DEEP = Workload("read-deep", "randread", 4, 1, 16, length=3)
READ_BESIDE_WRITER = replace(READ_PACED, name="read-and-writer",
                             beside=Workload("writer", "randwrite", 4, 1, 32))
SEQUENTIAL_4K = Workload("sequential-4k", "write", 4, 1, 1)
SEQUENTIAL_64K = Workload("sequential-64k", "write", 64, 1, 32)
SEQUENTIAL_1M = Workload("sequential-1m", "write", 1024, 1, 8)

BUFFERED = ("ioengine=psync", "direct=0")
STREAM = Workload("stream", "write", 1024, 1, 1, (*BUFFERED, "time_based=0", "end_fsync=1"))
FSYNC = Workload("fsync", "randwrite", 4, 4, 1, (*BUFFERED, "size=8m", "fsync=1"))

# These do not use fio.
REBUILD = Workload("rebuild", "", 0, 0, 0, length=5)
GROW = replace(REBUILD, name="grow", options=(f"--raid-devices={MEMBER_COUNT}",))
RECHUNK = replace(REBUILD, name="rechunk", options=("--chunk=128",))
LOSS = Workload("loss", "", 0, 0, 0)
IDLE = Workload("idle", "", 0, 0, 0)

NULL_BLK = ("null_blk",)
JOB_COUNTS = sorted({*(1 << power for power in range(CPUS.bit_length())), CPUS})

AREA_MIB = 256
FITS_MIB = AREA_MIB // 8  # hardly a block of so few survives a turn of the ring
COMMON_MIB = 960  # what every target's array has, even on the smallest members
WRITE_FITS = replace(WRITE_4K, name="write-4k-fits", span_mib=FITS_MIB)
WRITE_FITS_QD1 = replace(WRITE_4K_QD1, name="write-4k-fits-qd1", span_mib=FITS_MIB)
# An idle area frees half of its ring, and a short sample would never have to free more.
WRITE_FITS_LONG = replace(WRITE_FITS, area_total_mib=AREA_MIB)
WRITE_HALF = replace(WRITE_4K, name="write-4k-half", span_mib=AREA_MIB // 2, length=2,
                     area_total_mib=2 * AREA_MIB)
# md marks an idle array dirty on every member, which would delay each writer's first write.
WRITE_PACED = replace(READ_PACED, name="write-paced", rw="randwrite", span_mib=FITS_MIB, length=3,
                      ramp_ms=300)
# The least area is 16.25 MiB in whole stripes.  These are 100 and 10 times that.
WRITE_UNIFORM = replace(WRITE_4K, name="write-4k-uniform", span_mib=1625, total_mib=163)
# Larger writes turn the ring sooner.  Small ones then scatter each block of the working set.
FITS = Scenario((WRITE_FITS,), NULL_BLK, area_mib=AREA_MIB, used_mib=32, aging=(
    replace(WRITE_64K, span_mib=FITS_MIB, total_mib=AREA_MIB),
    replace(WRITE_FITS, jobs=1, depth=64, total_mib=FITS_MIB, options=("norandommap=0",))))

# The writes begin at a stripe beyond the working set, or they would soon empty the area.
BESIDE_AREA = (
    *(replace(workload, span_mib=COMMON_MIB) for workload in (READ_4K, READ_64K)),
    *(replace(workload, span_mib=COMMON_MIB - 40, options=("offset=40m",))
      for workload in (replace(READ_64K, name="read-64k-home"), WRITE_STRIPE, SEQUENTIAL_64K,
                       SEQUENTIAL_4K)))
IN_AREA = tuple(replace(workload, name=f"{workload.name}-area", span_mib=FITS_MIB)
                for workload in (READ_4K, READ_64K))

# Table 4 of "FusionRAID: Achieving Consistent Low Latency for Commodity SSD Arrays":
# each trace's I/Os a second, the percentage that are writes, and their mean size in KiB.
TRACES = {"YCSB-Load": (409, 99, 507.0), "YCSB-A": (1353, 64, 500.4), "YCSB-B": (1218, 62, 500.2),
          "TPC-C": (5764, 75, 29.6), "TensorFlow": (65, 69, 80.1),
          "VirtualDesktop": (811, 42, 23.8), "Exchange": (846, 70, 13.1), "Proxy": (307, 32, 13.8)}


def trace_mix() -> tuple[str, ...]:
    """fio's options for the sizes and shares of all the traces together."""
    writes = Counter[int]()
    for iops, percent, kib in TRACES.values():
        writes[4 * round(kib / 4)] += iops * percent
    shares = {kib: round(100 * count / writes.total()) for kib, count in writes.items()}
    shares[writes.most_common(1)[0][0]] += 100 - sum(shares.values())
    return (f"rwmixwrite={round(writes.total() / sum(iops for iops, _, _ in TRACES.values()))}",
            "bssplit=" + ":".join(f"{kib}k/{share}" for kib, share in shares.items()),
            # Otherwise fio rounds sizes and offsets to multiples of the smallest size.
            "bs_unaligned=1", "blockalign=4k")


IN_BURSTS = ("thinktime=40ms", "thinktime_blocks=8", "thinktime_blocks_type=issue")
MIX = Workload("mix", "randrw", 4, 4, 8, (*trace_mix(), *IN_BURSTS),
               length=2, hot_mib=FITS_MIB, span_mib=COMMON_MIB)

TUNED = STOCK[1]
FUSION_RIVALS = (FUSION, RAIDLANE, TUNED)
FUSION_COSTS = ("iops", "member_requests_per_io", "member_reads_per_io", "written_per_byte")

FUSION_SUITES = {
    "fusion-small": Suite(
        "Small writes that fit the area, in time slices", (FITS,),
        targets=(*FUSION_RIVALS, RAID0), rounds=31, sliced=True,
        goals=(Goal("iops", "at least", 3, (TUNED,)),)),
    "fusion-costs": Suite(
        "What a small write that fits the area costs",
        (replace(FITS, workloads=(WRITE_FITS_LONG,)),), FUSION_COSTS, FUSION_RIVALS,
        goals=(Goal("member_requests_per_io", "at most", 1),
               # None, but for the few blocks that chance leaves unwritten for a whole turn.
               Goal("member_reads_per_io", "under", 0.005))),
    "fusion-latency": Suite(
        "One write at a time, on members that take 5 ms",
        (replace(FITS, workloads=(WRITE_FITS_QD1,), members=("slow",)),),
        ("p50_us", "p99_us", "written_per_byte"), (FUSION, RAIDLANE, *STOCK),
        goals=(Goal("p50_us", "at most", 0.55, STOCK),)),
    "fusion-stall": Suite(
        "One member's writes delayed by 50 ms",
        tuple(replace(FITS, workloads=(replace(WRITE_PACED, name=f"write-paced-{delay}"),),
                      delay=delay, reads_delayed=False) for delay in ("steady", "bursts")),
        ("p99_us", "writes_delayed_percent", "iops", "written_per_byte"), FUSION_RIVALS,
        goals=(Goal("p99_us", "at most", 0.1, (TUNED,)),
               Goal("writes_delayed_percent", "under", 1))),
    "fusion-overflow": Suite(
        "Uniform writes that overflow the area",
        (Scenario((WRITE_UNIFORM,), ("roomy",), area_mib=16,
                  aging=(replace(WRITE_UNIFORM, total_mib=32),)),),
        FUSION_COSTS, FUSION_RIVALS, goals=(Goal("iops", "at least", 0.9, (RAIDLANE,)),)),
    "fusion-other": Suite(
        "Other I/O while the area is in use, in time slices",
        (replace(FITS, workloads=(*IN_AREA, *BESIDE_AREA), used_mib=0),),
        ("iops", "live_mib"), (FUSION, RAIDLANE), rounds=21, sliced=True,
        goals=(Goal("iops", "at least", 0.95, (RAIDLANE,), BESIDE_AREA),)),
    "fusion-half": Suite(
        "A working set of half the area",
        (replace(FITS, workloads=(WRITE_HALF,), aging=(replace(WRITE_HALF, total_mib=AREA_MIB),)),),
        FUSION_COSTS, FUSION_RIVALS, rounds=2),
    "fusion-raid6": Suite(
        "An area on RAID6 4+2", (replace(FITS, level=6),), FUSION_COSTS, FUSION_RIVALS),
    "fusion-pool": Suite(
        "An area in a pool, beside a pool without one", (replace(FITS, pool_members=8),),
        FUSION_COSTS, (replace(FUSION, pool=True), replace(RAIDLANE, pool=True), TUNED)),
    "fusion-filesystem": Suite(
        "File systems that fsync each write",
        tuple(replace(FITS, workloads=(FSYNC,), filesystem=name, used_mib=0)
              for name in ("ext4", "xfs")),
        ("iops", "written_per_byte"), FUSION_RIVALS, rounds=2),
    "fusion-mix": Suite(
        "Bursts of reads and writes of mixed sizes",
        (replace(FITS, workloads=(MIX,), used_mib=0),),
        ("p50_us", "p99_us", "iops", "written_per_byte"), FUSION_RIVALS),
}

SUITES = {
    "core": Suite(
        "Random I/O", (Scenario((*WRITES, READ_4K)),),
        ("iops", "cpu_us_per_io"), (RAIDLANE, *STOCK, RAID0)),
    "bound": Suite(
        "Small writes beside their bound, in time slices", (Scenario(SMALL_WRITES),),
        targets=(RAIDLANE, *STOCK, BOUND), rounds=61, sliced=True),
    "small": Suite(
        "Other small I/O, in time slices",
        (Scenario(SMALL_WRITES, level=6),
         Scenario((replace(WRITE_4K, length=3),), ("nvme_tcp",)),
         Scenario((replace(READ_4K, length=2),), ("nvme_tcp",), degraded=True)),
        targets=(RAIDLANE, *STOCK, HIGH_PRIORITY), rounds=41, sliced=True),
    "jobs": Suite(
        "From one job to one for each CPU",
        (Scenario(tuple(replace(workload, name=f"{workload.name}-j{jobs}", jobs=jobs)
                        for workload in (WRITE_4K, WRITE_64K, WRITE_STRIPE, READ_4K)
                        for jobs in JOB_COUNTS), NULL_BLK),),
        ("iops", "cpu_us_per_io"), (RAIDLANE, *STOCK, RAID0), needs_hardware=True),
    "raid6": Suite(
        "RAID6 4+2", (Scenario(WRITES, level=6),)),
    "chunk": Suite(
        "mdadm's default chunk", (Scenario(WRITES, chunk_kib=512),)),
    "degraded": Suite(
        "Degraded reads and idle rebuild",
        (Scenario((READ_4K, READ_64K, REBUILD), degraded=True),), ("mib_per_s",)),
    "reshape": Suite(
        "Idle reshape of five members",
        (Scenario((GROW, RECHUNK), reshaped=True),), ("mib_per_s",)),
    "latency": Suite(
        "Write latency at half of raid456's best rate",
        (Scenario((replace(WRITE_4K, length=3),), half_load=True),),
        ("iops", "p99_us", "p9999_us")),
    "sequential": Suite(
        "Sequential writes smaller than a stripe",
        (Scenario((SEQUENTIAL_64K,)), Scenario((SEQUENTIAL_1M,), chunk_kib=512)),
        ("mib_per_s", "read_per_100_written")),
    "filesystem": Suite(
        "Buffered streaming and fsync",
        tuple(Scenario((STREAM, FSYNC), NULL_BLK, filesystem=name) for name in ("ext4", "xfs")),
        ("mib_per_s",)),
    "skewed": Suite(
        "Skewed small writes", (Scenario((WRITE_SKEWED,), NULL_BLK),)),
    "cache": Suite(
        "The parity cache switched off, on a large array",
        # Slow members need longer before chance has loaded them evenly.
        tuple(Scenario((replace(WRITE_4K, length=length), replace(WRITE_64K, length=length),
                        WRITE_HOT), (kind,), bare=True)
              for kind, length in (("blank", 1), ("blank_slow", 4))),
        ("iops", "member_reads_per_io"), (RAIDLANE, NO_CACHE), ratio_digits=3),
    "slow": Suite(
        "Members that take 5 ms", (Scenario((*WRITES, SEQUENTIAL_64K), ("slow",)),)),
    "stall": Suite(
        "One member delayed by 50 ms",
        (Scenario((READ_PACED,), NULL_BLK),
         *(Scenario((READ_PACED, READ_DEEP), NULL_BLK, delay=delay)
           for delay in ("steady", "bursts")),
         Scenario((READ_BESIDE_WRITER,), ("few_tags",))),
        ("delayed_percent", "p99_us")),
    "watch": Suite(
        "The watch for stalls switched off, with no member slower than another",
        (Scenario((READ_4K, WRITE_4K), ("brd", "null_blk", "slow")),),
        targets=(RAIDLANE, NO_WATCH)),
    "pool": Suite(
        "A healthy pool beside the standard layout",
        (Scenario((*WRITES, READ_4K, SEQUENTIAL_64K), pool_members=8),), targets=(RAIDLANE, POOL)),
    "redundancy": Suite(
        "A member's size over the time until redundancy returns, raidlane as a pool",
        (Scenario((LOSS,), ("throttled",), width=4, pool_members=13),
         Scenario((LOSS,), ("throttled",), width=5, pool_members=23)),
        ("mib_per_s",), (replace(POOL, name="raidlane"), *STOCK), rounds=1),
    "remote": Suite(
        "Members over NVMe/TCP",
        (Scenario((WRITE_4K, WRITE_64K, WRITE_STRIPE), ("nvme_tcp",)),
         Scenario((READ_4K, READ_64K), ("nvme_tcp",), degraded=True)),
        ("iops", "wire_per_byte")),
    "costs": Suite(
        "What a small write costs",
        (*(Scenario(SMALL_WRITES, NULL_BLK, level=level) for level in (5, 6)),
         Scenario((WRITE_4K,), ("nvme_tcp",))),
        ("context_switches_per_io", "wakeups_per_io", "interrupts_per_io", "ipis_per_io",
         "member_reads_per_io", "member_writes_per_io", "member_flushes_per_io",
         "dispatches_per_io", "tcp_segments_per_io"), traced=True, rounds=1),
    "ppl": Suite(
        "With a PPL", (Scenario((WRITE_4K, WRITE_64K)),),
        targets=(*with_log("ppl", RAIDLANE, *STOCK), replace(STOCK[1], name="tuned-bitmap"))),
    "journal": Suite(
        "With a write-through journal", (Scenario((WRITE_4K, WRITE_64K)),),
        targets=with_log("journal", RAIDLANE, *STOCK)),
    "write-back": Suite(
        "With a write-back journal", (Scenario((WRITE_4K, WRITE_64K, SEQUENTIAL_4K)),),
        targets=with_log("journal", RAIDLANE, *STOCK, mode="write-back")),
    "ablation": Suite(
        "Each technique switched off",
        (Scenario((WRITE_4K, WRITE_SKEWED, WRITE_STRIPE, SEQUENTIAL_64K), NULL_BLK),),
        targets=(RAIDLANE, *ABLATIONS)),
    "memory": Suite(
        "Kernel memory of an array, with the parity cache off",
        (Scenario((WRITE_4K, WRITE_4K_X10), NULL_BLK), Scenario((IDLE,), ("huge",))),
        ("memory_mib",), (replace(NO_CACHE, name="raidlane"), *STOCK)),
    **FUSION_SUITES,
}
