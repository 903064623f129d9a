#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# A pool is the same engine with another layout.

# shellcheck source=../lib/pool-lib.sh
. "$(dirname "$0")/pool-lib.sh"

# shape LEVEL COUNT LAYOUT [MDADM OPTION]...
shape()
{
	create_pool "$@"
	get_sectors "$MD"
	[[ $(mdadm --examine "${MEMBERS[0]}") == *"Array Size : $((SECTORS / 2)) KiB"* ]] ||
		fail "mdadm and the kernel disagree about the size"
	churn
	verify_pool
}

# The members are full of rubbish, and one may be missing.
first_sync()
{
	local disk

	make_disks 5 $((HEAD_MIB + 1))
	for disk in "${DISKS[@]}"; do
		damage "$disk" 0 1M
	done
	[[ -z ${1-} ]] || DISKS[2]=missing
	create_on 5 "${DISKS[*]}" --layout=pool:3
	hurry
	wait_for attr_is resync_start none
	wait_recovered
	scrub check 0
	write_data size=64K
	verify_pool
}

scrubs()
{
	create_pool 6 7 4
	absorb 3
	# This proves the parity, without which a repair would leave the data alone.
	scrub check 0
	# In the first band, and in the spare space.
	damage "${MEMBERS[0]}" $(((128 + 10 * 16) * KiB)) 4K
	damage "${MEMBERS[1]}" $((128 * KiB)) 4K
	scrub check 16
	expect_log "${MEMBERS[1]##*/} is damaged at sector $((HEAD_SECTORS + 256)) "
	scrub repair 16
	verify_pool
}

bad_sectors()
{
	local spare=$((128 * KiB))

	create_pool 5 5 3
	absorb 0
	put sync_action frozen
	break_range "${MEMBERS[1]}" $spare 512
	check_data size=64K
	wait_for has_state "${MEMBERS[1]}" want_replacement
	expect_listed "${MEMBERS[1]}" $spare $((4 * KiB))
	heal_range "${MEMBERS[1]}" $spare 512
	write_data size=64K
	expect_listed "${MEMBERS[1]}"
	put sync_action idle
	verify_pool
}

zeroes()
{
	make_thin 7 $((HEAD_MIB + 1))
	create_on 5 "${DISKS[*]}" --layout=pool:3 --assume-clean
	hurry
	write_data size=64K
	absorb 4
	# Parts of stripes and of bands at both ends, and more than a template between.
	zero_data $((100 * KiB)) $((2000 * KiB)) fallocate --punch-hole
	zero_data $((2304 * KiB)) $((512 * KiB)) discard
	verify_pool
}

# With no spare space, the bitmap knows all that a member has missed.
re_add()
{
	MEMBER_MIB=4
	create_pool 5 7 3,spares=0 --bitmap=internal --bitmap-chunk=64K
	wait_bitmap_clean
	fail_members "${MEMBERS[2]}"
	write_data offset=5M length=512K size=4K count=64
	get_sectors "$MD"
	write_data offset=$((SECTORS * 512 - 256 * KiB)) length=256K size=4K
	get_stat "${MEMBERS[2]}" write_sectors
	local before=$VALUE
	re_add_members "${MEMBERS[2]}"
	wait_recovered
	get_stat "${MEMBERS[2]}" write_sectors
	((VALUE - before < 2048)) || fail "$((VALUE - before)) sectors were rebuilt"
	verify_pool
}

resize()
{
	local disk

	MEMBER_MIB=2
	create_pool 5 7 3 --size=768K --bitmap=internal --bitmap-chunk=64K
	absorb 1
	get_sectors "$MD"
	local old=$SECTORS
	# The old size ends with a part of a band, which the array did not use.
	for disk in "${MEMBERS[@]}"; do
		damage "$disk" $((752 * KiB)) 1M
	done
	mdadm --grow "$MD" --size=2M --quiet
	wait_for attr_is resync_start none
	get_sectors "$MD"
	((SECTORS > 2 * old)) || fail "the array has $SECTORS sectors"
	check_data length=$((old * 512))
	scrub check 0
	write_data size=64K
	verify_pool
}

replace()
{
	create_pool 5 7 3
	absorb 6
	start_load
	make_disks 1 $((HEAD_MIB + MEMBER_MIB))
	put sync_action frozen
	add_members "${DISKS[0]}"
	put "dev-${MEMBERS[0]##*/}/state" want_replacement
	put "dev-${DISKS[0]##*/}/slot" 0
	put sync_action idle
	wait_for is_faulty "${MEMBERS[0]}"
	stop_load
	wait_absorbed 6
	verify_pool
}

stop_volumes() { MD=$FIRST SYS=/sys/block/${FIRST##*/}/md stop && stop; }

volumes()
{
	local disk volume

	make_disks 7 7
	for disk in "${DISKS[@]}"; do
		partition "$disk"
	done
	MODEL=$TMP/model.1
	create_on 5 "${DISKS[*]/%/p1}" --layout=pool:3,order=write --assume-clean
	FIRST=$MD
	at_end stop_volumes
	write_data size=64K
	MODEL=$TMP/model.2
	create_on 6 "${DISKS[*]/%/p2}" --layout=pool:4 --assume-clean --chunk=32
	write_data size=64K

	mdadm --quiet "$FIRST" --fail "${DISKS[5]}p1"
	mdadm --quiet "$MD" --fail "${DISKS[5]}p2"
	for volume in "1 $FIRST" "2 $MD"; do
		MD=${volume#* } MODEL=$TMP/model.${volume% *}
		SYS=/sys/block/${MD##*/}/md
		wait_absorbed 5
		verify_pool
	done
}

run_case "RAID5, 2 of 4 members, chunks of a page" shape 5 4 2 --chunk=4
run_case "RAID6, 5 of 9 members, write order" shape 6 9 5,order=write
MEMBER_MIB=4 run_case "RAID5, 4 of 8 members, chunks of 256 KiB" shape 5 8 4 --chunk=256
[[ -z $LONG ]] || run_case "RAID6, 10 of 128 members" shape 6 128 10
run_case "the first sync" first_sync
run_case "the same with a member missing" first_sync missing
run_case "check and repair" scrubs
run_case "a bad sector in the spare space" bad_sectors
run_case "discard and write-zeroes" zeroes
run_case "a re-add by the bitmap" re_add
run_case "larger members" resize
run_case "a replacement" replace
run_case "two volumes on partitions" volumes
finish
