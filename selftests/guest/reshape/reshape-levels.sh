#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Level changes of an array in use, and moving in from raid456.

# shellcheck source=../lib/reshape-lib.sh
. "$(dirname "$0")/reshape-lib.sh"

# become LEVEL [MDADM OPTION]...: mdadm may wait for a reshape in the background.
become()
{
	local level=$1

	[[ $level != [56] ]] || level=${RAID[level]}
	grow --level="$level" "${@:2}"
	wait_for attr_is level "$level"
	[[ $level == raid0 ]] || wait_for is_reshaped
	load_progress 20
}

raid6_and_back()
{
	create_full 5 4 1
	start_load
	become 6
	expect_shape 6 5 16 2
	expect_attr degraded 0
	scrub check 0
	become 5
	stop_load
	expect_shape 5 4 16 2
	verify_after_restart
}

raid0_and_back()
{
	create_full 5 4 0
	start_load
	become raid0
	expect_attr raid_disks 3
	become 5 --add "${MEMBERS[3]}"
	stop_load
	wait_recovered
	expect_shape 5 4 16 2
	verify
}

raid1_and_back()
{
	create_full 5 2 0
	start_load
	become raid1
	become 5
	stop_load
	expect_shape 5 2 64 2
	verify_after_restart
}

raid4_and_back()
{
	create_full 5 3 0
	start_load
	become raid4
	become 5
	stop_load
	expect_shape 5 3 16 5
	verify_after_restart
}

# One of raid456's knobs is being written all the while, as udev rules do.
move_in()
{
	local before knob

	skip_on_oracle "is where it comes from"
	POSITIONS=4096
	create_full "raid$1" 4 0 --bitmap=internal
	mkdir -p "$TMP/mnt"
	mkfs.ext4 -q -N 64 -O ^has_journal -E nodiscard,lazy_itable_init=0 "$MD"
	mount "$MD" "$TMP/mnt"
	cp "$HERE/lib.sh" "$TMP/mnt/before"
	sync -f "$TMP/mnt"
	before=$(data_fingerprint)

	while :; do try_put stripe_cache_size 300 || true; done &
	knob=$!
	grow --level="${RAID[$1]}"
	kill $knob
	expect_shape "$1" 4 16 2
	expect "the members' data" "$(data_fingerprint)" "$before"
	expect_attr raidlane/batching 1
	put stripe_cache_size 500
	expect_attr consistency_policy bitmap

	cp "$HERE/lib.sh" "$TMP/mnt/after"
	umount "$TMP/mnt"
	restart
	scrub check 0
	drop_redundancy
	mount "$MD" "$TMP/mnt"
	cmp "$HERE/lib.sh" "$TMP/mnt/before"
	cmp "$HERE/lib.sh" "$TMP/mnt/after"
}

data_fingerprint()
{
	local member

	for member in "${MEMBERS[@]}"; do
		dd if="$member" bs=1M skip="$HEAD_MIB" iflag=direct status=none
	done | cksum
}

keeps_knobs()
{
	skip_on_oracle "forgets them"
	create_full 5 3 0
	put raidlane/cache_size 7
	put_patiently level "${RAID[6]}"
	expect_attr raidlane/cache_size 7
	expect_shape 6 4 16 18
	check_data
}

# Debian's own mdadm grows a RAID0 by way of level 4.
replaced()
{
	skip_on_oracle "is what it replaces"
	load_raidlane replace=1
	make_disks 3 $((HEAD_MIB + 1))
	create_on raid0 "${DISKS[*]:0:2}"
	write_data size=64K
	MDADM=$STOCK_MDADM grow --raid-devices=3 --add "${DISKS[2]}"
	wait_for is_raid0_of 3
	expect_log "md/raidlane:${MD##*/}: raid4 active"
	check_data

	# raid0 misplaces longer requests, if they are waiting as it takes over.
	put_patiently level raid4
	expect "the longest request" "$(<"${SYS%/md}/queue/max_sectors_kb")" 16
}

is_raid0_of() { attr_is level raid0 && attr_is raid_disks "$1"; }

load_raid456
load_driver
run_case "RAID6 and back" raid6_and_back
run_case "RAID0 and back" raid0_and_back
run_case "RAID1 and back" raid1_and_back
run_case "RAID4 and back" raid4_and_back
run_case "a mounted RAID5 moves in" move_in 5
[[ -z $LONG ]] || run_case "a mounted RAID6 moves in" move_in 6
run_case "the knobs keep their values" keeps_knobs
run_case "with replace=1, a RAID0 grows" replaced
finish
