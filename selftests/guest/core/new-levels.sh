#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# raid5x and raid6x run beside raid456, and their arrays differ from its own in
# the level's number alone.

# shellcheck source=../lib/lib.sh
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

# raid456 starts to copy a member to its replacement, and is stopped halfway.
half_replaced()
{
	local old

	create raid5 4
	write_data
	old=${MEMBERS[0]}
	make_disks 1 2
	add_members "${DISKS[0]}"
	MEMBERS+=("${DISKS[0]}")
	hold_sync_at 1024
	put rd0/state want_replacement
	wait_held

	hand_over driver
	churn
	wait_for is_faulty "$old"
	verify
}

load_raid456
load_driver
run_case "RAID5 to raid456 and back" both_ways 5
run_case "RAID6 to raid456 and back" both_ways 6
run_case "a replacement that raid456 began is finished" half_replaced
finish
