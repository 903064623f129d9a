#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The benchmark's table for a suite that runs in time slices."""

import sys
import unittest
from pathlib import Path

sys.dont_write_bytecode = True
sys.path[0] = str(Path(__file__).resolve().parents[2] / "bench")

from report import Table, markdown  # noqa: E402

HOST_SPEEDS = (100, 300, 200)


def ratios(suite, **speeds):
    row = {name.replace("_", "-"): [speed * host for host in HOST_SPEEDS]
           for name, speed in speeds.items()}
    text = markdown(Table(suite, "iops", {("brd", "raid5 64k", "write-4k"): row}))
    return [cell.strip() for cell in text.splitlines()[-1].split("|")[4 + len(row):-1]]


class Ratios(unittest.TestCase):
    def test_the_better_raid456_counts(self):
        self.assertEqual(ratios("small", raidlane=6, raid456=4, raid456_tuned=3), ["1.5 ±0%"])
        self.assertEqual(ratios("small", raidlane=6, raid456=2, raid456_tuned=3), ["2 ±0%"])

    def test_the_bound_is_compared_with_both(self):
        self.assertEqual(ratios("bound", raidlane=6, raid456=2, raid456_tuned=4, bound=8),
                         ["1.5 ±0%", "2 ±0%", "0.75 ±0%"])

    def test_a_target_may_be_left_out(self):
        self.assertEqual(ratios("bound", raidlane=6, bound=8), ["-", "-", "0.75 ±0%"])


if __name__ == "__main__":
    unittest.main()
