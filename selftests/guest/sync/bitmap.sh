#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# md's internal bitmap: a region is marked before it is written, is cleared when
# idle, and is recovered on --re-add if, and only if, the member missed a write.

# shellcheck source=../lib/lib.sh
. "$(dirname "$0")/lib.sh"

readonly BITMAP=(--bitmap=internal --bitmap-chunk=64K)
MEMBER_MIB=2

re_add() { mdadm "$MD" --quiet --re-add "$1"; }

only_dirty_regions()
{
	local member before written

	create "$1" "$1" "${BITMAP[@]}"
	member=${MEMBERS[1]}
	write_data
	wait_bitmap_clean
	remove_members "$member"
	# Four regions of the 32.  One write straddles two, another ends the array.
	write_data offset=$((2 * MiB - 32 * KiB)) length=64K
	write_data offset=5M length=64K
	write_data offset=$((8 * MiB - 64 * KiB))
	# The marks must outlive both the daemon and a restart.
	nap 0.3
	put bitmap/time_base 5	# the superblock has only whole seconds
	stop
	assemble active "${MEMBERS[0]}" "${MEMBERS[@]:2}"

	get_stat "$member" write_sectors
	before=$VALUE
	re_add "$member"
	wait_recovered
	get_stat "$member" write_sectors
	written=$(((VALUE - before) / 2))
	((written >= 4 * 64 && written < 1024)) ||
		fail "the recovery wrote $written KiB, for 256 KiB of dirty regions"
	wait_bitmap_clean
	verify
}

# The spare's rebuild clears the bits, and no later write tells md that it has.
after_a_stand_in()
{
	skip_on_oracle "would trust the bitmap"
	make_disks 4 3
	create_on 5 "${DISKS[*]:0:3}" --assume-clean "${BITMAP[@]}"
	write_data
	wait_bitmap_clean
	remove_members "${DISKS[0]}"
	write_data length=256K
	add_members "${DISKS[3]}"
	wait_recovered
	wait_bitmap_clean
	remove_members "${DISKS[3]}"
	# mdadm tries a re-add first.
	add_members "${DISKS[0]}"
	wait_recovered
	verify
}

# md remembers that it had the last role, and does not see that the role went away.
q_returns()
{
	skip_on_oracle "would trust the bitmap"
	create 6 4 --layout=left-symmetric-6 "${BITMAP[@]}"
	restart
	put_patiently level "${RAID[5]}"
	write_data
	wait_bitmap_clean
	put_patiently level "${RAID[6]}"
	wait_recovered
	verify
}

re_add_during_writes()
{
	local writer

	make_disks 4 3
	make_gated "${DISKS[3]}"
	create_on 5 "${DISKS[*]:0:3} $DM" --assume-clean --layout=parity-last \
		"${BITMAP[@]}"
	write_data
	wait_bitmap_clean
	remove_members "${MEMBERS[0]}"
	close_gate
	background write_data size=48K stride=384K depth=16
	writer=$JOB
	wait_for stat_reaches "$MD" in_flight 1
	background re_add "${MEMBERS[0]}"
	nap 0.5
	open_gate
	wait "$writer"
	wait "$JOB"
	wait_recovered
	verify
}

# The bitmap on one member is held back, so no member's data may change.  The
# array is wide enough that the write itself needs nothing from that member.
marked_before_written()
{
	make_disks 6 3
	make_dm "0 6144 linear ${DISKS[2]} 0"
	GATE=$DM_NAME
	create_on 5 "${DISKS[*]:0:2} $DM ${DISKS[*]:3}" --assume-clean \
		--layout=parity-last "${BITMAP[@]}"
	put safe_mode_delay 0
	write_data offset=3M length=4K
	# mdadm creates the bitmap with every region marked.
	wait_bitmap_clean
	close_gate
	background write_data size=4K length=16K
	wait_for stat_reaches "$MD" in_flight 1
	nap 0.3
	pattern verify "${DISKS[0]}" "$TMP/zeroes" offset=$DATA_OFFSET length=16K
	open_gate
	wait "$JOB"
	verify
}

marked_once()
{
	local before

	create 5 4 --layout=parity-last "${BITMAP[@]}"
	put safe_mode_delay 0
	put bitmap/time_base 3600
	write_data size=4K length=4K
	# This member holds none of the data, and gets only the bitmap.
	get_stat "${MEMBERS[1]}" writes
	before=$VALUE
	write_data size=4K length=16K count=100 depth=1
	get_stat "${MEMBERS[1]}" writes
	expect "the number of further bitmap writes" $((VALUE - before)) 0
}

added_and_removed()
{
	create 6 5
	start_load
	mdadm --grow "$MD" "${BITMAP[@]}"
	load_progress
	mdadm --grow "$MD" --bitmap=none
	load_progress
	mdadm --grow "$MD" --bitmap=internal --bitmap-chunk=128K
	stop_load
	wait_bitmap_clean
	verify
}

load_driver
run_case "RAID5 recovers only dirty regions" only_dirty_regions 5
run_case "RAID6 recovers only dirty regions" only_dirty_regions 6
run_case "--re-add while writes to clean regions are in flight" re_add_during_writes
run_case "a member returns after a spare has stood in" after_a_stand_in
run_case "a former Q is rebuilt in full" q_returns
run_case "the mark reaches the members before the data" marked_before_written
run_case "a dirty region is not marked again" marked_once
run_case "the bitmap is added and removed under load" added_and_removed
finish
