#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The parts of the benchmark's suite "scale" that need no guest."""

import contextlib
import io
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

TOP = Path(__file__).resolve().parents[2]
sys.dont_write_bytecode = True
sys.path[0] = str(TOP / "bench")

from scale import ScaleError, campaign, guest  # noqa: E402
from scale.cases import Case, choose  # noqa: E402
from scale.kit import check_qemu  # noqa: E402
from scale.report import markdown  # noqa: E402
from scale.sample import Sample  # noqa: E402
from scale.symbols import Symbol, Symbols  # noqa: E402

SYMBOLS = Symbols([Symbol(0x100, "_raw_spin_lock", ""), Symbol(0x200, "blk_finish_plug", ""),
                   Symbol(0x300, "memcpy_orig", ""), Symbol(0x900, "rl_send", "raidlane")])
# Ten I/Os.  raidlane reaches the lock in line 1 through the block layer, and takes that in line 2.
COUNTS = """cpu 4
cpu 6
block 110 64
block 910 c8
line 1 1e 28
line 2 5 5
site 110 210 910 210 1 1c 0 0 0
site 110 910 910 0 2 3 0 0 0
site 110 210 910 210 0 1e 28 0 50
site 110 910 910 0 0 5 5 a 0
site 310 910 910 0 0 0 f 14 a
"""
COUNTERS = {"rmw_writes": (100, 108), "degraded_reads": (0, 2), "lane_waits": (50, 51),
            "buffer_waits": (7, 8), "row_waits": (0, 9)}


def sample():
    return Sample(COUNTS, COUNTERS, SYMBOLS)


class Figures(unittest.TestCase):
    def test_each_figure(self):
        self.assertEqual(sample().figures(), {
            "instructions": 30, "transfers": 6, "handovers": 3.5, "hottest_line": 3,
            "hottest_own_line": 0.5, "waited_percent": 20, "remote_percent": 25})


class Choices(unittest.TestCase):
    def test_filters_narrow_the_scenarios(self):
        self.assertEqual({case.workload for case in choose([], [], [8])},
                         {"write-4k", "write-64k", "write-full", "read-4k"})

    def test_a_named_workload_takes_them(self):
        self.assertEqual(choose(["ppl:write-4k"], ["raid456", "raid0"], [8]),
                         [Case("ppl:write-4k", "raid456", 8)])

    def test_refusals(self):
        for setting, message in (
                ("DEVICES=/dev/null", "DEVICES does not apply"), ("CPUS=65", "1 to 64 CPUs"),
                ("SUITES=scale core", "other suites separately"), ("JOBS=0", "JOBS is from 1"),
                ("WORKLOADS=raid7:write-4k", "no workload"), ("TARGETS=zfs", "no target 'zfs'"),
                ("MODULE=missing.ko", "no module missing.ko")):
            with self.subTest(setting):
                result = subprocess.run(["make", "-C", TOP, "bench", "SUITES=scale", setting],
                                        capture_output=True, text=True, timeout=60)
                self.assertNotEqual(result.returncode, 0)
                self.assertIn(message, result.stderr)

    def test_another_qemu(self):
        with self.assertRaisesRegex(ScaleError, "interface of QEMU 7.2.*10.0.2"):
            check_qemu("QEMU emulator version 10.0.2", "")
        with self.assertRaisesRegex(ScaleError, "does not export .*cpu_exit"):
            check_qemu("QEMU emulator version 7.2.1", "T qemu_get_cpu")


class KernelLog(unittest.TestCase):
    OOPS = "Oops: 0000\nModules linked in: raidlane(OE)\n ? rl_send+0x1/0x70 [raidlane]\n"

    def test_quiet(self):
        self.assertIsNone(guest.check_kernel_log("md/raidlane:md0: raid5x active\n"))

    def test_elsewhere(self):
        self.assertRaises(guest.Mishap, guest.check_kernel_log, self.OOPS)

    def test_a_blocked_task_matters_only_in_a_stall(self):
        log = "INFO: task load:5 blocked\n rl_send+0x1/0x70 [raidlane]\n"
        guest.check_kernel_log(log)
        self.assertRaises(guest.Failure, guest.check_kernel_log, log, stalled=True)

    def test_in_raidlane(self):
        self.assertRaises(guest.Failure, guest.check_kernel_log,
                          self.OOPS + " put_lane.isra.0+0x19/0x70 [raidlane]\n")


class Campaigns(unittest.TestCase):
    CASES = [Case("write-4k", "raidlane", 2), Case("write-4k", "raid0", 2)]

    def setUp(self):
        self.out = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.enterContext(contextlib.redirect_stdout(io.StringIO()))

    def run_with(self, *troubles, module="a"):
        """The first guests end in these troubles.  Return the records, and each guest's targets."""
        boots = []

        def boot(kit, cases, logs):
            boots.append([case.target for case in cases])
            if len(boots) <= len(troubles):
                raise troubles[len(boots) - 1]
            return SimpleNamespace(samples=lambda: [(sample(), 1)] * len(cases))

        kit = SimpleNamespace(release="6.12", digest="0", module_digest=module)
        with mock.patch.object(campaign, "Guest", boot):
            return campaign.Campaign(kit, self.out).run(self.CASES, 1), boots

    def test_resume(self):
        first, _ = self.run_with()
        self.assertEqual(self.run_with(), (first, []))
        self.assertEqual(self.run_with(module="b")[1], [["raidlane"]])

    def test_a_mishap_is_told(self):
        records, _ = self.run_with(guest.Mishap("the guest died"))
        self.assertIn("| write-4k | 2 | raidlane | 30 | 6.0 |", markdown(records))
        self.assertIn("taken again, after: the guest died", markdown(records))

    def test_tries_are_bounded(self):
        records, boots = self.run_with(*[guest.Mishap("stalled")] * campaign.TRIES)
        self.assertEqual(["error" in record for record in records], [True, False])
        self.assertEqual(boots[campaign.TRIES:], [["raid0"]])

    def test_a_failure_is_not_tried_again(self):
        records, boots = self.run_with(guest.Failure("Oops"))
        self.assertIn("has no sample: Oops", markdown(records))
        self.assertEqual(boots[1:], [["raid0"]])


if __name__ == "__main__":
    unittest.main()
