#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# raid5x and raid6x run beside raid456, and their arrays differ from its own in
# the level's number alone.

# shellcheck source=lib.sh
. "$(dirname "$0")/lib.sh"

both_ways()
{
	create "$1" 6 --bitmap=internal
	expect_attr level "${RAID[$1]}"
	write_data
	churn

	hand_over raid456
	expect_attr level "raid$1"
	verify
	churn
	re_add_members "${DROPPED[@]}"
	wait_recovered

	hand_over driver
	expect_attr level "${RAID[$1]}"
	verify
}

load_raid456
load_driver
run_case "RAID5 to raid456 and back" both_ways 5
run_case "RAID6 to raid456 and back" both_ways 6
finish
