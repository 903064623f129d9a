#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# More writes in flight than there are lanes (1024) or buffers (24 MiB): the
# submitter waits, and everything completes once the members move again.

# shellcheck source=lib.sh
. "$(dirname "$0")/lib.sh"

# exhaust COUNTER GAUGE MARK LEVEL CHUNK_KIB OPTION...: hold the writes until
# GAUGE reaches MARK.
exhaust()
{
	make_disks "$4" $((MEMBER_MIB + 1))
	make_gated "${DISKS[-1]}"
	DISKS[-1]=$DM
	create_on "$4" "${DISKS[*]}" --assume-clean --layout=parity-last --chunk="$5"
	close_gate
	background write_data "${@:6}"
	if [[ $ORACLE ]]; then
		wait_for stat_reaches "$MD" in_flight 16
	else
		wait_for attr_reaches "$2" "$3"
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

STALL_MS=16 load_driver
MEMBER_MIB=5
run_case "lanes" exhaust lane_waits raidlane/lane_waits 1 5 4 \
	size=4K stride=16K depth=1280
# A wait for buffers is counted when it ends, so watch the busy lanes instead.
MEMBER_MIB=7
run_case "buffers" exhaust buffer_waits stripe_cache_active 112 6 64 \
	size=256K depth=112
if [[ $LONG ]]; then
	run_case "RAID5 on slow members" slow_members 5
	run_case "RAID6 on slow members" slow_members 6
fi
finish
