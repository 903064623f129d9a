#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# What the start of a reshape does to the superblocks.

# shellcheck source=../lib/reshape-lib.sh
. "$(dirname "$0")/reshape-lib.sh"

break_superblock() { break_range "$1" $((4 * KiB - DATA_OFFSET)) $((4 * KiB)); }

# grow_without DEVICE: it dies unnoticed, and too few are then left for five members.
grow_without()
{
	wait_clean
	break_superblock "$1"
	put_patiently raid_disks 5
	! try_put sync_action reshape || fail "the reshape began"
	wait_for is_faulty "$1"
	write_data length=64K
	check_data
}

dead_member()
{
	create_full 5 4 0
	grow_without "${MEMBERS[1]}"
}

dead_spare()
{
	create_full 5 4 0
	remove_members "${MEMBERS[1]}"
	wait_idle
	put sync_action frozen
	make_disks 1 $((HEAD_MIB + 1))
	add_members "${DISKS[0]}"
	grow_without "${DISKS[0]}"
}

# The forced update finds a dead member, which a RAID6 can do without.
grow_with_dead()
{
	create_full 6 5 "$1"
	wait_clean
	break_superblock "${MEMBERS[1]}"
	put safe_mode_delay 0
	put_patiently raid_disks 6
	put_patiently sync_action reshape
	churn
	wait_for is_reshaped
	check_data
	stop
	unset 'MEMBERS[1]'
	assemble active "${MEMBERS[@]}"
	check_data
}

# Nothing writes to the array.  The copies are what a power cut in the first update leaves.
cut_when_degraded()
{
	local i behind

	make_disks 4 $((HEAD_MIB + 1))
	behind=("${DISKS[@]}")
	make_superblock_gated "${DISKS[0]}"
	DISKS[0]=$DM
	fill_array 5 4
	remove_members "${MEMBERS[3]}"
	wait_clean
	hold_sync_at 0
	put_patiently layout 0
	nap 1
	close_gate
	background put_patiently sync_action reshape
	wait_for stat_reaches "${MEMBERS[0]}" in_flight 1
	nap 0.5
	make_disks 3 $((HEAD_MIB + 1))
	for i in 0 1 2; do
		dd if="${behind[i]}" of="${DISKS[i]}" bs=1M iflag=direct oflag=direct status=none
	done
	open_gate
	wait "$JOB"
	stop
	assemble read-auto "${DISKS[@]}"
	check_data
}

# stays_clean DELAY: a reshape is no write, so a power cut must not find the array dirty.
stays_clean()
{
	create_full 5 4 0
	remove_members "${MEMBERS[3]}"
	wait_clean
	put safe_mode_delay "$1"
	hold_sync_at 512
	put_patiently layout 0
	put_patiently sync_action reshape
	wait_held
	nap 1
	expect_attr array_state clean
}

load_driver
run_case "a member that dies as a reshape is requested does not fail the array" dead_member
run_case "nor does a spare" dead_spare
run_case "a RAID6 grows without such a member" grow_with_dead 0
run_case "also with spares" grow_with_dead 2
run_case "an idle degraded array starts after a power cut as a reshape begins" cut_when_degraded
run_case "it stays clean in the reshape" stays_clean 0.2
run_case "also with no safe_mode_delay" stays_clean 0
finish
