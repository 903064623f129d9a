#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The intent counters stand in front of md's bitmap, and must not change what
# reaches the disk: these cases read the bits from a member.

# shellcheck source=../lib/fault-lib.sh
. "$(dirname "$0")/fault-lib.sh"

# Four data members, so a region is 256 KiB of the array.  There are 16.
readonly BITMAP=(--bitmap=internal --bitmap-chunk=64K)

# marks_are HEX [MEMBER]: the bits follow a header of 256 bytes, at 8 KiB.
marks_are()
{
	VALUE=$(dd if="${2:-${MEMBERS[3]}}" bs=512 skip=16 count=1 iflag=direct status=none |
		od -An -j256 -N2 -tx2 --endian=little)
	[[ $VALUE == " $1" ]]
}
expect_marks() { marks_are "$@" || fail "the bitmap is$VALUE, expected $1"; }

create_marked()
{
	create_plain "$1" "${BITMAP[@]}"
	put bitmap/time_base 0.05
	write_data offset=3840K length=4K
	wait_for marks_are 0000
}

# A second row of the region finds it marked in memory, but not yet on disk.
mark_in_flight()
{
	gated_disks 5 2 3 make_head_gated
	create_marked 5
	close_gate
	start_io write_data length=4K
	start_io write_data offset=128K length=4K
	expect_unfinished "$JOB" "a write finished before its mark"
	pattern verify "${MEMBERS[0]}" "$TMP/zeroes" offset=$DATA_OFFSET length=64K
	open_gate
	end_io
	verify
}

# while_stuck COUNTERS COMMAND...: it works on region 1, and needs member 0.
while_stuck()
{
	[[ $1$2 == 1write_data ]] || skip_on_oracle "has no such mode"
	# The bitmap's flushes would wait at the gate of a member with a cache.
	make_disks 5 2 discard=1
	make_gated "${DISKS[0]}"
	DISKS[0]=$DM
	[[ $ORACLE ]] || set_parameter devices_handle_discard_safely Y
	create_marked 5
	[[ $ORACLE ]] || put raidlane/intent_counters "$1"

	# The region has been marked and cleared before.
	write_data offset=256K length=4K
	wait_for marks_are 0000
	close_gate
	start_io "${@:2}"
	wait_for stat_reaches "${MEMBERS[0]}" in_flight 1
	expect_marks 0002

	# Time enough to clear another region is no reason to clear this one.
	# A discard locks other users out of the device.
	if [[ $2 == write_data ]]; then
		write_data offset=$((MiB + 16 * KiB)) length=4K
		wait_for marks_are 0002
	fi
	open_gate
	end_io
	wait_for marks_are 0000
	verify
}

# The region was marked while the array was whole, and is not marked again.
degraded_later()
{
	make_thin 6 2
	create_marked 6
	write_data offset=512K length=256K
	start_load length=256K
	remove_members "${MEMBERS[0]}"
	stop_load
	if [[ -z $ORACLE ]]; then
		zero_data $((512 * KiB)) $((256 * KiB)) discard
	else
		write_data offset=512K length=256K
	fi

	# Suspending makes the counters let go at once.
	put suspend_lo 0
	nap 0.3
	expect_marks 0005
	mdadm "$MD" --quiet --re-add "${MEMBERS[0]}"
	wait_recovered
	wait_for marks_are 0000
	verify
}

# The period is too long to pass.  can_clear turns false when md gets a reference back,
# provided that the event count has risen since the last one.
idle()
{
	make_disks 5 2
	create_plain 5 "${BITMAP[@]}"
	put bitmap/time_base 3600
	put safe_mode_delay 0.2
	make_spare
	mdadm "$MD" --quiet --add "$SPARE"
	mdadm "$MD" --quiet --remove "$SPARE"
	expect_attr bitmap/can_clear true

	write_data length=4K
	wait_for attr_is bitmap/can_clear false
}

resized()
{
	make_disks 5 2
	create_plain 5 --size=272K "${BITMAP[@]}"
	put bitmap/time_base 0.05
	hurry
	start_load length=1M
	mdadm --grow "$MD" --quiet --size=1M
	wait_for attr_is resync_start none
	write_data offset=3M length=4K
	wait_idle
	put component_size 528
	load_progress
	stop_load
	wait_for marks_are 0000

	# The last region is partial.
	fail_members "${MEMBERS[0]}"
	write_data offset=2M length=64K
	expect_marks 0100
	re_add_members "${MEMBERS[0]}"
	wait_recovered
	verify
}

load_driver
run_case "no write overtakes a mark in flight" mark_in_flight
run_case "a mark lasts as long as its write" while_stuck 1 write_data offset=256K length=64K
run_case "the same with intent_counters=0" while_stuck 0 write_data offset=256K length=64K
run_case "the same for a discard" while_stuck 1 \
	zero_data $((256 * KiB)) $((64 * KiB)) discard
run_case "marks stay when a member fails under load" degraded_later
run_case "md can age a mark as soon as the array is idle" idle
run_case "the array grows and shrinks under load" resized
finish
