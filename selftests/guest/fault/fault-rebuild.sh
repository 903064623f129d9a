#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Rebuilds that are disturbed, and arrays that come back from too many failures.

# shellcheck source=../lib/fault-lib.sh
. "$(dirname "$0")/fault-lib.sh"

# A survivor cannot read its second chunk, and the stop comes before it says so.
stopped_at_errors()
{
	gated_disks 5 2 2
	create_plain 5
	write_data
	restart
	remove_members "${MEMBERS[0]}"
	break_range "${MEMBERS[1]}" $((16 * KiB)) $((16 * KiB))
	make_spare
	MEMBERS[0]=$SPARE
	hold_sync_at 1024
	put sync_action frozen
	add_members "$SPARE"
	close_gate
	put sync_action idle
	wait_for stat_reaches "${MEMBERS[2]}" in_flight 1
	background stop
	nap 0.2
	open_gate
	wait "$JOB"

	assemble active "${MEMBERS[@]}"
	hurry
	wait_recovered
	expect_listed "$SPARE" $((16 * KiB)) $((16 * KiB))
	refuse check_data offset=64K length=4K
	expect_refusal "Input/output error"
	check_data length=64K
	check_data offset=96K
}

# One rebuild crawls, while another member comes and goes.
under_xfs()
{
	local round

	need_commands mkfs.xfs
	MEMBER_MIB=6
	create 6 6
	mkfs.xfs -q -K --unsupported "$MD" &>"$TMP/mkfs.err" || fail "$(<"$TMP/mkfs.err")"
	mkdir -p "$TMP/mnt"
	mount "$MD" "$TMP/mnt"
	truncate --size=2M "$TMP/mnt/file"
	background pattern write "$TMP/mnt/file" "$MODEL" count=forever size=4K max_size=32K \
		reads=25 fua=1
	LOAD=$JOB

	put sync_speed_min 1
	put sync_speed_max 1
	fail_members "${MEMBERS[0]}"
	re_add_members "${MEMBERS[0]}"
	for ((round = 0; round < (LONG ? 30 : 3); round++)); do
		wait_for attr_is sync_action recover
		load_progress 10
		remove_members "${MEMBERS[3]}"
		load_progress 10
		put sync_action frozen
		add_members "${MEMBERS[3]}"
		put sync_action idle
	done
	hurry
	wait_recovered
	stop_load

	scrub check 0
	fail_members "${MEMBERS[@]:1:2}"
	pattern verify "$TMP/mnt/file" "$MODEL"
	umount "$TMP/mnt"
	xfs_repair -n -o force_geometry "$MD" &>"$TMP/fsck.out" ||
		fail "xfs_repair says: $(<"$TMP/fsck.out")"
}

# At the first limit the rebuild would take hours.
limits_change()
{
	MEMBER_MIB=16
	create 5 3 --chunk=64
	remove_members "${MEMBERS[0]}"
	make_disks 1 17
	put sync_speed_min 1
	put sync_speed_max 1
	start_load length=1M
	add_members "${DISKS[0]}"
	wait_for stat_reaches "${DISKS[0]}" write_sectors 128
	load_progress
	expect_attr degraded 1
	hurry
	wait_recovered
	stop_load
	fail_members "${MEMBERS[1]}"
	check_data length=1M
}

large_requests()
{
	local requests

	skip_on_oracle "leaves merging to the members"
	# Device-mapper counts requests as they come, unmerged.
	gated_disks 4 2 0
	create_on 5 "${DISKS[*]}" --assume-clean --chunk=64
	fail_members "${MEMBERS[1]}"
	get_stat "$DM" reads
	requests=$VALUE
	re_add_members "${MEMBERS[1]}"
	wait_recovered
	get_stat "$DM" reads
	((VALUE - requests <= 16)) || fail "1 MiB was read in $((VALUE - requests)) requests"
}

# A controller drops out, and takes one member too many with it.
members_return()
{
	local member gone

	create "$1" 5 --bitmap=internal --bitmap-chunk=64K
	write_data
	drop_bad_block_lists
	gone=("${MEMBERS[@]:0:$1-3}")
	for member in "${gone[@]}"; do
		break_range "$member" -$DATA_OFFSET $((2 * MiB))
	done
	refuse write_data length=192K
	expect_refusal "Input/output error"
	stop

	for member in "${gone[@]}"; do
		heal_range "$member" -$DATA_OFFSET $((2 * MiB))
	done
	new_array
	mdadm --assemble "$MD" --quiet --config=none --force --run "${MEMBERS[@]}"
	check_data offset=192K
	write_data length=192K
	check_data
}

load_driver
run_case "stopped as it meets read errors" stopped_at_errors
run_case "RAID6 under XFS loses a second member over and over" under_xfs
run_case "speed limits change under load" limits_change
run_case "members get large requests" large_requests
run_case "RAID5 assembles when its members return" members_return 5
run_case "RAID6 assembles when its members return" members_return 6
finish
