#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# More writes in flight than there are lanes (1024) or buffers (64 MiB) on two CPUs: the
# submitter waits, and everything completes once the members move again.

# shellcheck source=../lib/fault-lib.sh
. "$(dirname "$0")/fault-lib.sh"

out_of_lanes() { attr_reaches raidlane/lane_waits 1; }
# A wait for buffers is counted only when it ends.
out_of_buffers() { lanes_match " buffers"; }

# exhaust COUNTER CONDITION LEVEL CHUNK_KIB OPTION...: hold the writes until CONDITION.
exhaust()
{
	gated_disks "$3" $((MEMBER_MIB + 1)) -1
	create_on "$3" "${DISKS[*]}" --assume-clean --layout=parity-last --chunk="$4"
	close_gate
	background write_data "${@:5}"
	if [[ $ORACLE ]]; then
		wait_for stat_reaches "$MD" in_flight 16
	else
		wait_for "$2"
	fi
	open_gate
	wait "$JOB"
	expect_counter "$1" -gt 0
	verify
}

slow_members()
{
	make_disks 6 9 irqmode=2 completion_nsec=2000000
	create_on "$1" "${DISKS[*]}" --assume-clean --chunk=4
	churn depth=2048 count=20000 max_size=16K
	verify
	churn depth=2048 count=20000 max_size=16K
	check_data
}

load_driver
MEMBER_MIB=5
run_case "lanes" exhaust lane_waits out_of_lanes 5 4 size=4K stride=16K depth=1280
MEMBER_MIB=13
run_case "buffers" exhaust buffer_waits out_of_buffers 6 64 size=256K depth=208
if [[ $LONG ]]; then
	run_case "RAID5 on slow members" slow_members 5
	run_case "RAID6 on slow members" slow_members 6
fi
finish
